"""URLs in a form that any feed or page can carry."""

import re
from urllib.parse import quote, urlsplit, urlunsplit

from core.bibliographic.terms import MediaType

_ALREADY_VALID = re.compile(r"https?://[a-z0-9][a-z0-9.-]*/[\w.~:/?@!$&'()*+,;=-]*", re.A)
_HOST = re.compile(r"[\w.-]+|\[[0-9a-f:.]+\]", re.A)
_STRAY_PERCENT = re.compile("%(?![0-9A-Fa-f]{2})")
_SAFE = "%/:?@!$&'()*+,;="
_LONGEST = 2000
_BOOK_FILES = {
    "epub": MediaType.EPUB,
    "epub3": MediaType.EPUB,
    "pdf": MediaType.PDF,
    "mobi": MediaType.MOBI,
    "azw3": MediaType.MOBI,
    "mp3": MediaType.MP3,
    "audiobook": MediaType.AUDIOBOOK_ZIP,
    "txt": MediaType.TEXT,
}


def clean_url(text: str) -> str | None:
    """Return a valid, percent-encoded http or https URL, or None if the text cannot be made one."""
    url = text if _ALREADY_VALID.fullmatch(text) else _mended(text.strip())
    return url if url and len(url) <= _LONGEST else None


def book_media_type(url: str) -> MediaType | None:
    """Return the type of book file that a URL leads to, or None if it looks like anything else."""
    path, _, query = url[:_LONGEST].lower().partition("#")[0].partition("?")
    extension = path.removesuffix(".images").removesuffix(".noimages").removesuffix(".utf-8").rpartition(".")[2]
    asked_for = re.search(r"(?:^format=|&format=|\.)(epub|pdf)(?:&|$)", query)
    # A host name can end in `.mobi` too.
    in_path = _BOOK_FILES.get(extension) if path.count("/") > 2 else None
    return in_path or (_BOOK_FILES[asked_for[1]] if asked_for else None)


def image_media_type(url: str) -> MediaType | None:
    extension = url.lower().partition("?")[0].rpartition(".")[2]
    return {"jpg": MediaType.JPEG, "jpeg": MediaType.JPEG, "png": MediaType.PNG}.get(extension)


def _mended(text: str) -> str | None:
    try:
        parts = urlsplit(f"http://{text}" if text.startswith("www.") else text)
        name = (parts.hostname or "").encode("idna").decode()
        host = f"[{name}]" if ":" in name else name
        if parts.scheme not in ("http", "https") or not _HOST.fullmatch(host):
            return None
        user, at, _ = parts.netloc.rpartition("@")
        authority = _encoded(user).replace("@", "%40") + at + host + (f":{parts.port}" if parts.port else "")
        return urlunsplit((parts.scheme, authority, *map(_encoded, parts[2:])))
    except ValueError:
        return None


def _encoded(part: str) -> str:
    return quote(_STRAY_PERCENT.sub("%25", part), safe=_SAFE)


_NEEDS_NO_QUOTING = re.compile("[A-Za-z0-9_.~ -]*")


def segment(text: str) -> str:
    """Percent-encode any text as one segment of a path, or as the value of a parameter."""
    return text.replace(" ", "%20") if _NEEDS_NO_QUOTING.fullmatch(text) else quote(text, safe="")


def identifier_path(kind: str, value: str) -> str:
    return f"{segment(kind)}/{segment(value)}"
