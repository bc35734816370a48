"""Comparing a file with the catalog before it is stored. An import and its preview both ask here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Self

from core.bibliographic.formats.reading import Reading
from core.bibliographic.formats.records import Failed, Outcome
from core.bibliographic.identifiers import IdentifierType
from core.catalog.dedup import DedupKey, clearly_differ, read_dedup_key, same_author
from core.catalog.identifiers import Name, find_identifiers
from core.catalog.sources import find_source
from core.editing.imports.batches import Entry
from core.editing.imports.likeness import look_different
from core.editing.imports.locations import ImportOptions
from core.editing.imports.own_exports import held_works
from core.editing.imports.survey import survey
from core.libraries.libraries import get_library
from core.metadata.changes import Change, dedup_key_of
from core.metadata.shared_numbers import PRINTED_NUMBERS, set_aside_shared_numbers
from core.platform.storage import sql
from core.platform.storage.database import Database, Session

_STORED = """
    SELECT e.data_source_id, e.identifier_id, e.id, e.fingerprint, e.title, e.likeness,
        (SELECT coalesce(max(counted), 0) FROM holding WHERE edition_id = e.id)
    FROM edition e WHERE e.identifier_id = ANY(%s::bigint[]) AND e.data_source_id = ANY(%s::bigint[])
"""
# From the latest import of the same file on, in order.
_SINCE_SAME_FILE = """
    SELECT u.id, u.fingerprint IS NOT DISTINCT FROM %(file)s, u.url IS NULL, b.editions, b.positions
    FROM import_batch b JOIN upload u ON u.id = b.upload_id, (
        SELECT s.sources, (SELECT min(turn) FROM import_batch WHERE upload_id = s.id) AS turn FROM upload s
        WHERE s.fingerprint = %(file)s AND EXISTS (SELECT FROM import_batch WHERE upload_id = s.id)
        ORDER BY s.id DESC LIMIT 1) same
    WHERE b.turn >= same.turn AND u.sources && same.sources ORDER BY b.turn
"""
_ISBNS = """
    SELECT q.edition_id, i.value FROM equivalency q JOIN identifier i ON i.id = q.identifier_id
    WHERE q.edition_id = ANY(%s::bigint[]) AND i.type = 'ISBN' AND q.strength = 1
"""
_SURE_NUMBERS = (IdentifierType.FINGERPRINT, IdentifierType.GUTENBERG)
"""The same one means the same book, whoever gives it."""
_ADVICE = "--source NAME does that."


class _Stored(NamedTuple):
    source_id: int
    identifier_id: int
    edition_id: int
    fingerprint: bytes
    title: str | None
    likeness: str | None
    counted: int


@dataclass(slots=True)
class Screened:
    accepted: list[Entry] = field(default_factory=list)
    known: list[Entry] = field(default_factory=list)
    """Records of our own export that say nothing new, and are not stored."""
    refused: list[Failed] = field(default_factory=list)
    replacing: list[tuple[Entry, str]] = field(default_factory=list)
    """Accepted records, each with what it overwrites."""


@dataclass(slots=True)
class Screen:
    """The checks on one file."""

    options: ImportOptions
    since: datetime
    """When the file began to be read."""
    database: Database | None = None
    own: dict[int, int] = field(default_factory=dict)
    """The editions that were last listed by this very file or URL, each with its position in a file."""
    earlier_id: int | None = None
    """The latest import of this very file."""
    listed: set[int] = field(default_factory=set)
    """The editions that this run has listed so far."""
    most: int | None = None
    """How many outcomes of a long file a preview looks at."""

    @classmethod
    async def of(cls, options: ImportOptions, database: Database, fingerprint: str | None, now: datetime) -> Self:
        """Make the screen for the file or URL that has this fingerprint."""
        screen = cls(options, now, database)
        async with database.transaction() as db:
            batches = await sql.fetch_all(
                db, tuple[int, bool, bool, list[int], list[int]], _SINCE_SAME_FILE, {"file": fingerprint}
            )
        for upload_id, is_same, is_file, editions, positions in batches:
            if is_same and is_file:
                screen.earlier_id = upload_id
            for edition_id, position in zip(editions, positions, strict=True):
                if is_same:
                    screen.own[edition_id] = position if is_file else 0
                else:
                    screen.own.pop(edition_id, None)
        return screen

    async def outcomes(self, reading: Reading) -> Iterator[Outcome]:
        """Return the file's outcomes, with repeated rows added up and mended books under their old identifiers."""
        return (await survey(reading, self.options, self.database, self.own, self.most)).applied_to(reading)

    async def check(self, db: Session, entries: Sequence[Entry]) -> Screened:
        """Sort a batch's records by what is to become of them. It may alter their changes."""
        found = Screened()
        entries = await self._without_known(db, entries, found)
        changes = [each.change for each in entries]
        for name in {change.record.data_source for change in changes}:
            source = await find_source(db, name)
            for change in (each for each in changes if each.record.data_source == name):
                change.source_id = source.id if source else 0
        stored = await _load_stored(db, changes)
        clashes = self._clashes(entries, stored)
        if any(change.name[0] in PRINTED_NUMBERS for change in clashes):
            # Most of these become records of their own, and replace nothing.
            await set_aside_shared_numbers(db, changes, since=self.since)
            stored = await _load_stored(db, changes)
            clashes = self._clashes(entries, stored)
        for change in await _corrections(db, entries, clashes, stored):
            del clashes[change]
        for entry in entries:
            if refusal := clashes.get(entry.change):
                found.refused.append(refusal)
                continue
            found.accepted.append(entry)
            if (old := stored.get(entry.change)) and (loss := _overwritten(entry.change, old)):
                found.replacing.append((entry, loss))
        return found

    async def _without_known(self, db: Session, entries: Sequence[Entry], found: Screened) -> Sequence[Entry]:
        if not (names := [each.exported_as for each in entries if each.exported_as]):
            return entries
        works = await held_works(db, names, (await get_library(db, self.options.library)).id)
        left = []
        for entry in entries:
            change, work = entry.change, works.get(entry.exported_as) if entry.exported_as else None
            if work is None:
                left.append(entry)
                continue
            edition_id = work.edition_of(change.record.data_source)
            is_own = edition_id in self.own
            if not (self.options.reading.source or is_own) and _is_local(entry) and work.differs_from(change.record):
                found.refused.append(_would_replace(entry, work.shown.title))
            elif work.reduce(change) or self.options.collection:
                left.append(entry)
            else:
                change.edition_id = edition_id if edition_id and is_own else 0
                found.known.append(entry)
        return left

    def _clashes(self, entries: Sequence[Entry], stored: dict[Change, _Stored]) -> dict[Change, Failed]:
        """Find the records that would overwrite another book: of this file, or of a source whose name is a guess."""
        clashes = {}
        above: dict[tuple[str, Name], Change] = {}
        for entry in entries:
            change, old = entry.change, stored.get(entry.change)
            whose = change.record.data_source.lower(), change.name
            if earlier := above.get(whose):
                title, theirs, is_of_this_file = earlier.record.title, dedup_key_of(earlier.record), True
            elif old and old.likeness and old.fingerprint != change.fingerprint and not entry.exported_as:
                title, theirs, is_of_this_file = old.title, read_dedup_key(old.likeness), old.edition_id in self.listed
            else:
                title, theirs, is_of_this_file = None, None, False
            if theirs and (ours := dedup_key_of(change.record)):
                differ = _differ(change.name, ours, theirs)
                retitled = ours.title != theirs.title and change.name[0] not in (*_SURE_NUMBERS, *PRINTED_NUMBERS)
                is_guess = not (is_of_this_file or self.options.reading.source or (old and old.edition_id in self.own))
                if differ and is_of_this_file:
                    message = f"It has the same id as “{title}” above. Give each book an id of its own."
                    clashes[change] = Failed(entry.position, message, change.record.title)
                elif is_guess and (differ or retitled):
                    clashes[change] = _would_replace(entry, title)
            if change not in clashes:
                above[whose] = change
        return clashes


async def _corrections(
    db: Session, entries: Sequence[Entry], clashes: dict[Change, Failed], stored: dict[Change, _Stored]
) -> list[Change]:
    """Pick the clashes that more than an id shows to be corrections.

    They mend a typo, or keep the title or the author. And they have the old record's ISBN, or else have no other
    in its place and are in a file whose other records agree: *Macroeconomics* is one letter from *Microeconomics*.
    """
    doubts = {c: stored[c] for c, refusal in clashes.items() if refusal.advice and c.name[0] not in PRINTED_NUMBERS}
    if not doubts:
        return []
    isbns = set(await sql.fetch_all(db, tuple[int, str], _ISBNS, [sql.ids(old.edition_id for old in doubts.values())]))
    numbered = {edition_id for edition_id, _ in isbns}
    keys = {
        c: (ours, read_dedup_key(old.likeness or "")) for c, old in doubts.items() if (ours := dedup_key_of(c.record))
    }
    typos = {change for change, pair in keys.items() if not look_different(*pair)}
    is_version = len(stored) > 2 * (len(clashes) - len(typos))
    # Where ids have shifted by a row, a title leaves one id and comes to another.
    retitled = {old.title for change, old in doubts.items() if old.title != change.record.title}
    moved = retitled & {each.change.record.title for each in entries}
    found = []
    for change, old in doubts.items():
        ours, theirs = keys[change]
        keeps_one = (ours.title, ours.volume) == (theirs.title, theirs.volume) or same_author(ours, theirs)
        given = [each.value for each in change.record.identifiers if (each.type, each.strength) == ("ISBN", 1)]
        agrees = (
            any((old.edition_id, each) in isbns for each in given)
            if given and old.edition_id in numbered
            else is_version
        )
        if (keeps_one or change in typos) and agrees and moved.isdisjoint((old.title, change.record.title)):
            found.append(change)
    return found


def _is_local(entry: Entry) -> bool:
    """Whether another site's export could have the same identifier for another book."""
    return bool(entry.exported_as and entry.exported_as[0] not in (*_SURE_NUMBERS, *PRINTED_NUMBERS))


def _differ(name: Name, ours: DedupKey, theirs: DedupKey) -> bool:
    if name[0] in _SURE_NUMBERS:
        return False
    return look_different(ours, theirs) and (name[0] not in PRINTED_NUMBERS or clearly_differ(ours, theirs))


def _would_replace(entry: Entry, title: str | None) -> Failed:
    record = entry.change.record
    message = (
        f"It would replace “{title}”, which has the same id and looks like another book. If the file is from "
        f"somewhere else, give it a source of its own. To replace the book, name the source “{record.data_source}”."
    )
    return Failed(entry.position, message, record.title, _ADVICE)


def _overwritten(change: Change, old: _Stored) -> str:
    """Say what the change overwrites, if anything."""
    record, losses = change.record, []
    if old.fingerprint != change.fingerprint and change.policy.contributors:
        losses.append(
            "It replaces the book's description." if record.title == old.title else f"It replaces “{old.title}”."
        )
    circulation = record.circulation
    if circulation and (circulation.items or circulation.licenses_owned == 0) and not change.adds_copies:
        bare = sum(not item.barcode for item in circulation.items)
        if bare < old.counted:
            losses.append(f"It lowers the copies without barcodes from {old.counted} to {bare}.")
    return " ".join(losses)


async def _load_stored(db: Session, changes: Sequence[Change]) -> dict[Change, _Stored]:
    if not (changes := [change for change in changes if change.source_id]):
        return {}
    if not (ids := await find_identifiers(db, (change.name for change in changes))):
        return {}
    rows = await sql.fetch_all(db, _Stored, _STORED, [sql.ids(ids.values()), sql.ids({c.source_id for c in changes})])
    stored = {(row.source_id, row.identifier_id): row for row in rows}
    return {c: old for c in changes if (old := stored.get((c.source_id, ids.get(c.name, 0))))}
