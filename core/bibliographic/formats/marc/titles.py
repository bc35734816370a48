"""Titles and series, without the punctuation that catalogers put between subfields."""

import re
from typing import NamedTuple

from core.bibliographic.capitals import roman_value
from core.bibliographic.formats.marc.record import Field, MarcRecord
from core.bibliographic.names import drop_closing_stop
from core.platform.text import normal_form

# German catalogs bracket the words that do not file.
_NON_FILING = re.compile("<<(.{1,12}?)>>|¬(.{1,12}?)¬")
_MEDIUM_NOTE = re.compile(
    r" ?\[(?:electronic resource|sound recording|videorecording|microform|text)[^\]]{0,40}\]", re.I
)
_RESPONSIBILITY = re.compile(r" / (?=\[?(?:by|edited|compiled|par|von|por)\b).*", re.I)
_SKIPPED = re.compile(r"(?P<marks>\W*)(?P<article>\w{1,5}['’-]?)?(?P<after>\W*)")


class Titles(NamedTuple):
    title: str | None
    subtitle: str | None
    sort_title: str | None
    variants: list[str]


def bare(text: str) -> str:
    text = _NON_FILING.sub(r"\1\2", " ".join(text.split()))
    return drop_closing_stop(text.lstrip(":;=/, ").removesuffix("--").removesuffix(" -"))


def titles(record: MarcRecord) -> Titles:
    stated = next((each for each in record.all("245", "240", "130", "246", "740") if _title(each)), None)
    if stated is None:
        return Titles(None, None, None, [])
    title, subtitle = _title(stated), _subtitle(stated)
    variants = [_title(each) for each in record.all("245", "130", "240", "246") if each is not stated]
    for each in record.all("880"):
        if each.first("6")[:3] in ("245", "240", "130", "246"):
            variants.append(": ".join(filter(None, [_title(each), _subtitle(each)])))
    if subtitle and stated.joined("ahnp").endswith("="):
        # What follows `=` is the same title in another language.
        subtitle, variants = "", [subtitle, *variants]
    elif not subtitle and " : " in title:
        title, _, subtitle = title.partition(" : ")
    skip = stated.indicators[1] if stated.tag == "245" else "0"
    return Titles(title, subtitle or None, _sort_title(title, skip), [*filter(None, variants)])


def _title(stated: Field) -> str:
    """Return the title with the number and name of the part, which are all that tells volumes apart."""
    title, previous = bare(_RESPONSIBILITY.sub("", _MEDIUM_NOTE.sub("", stated.joined("a") or stated.joined("kf")))), ""
    for code, value in stated.subfields:
        if code in "np" and bare(value):
            mark = ", " if (previous, code) == ("n", "p") else " " if title.endswith((".", "?", "!")) else ". "
            title, previous = f"{title}{mark if title else ''}{bare(value)}", code
    return title


def _subtitle(stated: Field) -> str:
    return bare(_RESPONSIBILITY.sub("", _MEDIUM_NOTE.sub("", stated.joined("b"))))


def _sort_title(title: str, skip: str) -> str | None:
    """Build the sort title from the count of non-filing characters, unless that splits a word or takes in two."""
    if skip not in "123456789":
        return None
    # MARC-8 counts an accent as a character of its own.
    for text in (title, normal_form("NFD", title)):
        skipped, rest = normal_form("NFC", text[: int(skip)]), text[int(skip) :].lstrip()
        match = _SKIPPED.fullmatch(skipped)
        if match and match["article"] and rest and not skipped[-1].isalnum():
            return f"{normal_form('NFC', rest)}, {match['article']}"
    return None


def series(record: MarcRecord) -> tuple[str | None, float | None]:
    """Return the series and position. The established name is preferred, since it is the same on every volume."""
    stated = [(_series_name(each), each.first("v")) for each in record.all("800", "830", "440", "490", "810", "811")]
    stated = [(name, number) for name, number in stated if name]
    if not stated:
        return None, None
    name, number = stated[0]
    name, _, number_in_name = name.partition(" ; ")
    return name, _position(number or number_in_name)


def _series_name(stated: Field) -> str:
    if stated.tag in ("800", "810", "811"):
        return bare(stated.joined("tnp"))
    return bare(stated.first("a")) if stated.tag == "490" else _title(stated)


def _position(numbering: str) -> float | None:
    """Read a position in a series, if there is just one number: `no. 116-136` and `v. 3, pt. 2` give None."""
    numbers = re.findall(r"[0-9]+(?:\.[0-9]+)?", numbering)
    if numbers:
        return float(numbers[0]) if len(numbers) == 1 and len(numbers[0]) < 8 else None
    last = numbering.rstrip(". ").rpartition(" ")[2]
    return roman_value(last) if last.isupper() and set(last) <= set("IVX") else None
