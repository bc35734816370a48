"""Sending a stored file, whole or in part."""

import re
from urllib.parse import quote

from anyascii import anyascii
from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from api.http.problems import problem
from api.http.server import server_of

_ONE_RANGE = re.compile(r"bytes=([0-9]{0,18})-([0-9]{0,18})", re.IGNORECASE)
_UNFIT_FOR_A_NAME = re.compile(r'[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069/\\:*?"<>|\s]+')


async def file_reply(request: Request, digest: str, *, media_type: str, filename: str | None = None) -> Response:
    """Send a stored file, with private caching. With a `filename` it is sent as a download."""
    files, etag = server_of(request).site.files, f'"{digest}"'
    size = await files.size(digest)
    headers = {"ETag": etag, "Cache-Control": "private, no-cache, no-transform"}
    if is_known(request, etag):
        return Response(status_code=304, headers=headers)

    part = _part(request.headers.get("range", ""), size) if request.headers.get("if-range", etag) == etag else None
    if part is not None and not part:
        detail, whole = f"The file has {size:,} bytes.", {"Content-Range": f"bytes */{size}"}
        return problem(416, "range-not-satisfiable", "Range Not Satisfiable", detail, headers=whole)
    headers |= {
        "Content-Type": media_type,
        "Content-Length": str(len(part) if part else size),
        "Accept-Ranges": "bytes",
        "X-Content-Type-Options": "nosniff",
        # A supplier's HTML book must not run as a page of this site.
        "Content-Security-Policy": "sandbox",
    }
    if part:
        headers["Content-Range"] = f"bytes {part.start}-{part.stop - 1}/{size}"
    if filename:
        headers["Content-Disposition"] = attachment(filename)
    status = 206 if part else 200
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers)
    return StreamingResponse(await files.stream(digest, part), status, headers)


def is_known(request: Request, etag: str) -> bool:
    known = request.headers.get("if-none-match", "")
    return known == "*" or etag in known


def attachment(filename: str) -> str:
    """Write Content-Disposition in both forms, since some apps read only the plain one, and percent-decode it."""
    name = _UNFIT_FOR_A_NAME.sub(" ", filename).strip(" .")
    plain = _UNFIT_FOR_A_NAME.sub(" ", re.sub("[%;]", " ", anyascii(name))).strip()
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"


def _part(header: str, size: int) -> range | None:
    """Read a Range header. A range outside the file is empty. Several, or a malformed one, give None."""
    first, last = found.groups() if (found := _ONE_RANGE.fullmatch(header.strip())) else ("", "")
    if not first:
        return range(max(size - int(last), 0), size) if last else None
    if last and int(last) < int(first):
        return None
    return range(int(first), min(int(last) + 1, size) if last else size)
