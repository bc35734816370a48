"""Cleaning and checking text on its way in, and folding it for comparison."""

import re
import unicodedata
from itertools import groupby
from typing import Literal

from anyascii import anyascii

from core.platform.errors import InvalidInput

_SYMBOLS = re.compile(r"(?<=[A-Za-z])\+\+|(?<=\b[A-Za-z])#(?!\w)|(?<=[0-9]),(?=[0-9]{3}\b)")
_SYMBOL_NAMES = {"++": "plusplus", "#": "sharp", ",": ""}
# A terminal's colour codes, what XML or PostgreSQL cannot hold (lone surrogates too), and marks that steer display.
_FORBIDDEN = re.compile("\x1b\\[[0-9;]{0,40}[mK]|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")
_SEPARATORS = re.compile("[\x0b\x0c\x1c-\x1f\x85]")
# Accents, Hebrew points and Arabic vowels. In other scripts a mark is part of its letter.
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0670\u1dc0-\u1dff\ufe20-\ufe2f]")
_APOSTROPHES = re.compile("['`´ʹʺʻʼʾʿ‘’′]")
_UNACCENTED_LATIN = re.compile("[\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02af]")
_PUNCTUATION = re.compile(r"[^\w\s]|_")
_ASCII_WORDS = bytes(ord(c.lower() if c.isascii() and c.isalnum() else " ") for c in map(chr, range(256)))
_QUICKLY_NORMALIZED = 2000
_EMAIL_PART = r"[^\s@<>,;:\"()\[\]\\]+"
_EMAIL = re.compile(f"{_EMAIL_PART}@{_EMAIL_PART}")


def normal_form(form: Literal["NFC", "NFD", "NFKC", "NFKD"], text: str) -> str:
    """Normalize as `unicodedata.normalize` does, but without its quadratic time on a long run of accents."""
    if len(text) > _QUICKLY_NORMALIZED and not unicodedata.is_normalized(form, text):
        apart = "".join(unicodedata.normalize("NFKD" if "K" in form else "NFD", character) for character in text)
        runs = groupby(apart, key=lambda character: unicodedata.combining(character) > 0)
        text = "".join("".join(sorted(run, key=unicodedata.combining)) for _, run in runs)
    return unicodedata.normalize(form, text)


def storable(text: str) -> str:
    """Return the text in NFC, without the characters that XML or PostgreSQL refuses. Line breaks stay."""
    if text.isascii() and text.isprintable():
        return text
    return normal_form("NFC", _SEPARATORS.sub(" ", _FORBIDDEN.sub("", text)))


def clean(text: str | None) -> str | None:
    """Return one storable line with single spaces, or None if nothing is left."""
    return " ".join(storable(text).split()) or None if text else None


def shorten(text: str | None, length: int) -> str | None:
    """Clean the text, and cut it to a number of characters."""
    cleaned = clean(text)
    return cleaned[:length].rstrip() if cleaned and len(cleaned) > length else cleaned


def indexable(text: str | None) -> str | None:
    """Clean the text, and cut it to fit a PostgreSQL btree index: 500 characters are at most 2,000 bytes."""
    return shorten(text, 500) if text else None


def fold(text: str) -> str:
    """Return the text in lower case without accents, in its own script: `Łódź` gives `lodz`, `Ёлка` gives `елка`."""
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", normal_form("NFKD", _APOSTROPHES.sub("'", text)).casefold())
    return normal_form("NFC", _UNACCENTED_LATIN.sub(lambda m: anyascii(m[0]).lower(), bare))


def words(text: str) -> list[str]:
    """Return the folded words of a text. An apostrophe joins, `&` is `and`, and other punctuation splits."""
    text = (text if text.isascii() else fold(text)).replace("&", " and ")
    if text.isascii():
        return text.encode().translate(_ASCII_WORDS, b"'`").decode().split()
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text if c not in "'`").split()


def spelled_once(name: str) -> str:
    """Return one key for names that PostgreSQL's `lower` makes equal. Unlike Python, it lowers `İ` to `i`."""
    return (clean(name) or "").replace("İ", "i").casefold()


def bare_words(text: str) -> list[str]:
    """Return the words in lower case, with accents kept and punctuation dropped."""
    return _PUNCTUATION.sub("", text.lower()).split()


def spell_symbols(text: str) -> str:
    """Spell out symbols, so that `C++`, `C#` and `C` stay different words and `20,000` stays whole."""
    if "+" in text or "#" in text or "," in text:
        return _SYMBOLS.sub(lambda found: _SYMBOL_NAMES[found[0]], text)
    return text


def key(text: str) -> str:
    """Return a key that is equal for texts that differ only in case, accents and punctuation."""
    return " ".join(words(text))


def checked_email(text: str) -> str:
    """Validate one bare email address, which cannot be read as several or as a header."""
    email = clean(text) or ""
    if len(email) > 254 or not _EMAIL.fullmatch(email):
        raise InvalidInput(f"“{email[:80]}” is not an e-mail address.")
    return email
