"""The MARC fields for each part of a description."""

import re
from urllib.parse import unquote

from core.bibliographic.formats.marc.record import Field, MarcRecord
from core.bibliographic.formats.summary import summary_of
from core.bibliographic.identifiers import IdentifierType, to_urn
from core.bibliographic.names import is_body
from core.bibliographic.rights import is_open_access
from core.bibliographic.roles import RELATOR_CODES, Role
from core.bibliographic.terms import Audience, BookFormat, Rel, SubjectType
from core.bibliographic.values import ContributorData, IdentifierData, ItemData, LinkData, Metadata, SubjectData

_LONGEST_SUMMARY = 2400
_AUDIENCE_CODES: dict[str, str] = {Audience.CHILDREN: "j", Audience.YOUNG_ADULT: "d", Audience.ADULT: "e"}
_SUBJECT_FIELDS: dict[str, tuple[str, str, str | None]] = {
    SubjectType.DDC: ("082", "04", None),
    SubjectType.LCC: ("050", " 4", None),
    SubjectType.BISAC: ("084", "  ", "bisacsh"),
    SubjectType.BIC: ("084", "  ", "bicssc"),
    SubjectType.THEMA: ("084", "  ", "thema"),
    SubjectType.FAST: ("650", " 7", "fast"),
    SubjectType.LCSH: ("650", " 0", None),
    SubjectType.KEYWORD: ("653", "  ", None),
    SubjectType.GENRE: ("655", " 4", None),
    SubjectType.AUDIENCE: ("521", "  ", None),
    SubjectType.AGE_RANGE: ("521", "1 ", None),
    SubjectType.GRADE_LEVEL: ("521", "2 ", None),
    SubjectType.INTEREST_LEVEL: ("521", "2 ", None),
}
_LINK_LABELS: dict[str, str] = {Rel.IMAGE: "Cover image", Rel.THUMBNAIL: "Thumbnail", Rel.SAMPLE: "Sample"}
_BINDINGS = {BookFormat.HARDBACK: "hardback", BookFormat.PAPERBACK: "paperback"}
_KOHA_STATES = {"withdrawn": "0", "lost": "1", "missing": "1", "damaged": "4", "reference": "7"}


def control_number(metadata: Metadata) -> list[Field]:
    """Write the URN as field 001, since it means the same wherever the record goes."""
    own = metadata.primary_identifier
    return [Field("001", data=to_urn(own.type, own.value))] if own else []


def identifier(number: IdentifierData, metadata: Metadata) -> list[Field]:
    code = "a" if number.strength >= 1 else "z"
    if number.strength < 0:
        return []
    if number.type == IdentifierType.ISBN:
        binding = _BINDINGS.get(metadata.format) if metadata.format and code == "a" else None
        return [Field.of("020", "  ", (code, number.value), ("q", binding))]
    if number.type == IdentifierType.OCLC:
        return [Field.of("035", "  ", (code, f"(OCoLC){number.value}"))]
    if number.type in (IdentifierType.LCCN, IdentifierType.ISSN):
        return [Field.of("010" if number.type == IdentifierType.LCCN else "022", "  ", (code, number.value))]
    if number.type == IdentifierType.DOI:
        return [Field.of("024", "7 ", (code, number.value), ("2", "doi"))]
    if number == metadata.primary_identifier:
        return []
    return [Field.of("024", "7 ", (code, to_urn(number.type, number.value)), ("2", "uri"))]


def title(metadata: Metadata, kept: MarcRecord) -> list[Field]:
    text, responsibility = metadata.title or "", kept.first("245", "c")
    article = (metadata.sort_title or "").rpartition(", ")[2]
    skipped = len(text) - len(text.removeprefix(article).lstrip()) if article != metadata.sort_title else 0
    has_author = any(Role.AUTHOR in person.roles for person in metadata.contributors)
    close = " /" if responsibility else ""
    return [
        Field.of(
            "245",
            f"{int(has_author)}{skipped if skipped < 10 else 0}",
            ("a", text + (" :" if metadata.subtitle else close)),
            ("b", metadata.subtitle and metadata.subtitle + close),
            ("c", responsibility),
        )
    ]


def names(metadata: Metadata) -> list[Field]:
    main = next((person for person in metadata.contributors if Role.AUTHOR in person.roles), None)
    return [_name(person, "1" if person is main else "7") for person in metadata.contributors]


def _name(person: ContributorData, block: str) -> Field:
    name = person.sort_name or ""
    body = name == person.display_name and is_body(name)
    return Field.of(
        f"{block}{'10' if body else '00'}",
        "2 " if body else "1 " if "," in name else "0 ",
        ("a", name),
        ("d", None if body else person.dates),
        *(("e", role.lower()) for role in person.roles),
        *(("4", RELATOR_CODES[role]) for role in person.roles),
        ("0", person.lc and f"(DLC){person.lc}"),
        ("1", person.viaf and f"http://viaf.org/viaf/{person.viaf}"),
    )


def series(metadata: Metadata) -> list[Field]:
    position = None if metadata.series_position is None else f"{metadata.series_position:.10g}"
    return [Field.of("490", "0 ", ("a", metadata.series), ("v", position))]


def extent(metadata: Metadata) -> list[Field]:
    found = [Field.of("300", "  ", ("a", f"{metadata.pages} pages"))] if metadata.pages else []
    minutes, seconds = divmod(round(metadata.duration or 0), 60)
    if metadata.duration and minutes < 6000:
        found.append(Field.of("306", "  ", ("a", f"{minutes // 60:02}{minutes % 60:02}{seconds:02}")))
    return found


def summary(metadata: Metadata) -> list[Field]:
    """Write a 520 field for each paragraph, splitting one that is too long for a field in any script."""
    pieces = re.findall(rf"\S.{{0,{_LONGEST_SUMMARY}}}(?=\s|$)|\S{{{_LONGEST_SUMMARY}}}", summary_of(metadata))
    return [Field.of("520", "  ", ("a", piece)) for piece in pieces]


def coded_subjects(metadata: Metadata) -> dict[int, str]:
    """Return what a book's subjects put in field 008, by position."""
    coded = {}
    for each in metadata.subjects:
        if each.type == SubjectType.FICTION:
            coded[33] = "0" if each.identifier.lower().endswith("nonfiction") else "1"
        elif each.type == SubjectType.AUDIENCE and each.identifier in _AUDIENCE_CODES:
            coded[22] = _AUDIENCE_CODES[each.identifier]
    return coded


def subject(given: SubjectData) -> list[Field]:
    if given.type == SubjectType.FICTION:
        return []
    tag, indicators, source = _SUBJECT_FIELDS.get(given.type, ("650", " 4", None))
    term = given.identifier if tag < "600" else given.name or given.identifier
    if tag == "084" and " " in term:
        tag, indicators = "650", " 7"
    if term.startswith(SubjectType.GENRE):
        term = unquote(term.removeprefix(SubjectType.GENRE))
    heading, *subdivisions = term.split(" -- ") if tag == "650" else [term]
    return [Field.of(tag, indicators, ("a", heading), *(("x", part) for part in subdivisions), ("2", source))]


def link(given: LinkData) -> Field:
    if given.rel not in (Rel.DOWNLOAD, Rel.OPEN_ACCESS):
        return Field.of("856", "42", ("3", _LINK_LABELS.get(given.rel)), ("u", given.href))
    is_open = given.rel == Rel.OPEN_ACCESS or is_open_access(given.rights_uri)
    return Field.of(
        "856", "40", ("u", given.href), ("q", given.media_type), ("r", given.rights_uri), ("7", "0" * is_open)
    )


def item(copy: ItemData) -> Field:
    """Write a copy in Koha's layout, which more programs read than any other."""
    state = _KOHA_STATES.get(copy.status or "")
    return Field.of(
        "952",
        "  ",
        *([(state, "1")] if state else []),
        ("a", copy.location),
        ("b", copy.current_location),
        ("c", copy.internal_location),
        ("o", copy.shelf_mark),
        ("p", copy.barcode),
        ("y", copy.item_type or (None if copy.barcode else "BK")),
    )
