"""What depends on a thing that stored queries can name, so that staff are told before they remove it.

A rename needs no warning. Lists, collections, sources and branches are stored by id, and `keep_former_names` keeps
their old names for URLs. The index keeps those of authors and series. For a new field that names something, call
`find_mentions` where such a thing is removed, and put `keep_former_names` on its table.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import ColumnElement
from sqlmodel import col, func, select, text

from core.libraries.lanes.tables import Lane
from core.libraries.lanes.tree import LaneNode, LaneTree
from core.libraries.libraries import list_libraries
from core.libraries.lists.tables import CustomList
from core.patrons.saved_searches.tables import SavedSearch
from core.patrons.tables import Patron, PatronType
from core.platform.storage.database import Session
from core.platform.text import key
from core.query.tree import Match, Query, walk

_MOST_NAMED = 10


@dataclass(frozen=True, slots=True)
class Mentions:
    lanes: list[str]
    lists: list[str]
    patron_types: list[str]
    """Those that are confined to a lane which names the thing, or is the thing."""
    saved_searches: int
    """Only counted, since they are the patrons' own."""

    def __len__(self) -> int:
        return len(self.lanes) + len(self.lists) + len(self.patron_types) + self.saved_searches

    @property
    def warning(self) -> str:
        """A sentence that names them all, or nothing if there are none."""
        named = {"lane": self.lanes, "list": self.lists, "patron type": self.patron_types}
        parts = [f"the {noun}{'s' * (len(names) > 1)} {_listed(names)}" for noun, names in named.items() if names]
        if self.saved_searches:
            parts.append(f"patrons’ saved searches ({self.saved_searches:,})")
        return f"These depend on it, and will show other books or none: {'; '.join(parts)}." if parts else ""


async def find_mentions(
    db: Session, field: str, values: Iterable[str | int], library_ids: Iterable[int] | None = None
) -> Mentions:
    """Find the stored queries that have one of these values in the field, in some libraries or in all."""
    wanted, libraries = set(map(_folded, values)), await list_libraries(db)
    ids = [each.id for each in libraries] if library_ids is None else list(library_ids)
    suffix = {each.id: f" ({each.name})" * (len(ids) > 1) for each in libraries}

    def names_it(query: Query) -> bool:
        clauses = (node for node in walk(query.root) if isinstance(node, Match) and node.field == field)
        return any(_folded(value) in wanted for clause in clauses for value in clause.values)

    lanes = await _lanes_of(db, ids)
    changed = {lane.id for _, lane in lanes if names_it(lane.query)} | (wanted if field == "lane" else set())
    lists = select(CustomList).where(col(CustomList.library_id).in_(ids), _has_field(CustomList, field))
    types = select(PatronType).where(col(PatronType.root_lane_id).in_(changed)).order_by(col(PatronType.name))
    saved = (
        select(SavedSearch.query).join(Patron).where(col(Patron.library_id).in_(ids), _has_field(SavedSearch, field))
    )
    return Mentions(
        [lane.path + suffix[library_id] for library_id, lane in lanes if names_it(lane.own_query)],
        [x.name + suffix[x.library_id] for x in await db.exec(lists) if names_it(Query.from_stored(x.query or {}))],
        [each.name + suffix[each.library_id] for each in await db.exec(types)],
        sum(names_it(Query.from_stored(dict(stored))) for stored in await db.exec(saved)),
    )


async def lane_mentions(db: Session, library_id: int, lane: LaneNode) -> Mentions:
    """Find what depends on a lane, or on those under it."""
    return await find_mentions(db, "lane", [each.id for each in (lane, *lane.descendants()) if each.id], [library_id])


async def _lanes_of(db: Session, library_ids: list[int]) -> list[tuple[int, LaneNode]]:
    rows: defaultdict[int, list[Lane]] = defaultdict(list)
    for row in await db.exec(select(Lane).where(col(Lane.library_id).in_(library_ids))):
        rows[row.library_id].append(row)
    return [(number, lane) for number in library_ids for lane in LaneTree("", rows[number]).root.descendants()]


def _has_field(table: type[CustomList | SavedSearch], field: str) -> ColumnElement[bool]:
    path = text("'$.** ? (@.field == $field)'")
    return func.jsonb_path_exists(table.query, path, func.jsonb_build_object("field", str(field)))


def _folded(value: str | int) -> str | int:
    return key(value) if isinstance(value, str) else value


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
    return ", ".join(f"“{name}”" for name in names[:_MOST_NAMED]) + more
