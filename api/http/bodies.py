"""Files as the bodies of requests and replies."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path

from fastapi import Request
from fastapi.responses import StreamingResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from api.http.limits import allow_body
from core.bibliographic.formats.writing import FORMATS
from core.platform.errors import InvalidInput, LimitExceeded, Unavailable

RAW_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


class TooLarge(LimitExceeded):
    status = 413

    def __init__(self, megabytes: int) -> None:
        super().__init__(f"The file is over {megabytes:,} MB, the limit.")


async def body_of(request: Request, megabytes: int, *, spare: int = 0) -> AsyncIterator[bytes]:
    """Stream an upload, once the sender is known to be staff. `spare` megabytes allow for a form around the file."""
    allow_body(request, megabytes + spare)
    try:
        async for chunk in request.stream():
            yield chunk
    except ClientDisconnect as error:
        raise InvalidInput("The upload broke off. Try again.") from error
    except HTTPException as error:
        raise TooLarge(megabytes) if error.status_code == 413 else error from None


async def save(chunks: AsyncIterator[bytes], file: Path) -> None:
    try:
        with file.open("wb") as out:
            async for chunk in chunks:
                await asyncio.to_thread(out.write, chunk)
    except OSError as error:
        raise Unavailable(f"The server could not keep the file: {error.strerror}.") from error
    if not (await asyncio.to_thread(file.stat)).st_size:
        raise InvalidInput("No file was sent, or it is empty.")


def as_attachment(name: str) -> dict[str, str]:
    """Return the headers of a download. The name is not escaped, so it must never be a user's."""
    disposition = f'attachment; filename="{name}"'
    return {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}


def catalog_file(chunks: AsyncIterator[bytes], file_format: str) -> StreamingResponse:
    kind = FORMATS[file_format]
    return StreamingResponse(chunks, headers=as_attachment(f"catalog.{kind.extension}"), media_type=kind.media_type)
