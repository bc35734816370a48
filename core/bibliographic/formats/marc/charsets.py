"""Which character set a binary record is really in. Its leader is the last thing to believe."""

import re
import unicodedata
from collections.abc import Callable

from pymarc.marc8_mapping import CODESETS, ODD_MAP

from core.bibliographic.formats import decoding
from core.platform.errors import InvalidInput
from core.platform.text import normal_form

_ASCII, _ANSEL, _EAST_ASIAN = 0x42, 0x45, 0x31
_ESCAPE = re.compile(rb"\x1b(?:(?P<short>[bgps])|(?:\$?(?P<high>[)-])|\$[(,]?|[(,])!?(?P<final>[0-~]))")
# By the time it is read, an accent that stood before it has been put on its `&`.
_CHARACTER_NUMBER = re.compile("&([\u0300-\u036f\ufe20-\ufe2f]*)#x([0-9A-Fa-f]{4,5});")
_ACCENTED = re.compile(rb"[\xe0-\xfe]+.?|[\x80-\xff]", re.S)
# The ties, dots and cedillas of romanization, which Unicode does not compose with every letter.
_ROMANIZATION_MARKS = frozenset(b"\xeb\xec\xef\xf2\xf3\xf4\xf5\xf6\xf7\xf8\xf9\xfa\xfb")
_TWICE_ENCODED = re.compile(rb"\xc3[\x82-\x85]\xc2[\x80-\xbf]|\xc3\xa2\xc2\x80\xc2[\x80-\xbf]")
_CARON = 0xE9
_ROMANCE = ("fre", "spa", "por", "ita", "cat")
_LATIN_CODE_PAGES = dict.fromkeys(("cze", "hrv", "hun", "pol", "rum", "slo", "slv"), "cp1250") | {"tur": "cp1254"}
_OTHER_CODE_PAGES = dict.fromkeys(("bel", "bul", "mac", "rus", "srp", "ukr"), "cp1251") | {
    "gre": "cp1253",
    "heb": "cp1255",
    "ara": "cp1256",
}

Decode = Callable[[bytes], str]


def choose_decoder(record: bytes, chosen: str | None, language: str, warnings: list[str]) -> Decode:
    if record.isascii():
        return decode_marc8 if b"\x1b" in record or b"&#x" in record else bytes.decode
    if chosen:
        return lambda data: data.decode(chosen)
    try:
        record.decode()
    except UnicodeDecodeError:
        return _not_utf8(record, language, warnings)
    if _TWICE_ENCODED.search(record):
        warnings.append("The record had been converted to UTF-8 twice, which was undone.")
        return _decode_twice
    return decode_marc8 if record[9:10] == b" " and b"\x1b(" in record else bytes.decode


def _not_utf8(record: bytes, language: str, warnings: list[str]) -> Decode:
    if record[9:10] == b"a" and decoding.decode_mostly_utf8(record):
        warnings.append("The record has bytes that are not UTF-8. They were read as Windows-1252.")
        return lambda data: decoding.decode_mostly_utf8(data) or decoding.decode_western(data)
    if _ESCAPE.search(record) or _reads_as_marc8(record, language):
        return decode_marc8
    guess = _likely_code_page(record, language)
    if not guess:
        raise InvalidInput("The record is neither UTF-8 nor MARC-8. Name its encoding with --encoding.")
    warnings.append(
        f"The record is neither UTF-8 nor MARC-8, and was read as {guess}. "
        "If it looks wrong, name the encoding with --encoding."
    )
    return decoding.decode_western if guess == "cp1252" else lambda data: data.decode(guess, "replace")


def _likely_code_page(record: bytes, language: str) -> str | None:
    if decoding.is_western(record):
        return _LATIN_CODE_PAGES.get(language, "cp1252")
    return _OTHER_CODE_PAGES.get(language) or decoding.guess_encoding(record)


def _reads_as_marc8(record: bytes, language: str) -> bool:
    """In MARC-8 most high bytes are accents, each before a letter that can carry it."""
    return sum(_evidence(found, language) for found in _ACCENTED.findall(record)) >= 0


def _evidence(found: bytes, language: str) -> int:
    """For MARC-8 if positive: -1 is unlikely in it, and -2 is impossible."""
    if found[0] < 0xE0:
        return 1 if found[0] in CODESETS[_ANSEL] else -2
    text = decode_marc8(found)
    if len(found) > 4 or not text[:1].isalpha():
        return -2
    # The byte for a caron is `é` in Windows-1252, and `général` must not turn into `gňřal`.
    if found[0] == _CARON and text.islower() and language in _ROMANCE:
        return -1
    composed = not unicodedata.combining(text[-1])
    return 1 if composed or found[0] in _ROMANIZATION_MARKS or len(found) > 2 else -1


def _decode_twice(data: bytes) -> str:
    try:
        return data.decode().encode("latin-1").decode()
    except UnicodeError:
        return data.decode()


def decode_marc8(data: bytes) -> str:
    """One field. pymarc's own decoder forgets the character set at each subfield, and prints its complaints."""
    text = data.decode() if data.isascii() and b"\x1b" not in data else _translate(data)
    if "#x" in text:
        text = _CHARACTER_NUMBER.sub(_numbered_character, text)
    return normal_form("NFC", text)


def _numbered_character(match: re.Match[str]) -> str:
    """How MARC-8 carries what it has no code for."""
    character = chr(int(match[2], 16))
    return "" if unicodedata.category(character) in ("Cc", "Cs") else character + match[1]


def _translate(data: bytes) -> str:
    low, high = _ASCII, _ANSEL
    text: list[str] = []
    accents: list[str] = []
    position = 0
    while position < len(data):
        byte = data[position]
        if byte == 0x1B and (escape := _ESCAPE.match(data, position)):
            named = _ASCII if escape["short"] == b"s" else ord(escape["short"] or escape["final"])
            low, high = (low, named) if escape["high"] else (named, high)
            position = escape.end()
        elif byte == 0x1F:
            # A subfield code is ASCII whichever set is in force.
            text += [*accents, data[position : position + 2].decode("latin-1")]
            accents, position = [], position + 2
        else:
            charset = _ASCII if byte <= 0x20 else low if byte < 0x80 else _ANSEL if byte < 0xA0 else high
            width = 3 if charset == _EAST_ASIAN else 1
            character, is_accent = _look_up(charset, int.from_bytes(data[position : position + width]))
            position += width
            # MARC-8 puts accents before their letter, and Unicode after it.
            if is_accent:
                accents.append(character)
            else:
                text += [character, *accents]
                accents = []
    return "".join(text + accents)


def _look_up(charset: int, code: int) -> tuple[str, bool]:
    table = CODESETS.get(charset, {})
    # Any set can be put in either half of the code space, and the tables list only its usual half.
    found = table.get(code) or table.get(code ^ (0x808080 if charset == _EAST_ASIAN else 0x80))
    if found:
        return chr(found[0]), bool(found[1])
    return chr(ODD_MAP.get(code, 0x20 if code < 0x20 else 0xFFFD)), False
