"""The character set of a binary record: UTF-8 or MARC-8. Leaders are often wrong about it, so the bytes decide."""

import re
import unicodedata
from collections.abc import Callable

from pymarc.marc8 import MARC8ToUnicode

from core.bibliographic.formats import decoding
from core.platform.text import normal_form

# By the time it is read, an accent that stood before it has been put on its `&`.
_CHARACTER_NUMBER = re.compile("&([\u0300-\u036f\ufe20-\ufe2f]*)#x([0-9A-Fa-f]{4,5});")
# pymarc misreads the `!` of ANSEL's escape, and takes quadratic time over a run of accents.
_TRIPS_PYMARC = re.compile(rb"(?<=\x1b[(),-])!|(?<=[\xe0-\xfe]{100})[\xe0-\xfe]+")
_SUBFIELD_CODE = re.compile(rb"(\x1f.?)", re.S)
_ACCENTED = re.compile(rb"[\xe0-\xfe]+.?|[\x80-\xff]", re.S)
# The ties, dots and cedillas of romanization, which Unicode does not compose with every letter.
_ROMANIZATION_MARKS = frozenset(b"\xeb\xec\xef\xf2\xf3\xf4\xf5\xf6\xf7\xf8\xf9\xfa\xfb")
_NON_FILING_AND_JOINERS = frozenset(b"\x88\x89\x8d\x8e")
_TWICE_ENCODED = re.compile(rb"\xc3[\x82-\x85]\xc2[\x80-\xbf]|\xc3\xa2\xc2\x80\xc2[\x80-\xbf]")
_UNDEFINED = "The record has bytes that MARC-8 does not define. Each was read as a space."
_CARON = 0xE9
_ROMANCE = ("fre", "spa", "por", "ita", "cat")


def choose_decoder(record: bytes, chosen: str | None, language: str, warnings: list[str]) -> Callable[[bytes], str]:
    """Return the function that decodes the record's fields. `chosen` is the user's encoding."""

    def marc8(data: bytes) -> str:
        text = decode_marc8(data)
        # pymarc puts a space for a byte that it does not know, and says nothing.
        if text.count(" ") > data.count(b" ") and _UNDEFINED not in warnings:
            warnings.append(_UNDEFINED)
        return text

    if record.isascii():
        return marc8 if b"\x1b" in record or b"&#x" in record else bytes.decode
    if chosen:
        return lambda data: data.decode(chosen)
    if record.decode(errors="replace").encode() == record:
        if _TWICE_ENCODED.search(record):
            from ftfy import fix_encoding  # Imported late, since few files need it.

            warnings.append("The record had been converted to UTF-8 twice, which was undone.")
            return lambda data: fix_encoding(data.decode())
        return marc8 if record[9:10] == b" " and b"\x1b(" in record else bytes.decode
    if b"\x1b" in record or sum(_fits_marc8(found, language) for found in _ACCENTED.findall(record)) >= 0:
        return marc8
    decoding.check_western(record)
    warnings.append(
        "The record is neither UTF-8 nor MARC-8, and was read as Windows-1252 where it is not UTF-8. "
        "If it looks wrong, name the file's character set."
    )
    return lambda data: "\x1f".join(decoding.decode(part, lenient=True) for part in data.split(b"\x1f"))


def _fits_marc8(found: bytes, language: str) -> int:
    """Score an accented letter: 1 is likely in MARC-8, -1 unlikely, and -2 impossible.

    pymarc decodes any bytes at all, so without this check `général` in Windows-1252 would load as `gňřal`.
    """
    text = decode_marc8(found)
    if found[0] < 0xE0:
        return 1 if text.strip() or found[0] in _NON_FILING_AND_JOINERS else -2
    if len(found) > 4 or not text[:1].isalpha():
        return -2
    if found[0] == _CARON and text.islower() and language in _ROMANCE:
        return -1
    composed = not unicodedata.combining(text[-1])
    return 1 if composed or found[0] in _ROMANIZATION_MARKS or len(found) > 2 else -1


def decode_marc8(data: bytes) -> str:
    """Decode one field. One converter reads all of its subfields, since a change of script lasts across them."""
    if data.isascii() and b"\x1b" not in data:
        text = data.decode()
    else:
        converter, parts = MARC8ToUnicode(quiet=True), _SUBFIELD_CODE.split(_TRIPS_PYMARC.sub(b"", data))
        try:
            text = "".join(
                part.decode("latin-1") if n % 2 else converter.translate(part) for n, part in enumerate(parts)
            )
        except TypeError:
            # An escape sequence is cut short.
            text = data.decode("ascii", "replace") + "\ufffd"
    return normal_form("NFC", _CHARACTER_NUMBER.sub(_numbered_character, text)) if "#x" in text else text


def _numbered_character(match: re.Match[str]) -> str:
    """Return the character of a reference such as `&#x2019;`, by which MARC-8 carries what it has no code for."""
    character = chr(int(match[2], 16))
    return "" if unicodedata.category(character) in ("Cc", "Cs") else character + match[1]
