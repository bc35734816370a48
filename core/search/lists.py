"""Custom lists in the index: which works are on each, and in what order."""

from collections import defaultdict
from typing import Any, NamedTuple

from core.platform.storage import sql
from core.platform.storage.database import Session
from core.query.tree import Match, Node, conjuncts

_LAST_PLACE = 1_000_000

IDENTIFIERS_OF_WORKS = """
    SELECT work_id, identifier_id FROM work_identifier WHERE work_id = ANY(%(ids)s::bigint[])
    UNION ALL
    SELECT m.work_id, q.identifier_id FROM work_identifier m JOIN edition e ON e.identifier_id = m.identifier_id
    JOIN equivalency q ON q.edition_id = e.id AND q.strength > 0.5 WHERE m.work_id = ANY(%(ids)s::bigint[])
"""
"""Every identifier by which an entry can name one of these works."""
_LISTINGS = f"""
    SELECT n.work_id, c.custom_list_id, min(c.position), bool_or(c.featured),
        (array_agg(c.note ORDER BY c.position) FILTER (WHERE c.note IS NOT NULL))[1]
    FROM ({IDENTIFIERS_OF_WORKS}) n JOIN custom_list_entry c ON c.identifier_id = n.identifier_id
    WHERE EXISTS (SELECT FROM custom_list_entry) GROUP BY 1, 2 ORDER BY 1, 2
"""


class Listing(NamedTuple):
    list_id: int
    position: int
    featured: bool
    note: str | None


async def load_listings(db: Session, work_ids: list[int]) -> dict[int, list[Listing]]:
    found: defaultdict[int, list[Listing]] = defaultdict(list)
    for row in await sql.fetch_all(db, tuple[int, int, int, bool, str | None], _LISTINGS, {"ids": sql.ids(work_ids)}):
        found[row[0]].append(Listing._make(row[1:]))
    return found


def list_fields(listings: list[Listing]) -> dict[str, Any]:
    if not listings:
        return {}
    return {
        "list": [str(each.list_id) for each in listings] + [featured_term(e.list_id) for e in listings if e.featured],
        "listed": [{"list": each.list_id, "earliness": _LAST_PLACE - each.position} for each in listings],
    }


def featured_term(list_id: int) -> str:
    return f"{list_id} featured"


def list_shown_by(node: Node) -> int | None:
    """Return the id of the list that all of a query's works are on, if there is one."""
    named = (clause.values for clause in conjuncts(node) if isinstance(clause, Match) and clause.field == "list")
    return next((int(values[0]) for values in named if len(values) == 1), None)


def in_list_order(node: Node, matching: dict[str, Any]) -> dict[str, Any]:
    """Make a query whose score is highest for the first entry of the list."""
    entry = {"term": {"listed.list": list_shown_by(node) or 0}}
    # Scores are floats, in which whole numbers of this size are exact.
    place = {"field_value_factor": {"field": "listed.earliness"}}
    scored = {"function_score": {"query": entry, "functions": [place], "boost_mode": "replace"}}
    return {
        "bool": {"filter": matching, "should": {"nested": {"path": "listed", "query": scored, "score_mode": "max"}}}
    }


def featured_first(node: Node, in_order: dict[str, Any]) -> dict[str, Any]:
    """Put a list's featured entries before the others, each in the list's order."""
    featured = {"term": {"list": featured_term(list_shown_by(node) or 0)}}
    return {"bool": {"must": in_order, "should": {"constant_score": {"filter": featured, "boost": _LAST_PLACE}}}}
