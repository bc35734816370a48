import re

from core.platform.errors import InvalidInput
from core.platform.text import clean

_PART = r"[^\s@<>,;:\"()\[\]\\]+"
_EMAIL = re.compile(f"{_PART}@{_PART}")


def checked_email(text: str) -> str:
    """Validate one bare email address, which cannot be read as several or as a header."""
    address = clean(text) or ""
    if len(address) > 254 or not _EMAIL.fullmatch(address):
        raise InvalidInput(f"“{address[:80]}” is not an e-mail address.")
    return address
