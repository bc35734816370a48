"""Reading a file beforehand, for what no record shows by itself: repeated rows, and mended books with no number."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from core.bibliographic import identifiers
from core.bibliographic.formats.reading import Reading
from core.bibliographic.formats.records import Outcome, Record, Skipped
from core.bibliographic.identifiers import IdentifierType
from core.bibliographic.normalize import fingerprint_identifier, normalize
from core.bibliographic.values import MOST_ITEMS, CirculationData, IdentifierData, Metadata
from core.catalog.dedup import clearly_differ, read_dedup_key
from core.catalog.identifiers import Name
from core.editing.imports.likeness import Outline, look_different, pair_up
from core.editing.imports.locations import ImportOptions
from core.metadata.shared_numbers import PRINTED_NUMBERS
from core.platform.errors import InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Database

_MOST_KEPT = 50_000
"""A longer file is read a second time, rather than held in memory."""
_TABLES = ("csv", "tsv", "xlsx")
_MAY_LACK_NUMBERS = (*_TABLES, "marc", "mrk", "marcxml", "jsonl")
_OF_SOURCE = """
    FROM edition e JOIN identifier i ON i.id = e.identifier_id
    WHERE e.data_source_id = (SELECT id FROM data_source WHERE lower(name) = lower(%s))
"""
_NAMES = f"SELECT i.type, i.value {_OF_SOURCE}"
# Release 0.1.0 identified a table's row by its ISSN.
_UNNUMBERED = f"""
    SELECT e.id, i.type, i.value, e.title, e.likeness, e.format, e.features, e.publisher, e.published {_OF_SOURCE}
    AND i.type IN ('{IdentifierType.FINGERPRINT}', '{IdentifierType.ISSN}') AND e.likeness IS NOT NULL ORDER BY e.id
"""


class _Stored(NamedTuple):
    edition_id: int
    type: str
    value: str
    title: str
    likeness: str
    format: str | None
    features: list[str]
    publisher: str | None
    published: str | None

    @property
    def outline(self) -> Outline:
        return Outline(
            read_dedup_key(self.likeness), self.format, sorted(self.features), self.publisher, self.published
        )


class _Row(NamedTuple):
    number: int
    """Its place among the file's outcomes. The sheets of a workbook repeat positions."""
    position: int
    name: Name
    outline: Outline | None
    circulation: CirculationData | None


@dataclass(slots=True)
class Survey:
    """What to change in a file's records, by their place among its outcomes."""

    added_to: dict[int, int] = field(default_factory=dict)
    """For a row that is repeated further down, the position of the last, which gets its copies."""
    totals: dict[int, CirculationData] = field(default_factory=dict)
    mends: dict[int, _Stored] = field(default_factory=dict)

    def applied_to(self, reading: Reading) -> Iterator[Outcome]:
        for number, outcome in enumerate(reading):
            if isinstance(outcome, Record) and (last := self.added_to.get(number)):
                message = f"This is the same book as line {last}, to which its copies were added."
                yield Skipped(outcome.position, message, outcome.metadata.title)
                continue
            if isinstance(outcome, Record):
                outcome.metadata.circulation = self.totals.get(number, outcome.metadata.circulation)
                if old := self.mends.get(number):
                    _identify_as(outcome, old)
            yield outcome


def _identify_as(record: Record, old: _Stored) -> None:
    book = record.metadata
    book.identifiers = [*filter(None, [book.primary_identifier]), *book.identifiers]
    book.primary_identifier = IdentifierData(old.type, old.value)
    if (book.title or "").casefold().split() != old.title.casefold().split():
        record.warnings.append(f"It was taken for a correction of “{old.title}”, which the file no longer has.")


async def survey(
    reading: Reading, options: ImportOptions, database: Database | None, positions: Mapping[int, int], most: int | None
) -> Survey:
    """Read the file beforehand, if it is a table with copies or its source has books with no number.

    `positions` gives the position of each edition that an earlier import of the very same file listed.
    A preview looks at only the first `most` outcomes.
    """
    if reading.format not in _MAY_LACK_NUMBERS:
        return Survey()
    with reading.again() as opening:
        first = await asyncio.to_thread(_first_record, opening)
        counts = reading.format in _TABLES and (opening.counts_copies or options.copies is not None)
    if first is None:
        return Survey()
    passes = _Passes(reading, options, most)
    if database:
        source = [options.applied_to(first).data_source]
        async with database.transaction() as db:
            if stored := await sql.fetch_all(db, _Stored, _UNNUMBERED, source):
                passes.unlisted = {(each.type, each.value): each for each in stored}
                passes.known.update(await sql.fetch_all(db, tuple[str, str], _NAMES, source))
    if not counts and not passes.unlisted:
        return Survey()
    return await asyncio.to_thread(passes.run, positions, counts=counts)


@dataclass(slots=True)
class _Passes:
    """A first pass counts the records' names. A second looks closely at the few that are repeated or new."""

    reading: Reading
    options: ImportOptions
    most: int | None
    known: set[Name] = field(default_factory=set)
    """The names of all the source's records."""
    unlisted: dict[Name, _Stored] = field(default_factory=dict)
    """Those with no number, until the file turns out to have them."""

    def run(self, positions: Mapping[int, int], *, counts: bool) -> Survey:
        times: Counter[int] = Counter()
        familiar = 0
        kept: list[tuple[int, int, Name, Metadata]] = []
        for each in self._records():
            *_, name, record = each
            times[hash(name)] += 1
            familiar += name in self.known
            if len(kept) < _MOST_KEPT:
                kept.append(each)
            self.unlisted.pop(name, None)
            if self.unlisted and name in self.known and name[0] in PRINTED_NUMBERS and (book := _normal(record)):
                # It is stored under its fingerprint if another book has its number.
                spare = fingerprint_identifier(book)
                self.unlisted.pop((spare.type, spare.value), None)
        found, total = Survey(), times.total()
        if not (counts and total > len(times)) and not (self.unlisted and total > familiar):
            return found
        rows = [
            _Row(number, position, name, Outline.of(book), book.circulation)
            for number, position, name, record in (kept if len(kept) == total else self._records())
            if (counts and times[hash(name)] > 1) or (self.unlisted and name not in self.known)
            if (book := _normal(record))
        ]
        if counts:
            _add_up(found, rows)
        new = [row for row in rows if row.name not in self.known and row.number not in found.added_to]
        _find_mends(found, new, list(self.unlisted.values()), positions, is_version=2 * familiar > total)
        if 2 * (familiar + len(found.mends)) < min(total, len(self.known)):
            # In a file of other books, a title that is a letter from a stored one is one more of them.
            for row in new:
                if (
                    (old := found.mends.get(row.number))
                    and row.outline
                    and row.outline.key.title != old.outline.key.title
                ):
                    del found.mends[row.number]
        return found

    def _records(self) -> Iterator[tuple[int, int, Name, Metadata]]:
        """Yield each record's number, position and name, and the record without its bulky parts."""
        with self.reading.again() as outcomes:
            try:
                for number, outcome in enumerate(outcomes):
                    if number == self.most:
                        break
                    if isinstance(outcome, Record):
                        record = self.options.applied_to(outcome.metadata)
                        record.subjects, record.links, record.marc = [], [], None
                        if name := _name_of(record):
                            yield number, outcome.position, name, record
                else:
                    return
            except (InvalidInput, OSError):
                pass  # The import itself reports this.
        # Nobody knows what the rest of the file lists.
        self.unlisted.clear()


def _name_of(record: Metadata) -> Name | None:
    if (own := record.primary_identifier) and own.strength == 1:
        with suppress(InvalidInput):
            return identifiers.normalize(own.type, own.value)
    own = book.primary_identifier if (book := _normal(record)) else None
    return (own.type, own.value) if own else None


def _first_record(reading: Reading) -> Metadata | None:
    try:
        return next((each.metadata for each in reading if isinstance(each, Record)), None)
    except (InvalidInput, OSError):
        return None


def _normal(record: Metadata) -> Metadata | None:
    try:
        return normalize(record)[0]
    except InvalidInput:
        return None


def _add_up(found: Survey, rows: list[_Row]) -> None:
    """Give the last of each book's rows the copies of them all."""
    books: defaultdict[Name, list[list[_Row]]] = defaultdict(list)
    for row in rows:
        if same := next((each for each in books[row.name][-20:] if _are_one_book(each[0], row)), None):
            same.append(row)
        else:
            books[row.name].append([row])
    for *earlier, last in (book for sharing in books.values() for book in sharing if len(book) > 1):
        if stated := [row.circulation for row in (*earlier, last) if row.circulation]:
            found.added_to |= {row.number: last.position for row in earlier}
            found.totals[last.number] = _total(stated)


def _are_one_book(one: _Row, other: _Row) -> bool:
    differ = clearly_differ if one.name[0] in PRINTED_NUMBERS else look_different
    return not (one.outline and other.outline and differ(one.outline.key, other.outline.key))


def _total(stated: list[CirculationData]) -> CirculationData:
    listed = {item.barcode.upper(): item for each in stated for item in each.items if item.barcode}
    counts = [each.licenses_owned for each in stated if each.licenses_owned is not None]
    bare = [item for each in stated for item in each.items if not item.barcode]
    # A list with a row for each barcode may give the book's total on every one.
    if all(any(item.barcode for item in each.items) for each in stated) and set(counts) == {len(listed)}:
        counts, bare = [len(listed)], []
    return replace(
        stated[-1], licenses_owned=sum(counts) if counts else None, items=[*listed.values(), *bare[:MOST_ITEMS]]
    )


def _find_mends(
    found: Survey, new: list[_Row], unlisted: list[_Stored], positions: Mapping[int, int], *, is_version: bool
) -> None:
    """Pair the new records with those that the file no longer has: by position in the same file, or by likeness."""
    times = Counter(positions.values())
    at = {positions[e.edition_id]: e for e in unlisted if times[positions.get(e.edition_id, -1)] == 1}
    first: dict[Name, _Row] = {}
    for row in new:
        if row.outline and first.setdefault(row.name, row) is row and (old := at.pop(row.position, None)):
            found.mends[row.number] = old
    taken = {each.edition_id for each in found.mends.values()}
    left = [each for each in unlisted if each.edition_id not in taken]
    rest = ((row.number, row.outline) for row in first.values() if row.outline and row.number not in found.mends)
    found.mends |= {
        n: left[index] for n, index in pair_up(rest, [each.outline for each in left], lenient=is_version).items()
    }
    for row in new:
        if (same := first.get(row.name)) and same.number in found.mends and _are_one_book(same, row):
            found.mends[row.number] = found.mends[same.number]
