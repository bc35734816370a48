"""Loading every identifier whose work could change along with the given ones."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from core.catalog.dedup import read_likeness
from core.catalog.grouping import Described, EquivalencyEdge
from core.catalog.tables import STAFF
from core.platform.storage import sql
from core.platform.storage.database import Session

_EDITIONS = """
    SELECT e.identifier_id, i.type, i.value, e.likeness, e.match_key
    FROM edition e JOIN identifier i ON i.id = e.identifier_id WHERE e.identifier_id = ANY(%s::bigint[])
"""
_CLAIMS = """
    SELECT e.identifier_id, q.identifier_id, q.strength, s.name = %(staff)s
    FROM equivalency q JOIN edition e ON e.id = q.edition_id JOIN data_source s ON s.id = e.data_source_id
    WHERE q.strength <> 0 AND {end}.identifier_id = ANY(%(ids)s::bigint[])
"""
_FELLOW_MEMBERS = """
    SELECT identifier_id, work_id FROM work_identifier WHERE work_id = ANY(ARRAY(
        SELECT work_id FROM work_identifier WHERE identifier_id = ANY(%(ids)s::bigint[])
        UNION SELECT id FROM work WHERE identifier_id = ANY(%(ids)s::bigint[])
    ))
"""
_LOOKALIKES = "SELECT identifier_id FROM edition WHERE match_key = ANY(%s::bigint[])"


@dataclass(slots=True)
class Neighbourhood:
    identifiers: set[int] = field(default_factory=set)
    described: dict[int, Described] = field(default_factory=dict)
    claims: set[EquivalencyEdge] = field(default_factory=set)
    work_of: dict[int, int] = field(default_factory=dict)
    """As it stands in the database."""


async def load_neighbourhood(db: Session, identifier_ids: Iterable[int]) -> Neighbourhood:
    found = Neighbourhood()
    seen_keys: set[int | None] = {None}
    frontier = set(identifier_ids)
    while frontier:
        found.identifiers |= frontier
        parameters = {"ids": sql.ids(frontier), "staff": STAFF}

        keys: set[int] = set()
        for identifier, kind, value, likeness, match_key in await sql.rows(db, _EDITIONS, [parameters["ids"]]):
            described = found.described.setdefault(identifier, Described((kind, value)))
            if likeness:
                described.likenesses.add(read_likeness(likeness))
            if match_key not in seen_keys:
                keys.add(match_key)
        seen_keys |= keys

        both_ends = f"{_CLAIMS.format(end='e')} UNION ALL {_CLAIMS.format(end='q')}"
        claims = {EquivalencyEdge(*row) for row in await sql.rows(db, both_ends, parameters)}
        found.claims |= claims
        members = await sql.mapping(db, _FELLOW_MEMBERS, parameters)
        found.work_of |= members

        reached = {*members, *(end for claim in claims for end in claim[:2])}
        frontier = reached.union(await sql.column(db, _LOOKALIKES, [sql.ids(keys)])) - found.identifiers
    return found
