"""Web addresses in a form that any feed or page can carry."""

import re
from urllib.parse import quote, urlsplit, urlunsplit

_ALREADY_VALID = re.compile(r"https?://[a-z0-9][a-z0-9.-]*/[\w.~:/?@!$&'()*+,;=-]*", re.A)
_HOST = re.compile(r"[\w.-]+|\[[0-9a-f:.]+\]", re.A)
_STRAY_PERCENT = re.compile("%(?![0-9A-Fa-f]{2})")
_SAFE = "%/:?@!$&'()*+,;="
_LONGEST = 2000


def web_address(text: str) -> str | None:
    """A valid, percent-encoded http or https URI, or None if the text cannot be made one."""
    address = text if _ALREADY_VALID.fullmatch(text) else _mended(text.strip())
    return address if address and len(address) <= _LONGEST else None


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
