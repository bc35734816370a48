"""Cleaning text on its way in, and folding it for comparison."""

import re
import unicodedata

from anyascii import anyascii

# What XML or PostgreSQL cannot hold, lone surrogates included, and marks that only steer display.
_SYMBOLS = re.compile(r"(?<=[A-Za-z])\+\+|(?<=\b[A-Za-z])#(?!\w)|(?<=[0-9]),(?=[0-9]{3}\b)")
_SYMBOL_NAMES = {"++": "plusplus", "#": "sharp", ",": ""}
_FORBIDDEN = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")
_SEPARATORS = re.compile("[\x0b\x0c\x1c-\x1f\x85]")
# Accents, Hebrew points and Arabic vowels. In other scripts a mark is part of its letter.
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0670\u1dc0-\u1dff\ufe20-\ufe2f]")
_APOSTROPHES = re.compile("['`´ʹʺʻʼʾʿ‘’′]")
_UNACCENTED_LATIN = re.compile("[\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02af]")
_ASCII_WORD = re.compile("[a-z0-9]+")


def storable(text: str) -> str:
    """Composed (NFC), and without the characters that XML or PostgreSQL refuses. Line breaks stay."""
    if text.isascii() and text.isprintable():
        return text
    return unicodedata.normalize("NFC", _SEPARATORS.sub(" ", _FORBIDDEN.sub("", text)))


def clean(text: str | None) -> str | None:
    """One storable line with single spaces, or None if nothing is left."""
    return " ".join(storable(text).split()) or None if text else None


def shorten(text: str | None, length: int) -> str | None:
    """Clean, and cut to a number of characters."""
    cleaned = clean(text)
    return cleaned[:length].rstrip() if cleaned and len(cleaned) > length else cleaned


def indexable(text: str | None) -> str | None:
    """Clean, and short enough for a PostgreSQL btree index: 500 characters are at most 2,000 bytes."""
    return shorten(text, 500) if text else None


def fold(text: str) -> str:
    """Lower case without accents. Each script stays itself: `Łódź` gives `lodz`, `Ёлка` gives `елка`."""
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", _APOSTROPHES.sub("'", text)).casefold())
    return unicodedata.normalize("NFC", _UNACCENTED_LATIN.sub(lambda m: anyascii(m[0]).lower(), bare))


def words(text: str) -> list[str]:
    """The folded words of a text. An apostrophe joins, `&` is `and`, and other punctuation splits."""
    folded = fold(text).replace("'", "").replace("`", "").replace("&", " and ")
    if folded.isascii():
        return _ASCII_WORD.findall(folded)
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in folded).split()


def spell_symbols(text: str) -> str:
    """So that, as words, `C++`, `C#` and `C` stay apart and `20,000` stays whole."""
    if "+" in text or "#" in text or "," in text:
        return _SYMBOLS.sub(lambda found: _SYMBOL_NAMES[found[0]], text)
    return text


def key(text: str) -> str:
    """A form that is equal for texts that differ only in case, accents and punctuation."""
    return " ".join(words(text))
