"""Subject headings, class numbers, and what the fixed fields say of audience and literary form."""

import re
from collections.abc import Iterator

from core.bibliographic.formats.marc.record import Field, MarcRecord
from core.bibliographic.names import drop_closing_stop
from core.bibliographic.terms import Audience, SubjectType
from core.bibliographic.values import SubjectData

_BY_INDICATOR = {"0": SubjectType.LCSH, "1": SubjectType.LCSH, "2": "MeSH", "6": "RVM"}
_BY_SOURCE = {
    **dict.fromkeys(("lcsh", "lcshac", "sears"), SubjectType.LCSH),
    **dict.fromkeys(("lcgft", "gsafd", "marcgt", "local", ""), SubjectType.TAG),
    "fast": SubjectType.FAST,
    "bisacsh": SubjectType.BISAC,
    "bicssc": SubjectType.BIC,
    "thema": SubjectType.THEMA,
}
_AUDIENCES = {**dict.fromkeys("abcj", Audience.CHILDREN), "d": Audience.YOUNG_ADULT, "e": Audience.ADULT}
_AGES = {"a": "0-5", "b": "6-8", "c": "9-13"}
_AUDIENCE_NOTES = {"0": SubjectType.GRADE_LEVEL, "1": SubjectType.AGE_RANGE, "2": SubjectType.GRADE_LEVEL}
_LITERARY_FORMS = {"d": "Drama", "e": "Essays", "h": "Humor", "j": "Short stories", "p": "Poetry"}
_LITERATURE = re.compile(r"(?i)fiction|novel|stories|romans?\b")


def subjects(record: MarcRecord) -> list[SubjectData]:
    found = [*_headings(record), *_class_numbers(record)]
    return [*found, *_readership(record), *_literary_form(record, found)]


def _headings(record: MarcRecord) -> Iterator[SubjectData]:
    for entry in record.all("650", "651", "600", "610", "611", "630", "647", "655", "690"):
        scheme = _BY_INDICATOR.get(entry.indicators[1]) if entry.tag != "690" else None
        source = entry.first("2").lower().rstrip(". ").partition("/")[0]
        if source == "bisacsh":
            yield SubjectData(SubjectType.BISAC, _bisac(_heading(entry)))
        elif heading := _heading(entry):
            yield SubjectData(scheme or _BY_SOURCE.get(source, source), heading)
    for entry in record.all("653"):
        yield from (SubjectData(SubjectType.KEYWORD, drop_closing_stop(term)) for term in entry.values("a"))


def _heading(entry: Field) -> str:
    parts = [entry.joined("abcdnpqt"), *entry.values("vxyz")]
    return " -- ".join(filter(None, map(drop_closing_stop, parts)))


def _bisac(heading: str) -> str:
    """Normalize a BISAC heading, whose path vendors give in codes or in words, with separators of their own."""
    codes = re.findall("[A-Z]{3}[0-9]{6}", heading)
    return codes[-1] if codes else " / ".join(filter(None, re.split(r"\s*\|\s*| -- ", heading)))


def _class_numbers(record: MarcRecord) -> Iterator[SubjectData]:
    for entry in record.all("082", "092"):
        # Slashes and primes mark where the number may be cut short.
        if number := re.sub(r"[/'\[\]]", "", entry.first("a")).strip():
            yield SubjectData(SubjectType.DDC, number)
    for entry in record.all("050", "090"):
        if re.match(r"[A-Z]{1,3} ?\d", entry.first("a")):
            yield SubjectData(SubjectType.LCC, entry.first("a"))
    for entry in record.all("072", "084"):
        if entry.first("2") in ("bisacsh", "bicssc", "thema"):
            codes = [entry.first("a") + entry.first("x")] if entry.tag == "072" else entry.values("a")
            yield from (SubjectData(_BY_SOURCE[entry.first("2")], code) for code in codes)


def _is_book(record: MarcRecord) -> bool:
    """Tell whether the record is of a book. The middle of field 008 means something else for other materials."""
    return record.leader[6] in "at" and record.leader[7] not in "bis"


def _readership(record: MarcRecord) -> Iterator[SubjectData]:
    code = record.fixed(22) if _is_book(record) or record.leader[6] in "cdgijm" else " "
    if code in _AUDIENCES:
        yield SubjectData(SubjectType.AUDIENCE, _AUDIENCES[code])
    if code in _AGES:
        yield SubjectData(SubjectType.AGE_RANGE, _AGES[code])
    for note in record.all("521"):
        scheme = _AUDIENCE_NOTES.get(note.indicators[0], SubjectType.AUDIENCE)
        yield SubjectData(scheme, re.sub(r"\b0+(?=\d)", "", note.first("a").rstrip(". ")))


def _literary_form(record: MarcRecord, others: list[SubjectData]) -> Iterator[SubjectData]:
    form = record.fixed(33) if _is_book(record) else record.fixed(30) if record.leader[6] == "i" else " "
    if _is_book(record):
        if form in _LITERARY_FORMS:
            yield SubjectData(SubjectType.TAG, _LITERARY_FORMS[form])
        if record.fixed(34) in "abc":
            yield SubjectData(SubjectType.TAG, "Biography")
    if form in ("1fj" if _is_book(record) else "f"):
        yield SubjectData(SubjectType.FICTION, "Fiction")
    # `0` is also what a template leaves when nobody looks, so it counts only where the subjects bear it out.
    elif form == "0" and others and not any(map(_suggests_literature, others)):
        yield SubjectData(SubjectType.FICTION, "Nonfiction")


def _suggests_literature(subject: SubjectData) -> bool:
    if subject.type == SubjectType.DDC:
        return not re.match("[0-79]", subject.identifier) or subject.identifier.startswith("741.5")
    if subject.type in (SubjectType.LCC, SubjectType.BISAC):
        return subject.identifier.upper().startswith(("P", "FIC", "JUV", "YAF"))
    return bool(_LITERATURE.search(subject.identifier))
