"""Metadata as a MARC record: a new one, or the one that it came from with what has been corrected since."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import TypeVar

from core.bibliographic.formats.marc import fields, items
from core.bibliographic.formats.marc.describe import describe, publication_statements
from core.bibliographic.formats.marc.people import NAME_TAGS
from core.bibliographic.formats.marc.record import BOOK_LEADER, Field, MarcRecord
from core.bibliographic.formats.summary import links_of, summary_of
from core.bibliographic.normalize import normalize
from core.bibliographic.terms import BookFormat, Feature, Medium, Rel
from core.bibliographic.values import ItemData, LinkData, Metadata
from core.platform.errors import InvalidInput

T = TypeVar("T")

_RECORD_TYPES = {
    Medium.AUDIO: "im",
    Medium.MUSIC: "jm",
    Medium.VIDEO: "gm",
    Medium.IMAGE: "km",
    Medium.PERIODICAL: "as",
}


@dataclass(frozen=True, slots=True)
class _Part:
    """A part of a description that is rewritten whole when it differs from the kept record's."""

    value: Callable[[Metadata], object]
    owns: Callable[[Field], bool]
    write: Callable[[Metadata, MarcRecord], list[Field]]


def _publication(metadata: Metadata, kept: MarcRecord) -> list[Field]:
    old = next(iter(publication_statements(kept)), Field("264", " 1"))
    publisher, date = metadata.publisher or old.first("b"), metadata.issued or old.first("c") or metadata.published
    return [Field.of(old.tag, old.indicators, ("a", old.first("a")), ("b", publisher), ("c", date))]


_PARTS = (
    _Part(lambda m: m.title and (m.title, m.subtitle), lambda f: f.tag == "245", fields.title),
    _Part(
        lambda m: {(c.display_name, c.sort_name, frozenset(c.roles)) for c in m.contributors},
        lambda f: f.tag in NAME_TAGS and not (f.tag[0] == "7" and f.first("t")),
        lambda m, _: fields.names(m),
    ),
    _Part(
        lambda m: m.series and (m.series, m.series_position),
        lambda f: f.tag in ("440", "490", "800", "810", "811", "830"),
        lambda m, _: fields.series(m),
    ),
    _Part(
        lambda m: (m.publisher, m.issued) if m.publisher or m.issued else None,
        lambda f: f.tag == "260" or (f.tag == "264" and f.indicators[1] in "1 "),
        _publication,
    ),
    _Part(summary_of, lambda f: f.tag == "520" and f.indicators[0] != "4", lambda m, _: fields.summary(m)),
)


def compose(metadata: Metadata) -> MarcRecord:
    """Build the MARC record to export, from metadata that has been normalized."""
    kept, before = _kept(metadata) or (_blank(metadata), Metadata(data_source=metadata.data_source))
    record = list(kept.fields)
    for part in _PARTS:
        if part.value(metadata) and part.value(metadata) != part.value(before):
            record = _with([each for each in record if not part.owns(each)], part.write(metadata, kept))
    record = _with_copies(_with(record, _additions(metadata, before)), _copies(metadata), _copies(before))
    if metadata.language and metadata.language != before.language:
        record = _with_fixed(record, 35, metadata.language)
    if metadata.issued and metadata.issued != before.issued and metadata.issued[0] != "-":
        record = _with_fixed(record, 7, metadata.issued[:4])
    return MarcRecord(kept.leader, record)


def _kept(metadata: Metadata) -> tuple[MarcRecord, Metadata] | None:
    """Return the MARC record that was imported, and the metadata that it gave."""
    if not metadata.marc:
        return None
    try:
        record = MarcRecord.from_json(metadata.marc)
        return record, normalize(describe(record, metadata.data_source))[0]
    except (InvalidInput, ValueError, TypeError, KeyError, AttributeError):
        # A JSON Lines file can put anything there. The description is still good.
        return None


def _blank(metadata: Metadata) -> MarcRecord:
    kind = _RECORD_TYPES.get(metadata.medium or Medium.BOOK, "am")
    status = "d" if metadata.circulation and metadata.circulation.withdrawn else "n"
    leader = BOOK_LEADER[:5] + status + kind + BOOK_LEADER[8:]
    return MarcRecord(leader, [*fields.control_number(metadata), Field("008", data=_fixed_data(metadata))])


def _fixed_data(metadata: Metadata) -> str:
    issued, published = ((date or "")[:4] for date in (metadata.issued, metadata.published))
    years = [year for year in (issued, published) if year.isdigit()]
    dates = f"r{issued}{published}" if len(years) == 2 else f"s{years[0]}    " if years else "nuuuuuuuu"
    coded = dict.fromkeys(range(18, 35), "|") | fields.coded_subjects(metadata)
    if Feature.ILLUSTRATED in metadata.features:
        coded |= dict(enumerate("a   ", 18))
    if Feature.GRAPHIC_NOVEL in metadata.features:
        coded |= dict(enumerate("6   ", 24))
    if metadata.format is BookFormat.EBOOK or Feature.LARGE_PRINT in metadata.features:
        coded[23] = "o" if metadata.format is BookFormat.EBOOK else "d"
    middle = "".join(coded.values()) if metadata.medium in (None, Medium.BOOK) else "|" * 17
    # The date on which the record was entered is not known, and a made-up one would differ in each export.
    return f"000000{dates}xx {middle}und d"


def _additions(metadata: Metadata, before: Metadata) -> list[Field]:
    """Return the new fields that the imported record lacks. Nothing is removed from these parts of it."""

    def new(values: Callable[[Metadata], list[T]], identity: Callable[[T], object]) -> list[T]:
        known = set(map(identity, values(before)))
        return [value for value in values(metadata) if identity(value) not in known]

    numbers = new(lambda m: [*filter(None, [m.primary_identifier]), *m.identifiers], lambda i: (i.type, i.value))
    links = new(_url_links, lambda link: link.href)
    return [
        *(each for number in numbers for each in fields.identifier(number, metadata)),
        *(Field.of("246", "3 ", ("a", title)) for title in new(lambda m: m.variant_titles, str)),
        *([] if before.title else fields.extent(metadata)),
        *(each for s in new(lambda m: m.subjects, lambda s: (s.type, s.identifier)) for each in fields.subject(s)),
        *map(fields.link, links),
    ]


def _copies(metadata: Metadata) -> list[ItemData]:
    return metadata.circulation.items if metadata.circulation else []


def _with_copies(record: list[Field], copies: list[ItemData], before: list[ItemData]) -> list[Field]:
    """If any copy has changed, list them all in 952, which is read first. An unchanged copy keeps its own field."""
    wanted = set(map(_filing, copies))
    if not copies or wanted == set(map(_filing, before)):
        return record
    old = [(each, items.koha(each) if each.tag == "952" else None) for each in record]
    kept = [each for each, copy in old if copy is None or _filing(copy) in wanted]
    listed = {_filing(copy) for _, copy in old if copy}
    return _with(kept, [fields.item(copy) for copy in copies if _filing(copy) not in listed])


def _filing(copy: ItemData) -> tuple[str, ...]:
    facts = (copy.barcode, copy.location, copy.internal_location, copy.shelf_mark, copy.item_type, copy.status)
    return tuple((fact or "").casefold() for fact in facts)


def _url_links(metadata: Metadata) -> list[LinkData]:
    return [link for link in links_of(metadata) if link.href and link.rel not in (Rel.DESCRIPTION, Rel.REVIEW)]


def _with(record: list[Field], added: list[Field]) -> list[Field]:
    """Insert each new field before the first with a higher tag, leaving the cataloger's own order alone."""
    record = list(record)
    for tag, new in groupby(added, lambda each: each.tag):
        place = next((n for n, old in enumerate(record) if tag < old.tag <= "999"), len(record))
        record[place:place] = new
    return record


def _with_fixed(record: list[Field], position: int, value: str) -> list[Field]:
    data = next((each.data for each in record if each.tag == "008" and each.data), "").ljust(40, "|")
    changed = Field("008", data=data[:position] + value + data[position + len(value) :])
    return _with([each for each in record if each.tag != "008"], [changed])
