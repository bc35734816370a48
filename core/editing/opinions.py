"""Reading and writing what staff say of books, as editions of their own source."""

from collections.abc import AsyncIterator, Container, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime

from core.bibliographic.values import IdentifierData, Metadata
from core.catalog.identifiers import Name
from core.catalog.opinions import load_opinions
from core.catalog.sources import ensure_sources
from core.catalog.tables import STAFF
from core.circulation.queue import regroup
from core.metadata.changes import Change, prepare
from core.metadata.editions import write_editions
from core.metadata.resources import Resources
from core.metadata.restate import restate
from core.platform.errors import InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.storage.files import FileStore

_LEFT_OUT = " and was left out."
_STORED = """
    SELECT e.id, e.marc, e.likeness IS NOT NULL OR EXISTS (SELECT FROM holding WHERE edition_id = e.id)
    FROM edition e WHERE e.identifier_id = ANY(%s::bigint[]) AND e.data_source_id = %s
"""


@dataclass(slots=True)
class StaffOpinion:
    record: Metadata
    cleared: set[str] = field(default_factory=set)
    edition_id: int = 0
    original: bool = False
    """Whether staff added the book. Otherwise this only corrects others, and is no evidence of a book."""

    @property
    def is_blank(self) -> bool:
        said = replace(self.record, primary_identifier=None)
        return said == Metadata(data_source=STAFF) and not self.cleared and not self.original

    def add_equivalencies(self, others: Iterable[Name], strength: float) -> None:
        equivalencies = {(each.type, each.value): each for each in self.record.identifiers}
        equivalencies |= {name: IdentifierData(*name, strength) for name in others}
        self.record.identifiers = list(equivalencies.values())

    def remove_equivalencies(self, others: Container[Name], *, positive: bool) -> None:
        self.record.identifiers = [
            each
            for each in self.record.identifiers
            if (each.type, each.value) not in others or (each.strength > 0) != positive
        ]


@asynccontextmanager
async def staff_opinions(
    db: Session, members: dict[int, Name], *, now: datetime, files: FileStore | None = None
) -> AsyncIterator[dict[int, StaffOpinion]]:
    """Yield staff's opinion of each identifier. Changes are saved, and the works refreshed, when the block ends.

    The caller has locked the catalog.
    """
    source_id = (await ensure_sources(db, [STAFF]))[STAFF].id
    opinions = await _load(db, members, source_id)
    yield opinions

    changes = {n: _as_change(each, source_id, n) for n, each in opinions.items() if not each.is_blank}
    await sql.delete(db, "edition", "id", (each.edition_id for each in opinions.values() if each.is_blank))
    affected = await write_editions(db, list(changes.values()), Resources(files), now)
    cleared = [(change.edition_id, sorted(opinions[n].cleared)) for n, change in changes.items()]
    await sql.update(db, "edition", "id, cleared", cleared)
    corrections = [(change.edition_id, None, None) for n, change in changes.items() if not opinions[n].original]
    await sql.update(db, "edition", "id, likeness, match_key", corrections)
    await regroup(db, [*members, *affected], now=now)


async def _load(db: Session, members: dict[int, Name], source_id: int) -> dict[int, StaffOpinion]:
    opinions = {
        number: StaffOpinion(Metadata(data_source=STAFF, primary_identifier=IdentifierData(*name)))
        for number, name in members.items()
    }
    rows = await sql.fetch_all(db, tuple[int, bytes | None, bool], _STORED, [sql.ids(members), source_id])
    stored = {row[0]: row[1:] for row in rows}
    for number, said in (await load_opinions(db, members)).items():
        for each in (each for each in said if each.by_staff):
            marc, original = stored[each.edition_id]
            opinions[number] = StaffOpinion(restate(each, marc), set(each.cleared), each.edition_id, original)
    return opinions


def prepared_strictly(record: Metadata) -> Change:
    """As `prepare`, but raise InvalidInput for a value that an import would leave out with a warning."""
    change = prepare(record)
    if refused := [warning for warning in change.warnings if warning.endswith(_LEFT_OUT)]:
        raise InvalidInput(" ".join(refused).replace(_LEFT_OUT, "."))
    return change


def _as_change(opinion: StaffOpinion, source_id: int, identifier_id: int) -> Change:
    change = prepared_strictly(opinion.record)
    change.source_id, change.identifier_id, change.edition_id = source_id, identifier_id, opinion.edition_id
    return change
