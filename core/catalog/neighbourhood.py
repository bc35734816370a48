"""Loading every identifier whose work could change along with the given ones."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from core.catalog.dedup import read_dedup_key
from core.catalog.grouping import DescribedIdentifier, EquivalencyEdge
from core.catalog.tables import STAFF
from core.platform.storage import sql
from core.platform.storage.database import Session

_EDITIONS = """
    SELECT e.identifier_id, i.type, i.value, e.likeness, e.match_key
    FROM edition e JOIN identifier i ON i.id = e.identifier_id WHERE e.identifier_id = ANY(%s::bigint[])
"""
_EDGES = """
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
_KEY_MATCHES = "SELECT identifier_id FROM edition WHERE match_key = ANY(%s::bigint[])"


@dataclass(slots=True)
class Neighbourhood:
    identifiers: set[int] = field(default_factory=set)
    described: dict[int, DescribedIdentifier] = field(default_factory=dict)
    edges: set[EquivalencyEdge] = field(default_factory=set)
    work_of: dict[int, int] = field(default_factory=dict)
    """Each identifier's work, as it is stored now."""


async def load_neighbourhood(db: Session, identifier_ids: Iterable[int]) -> Neighbourhood:
    found = Neighbourhood()
    seen_keys: set[int] = set()
    frontier = set(identifier_ids)
    while frontier:
        found.identifiers |= frontier
        parameters = {"ids": sql.ids(frontier), "staff": STAFF}

        keys: set[int] = set()
        rows = await sql.fetch_all(db, tuple[int, str, str, str | None, int | None], _EDITIONS, [parameters["ids"]])
        for identifier, kind, value, dedup_key, match_key in rows:
            described = found.described.setdefault(identifier, DescribedIdentifier((kind, value)))
            if dedup_key:
                described.dedup_keys.add(read_dedup_key(dedup_key))
            if match_key is not None and match_key not in seen_keys:
                keys.add(match_key)
        seen_keys |= keys

        both_ends = f"{_EDGES.format(end='e')} UNION ALL {_EDGES.format(end='q')}"
        edges = set(await sql.fetch_all(db, EquivalencyEdge, both_ends, parameters))
        found.edges |= edges
        members = dict(await sql.fetch_all(db, tuple[int, int], _FELLOW_MEMBERS, parameters))
        found.work_of |= members

        reached = {*members, *(end for edge in edges for end in edge[:2])}
        frontier = reached.union(await sql.fetch_all(db, int, _KEY_MATCHES, [sql.ids(keys)])) - found.identifiers
    return found
