import re

from core.platform.errors import InvalidInput
from core.platform.text import clean

_PART = r"[^\s@<>,;:\"()\[\]\\]+"
_EMAIL = re.compile(f"{_PART}@{_PART}")


def checked_email(text: str) -> str:
    """Validate one bare email address, which cannot be read as several or as a header."""
    email = clean(text) or ""
    if len(email) > 254 or not _EMAIL.fullmatch(email):
        raise InvalidInput(f"“{email[:80]}” is not an e-mail address.")
    return email
