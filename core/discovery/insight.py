"""For librarians: what a lane would hold, why a book is in it or not, and what the lanes miss."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

from core.bibliographic.dates import write_date
from core.bibliographic.languages import language_name
from core.discovery.lanes import order_of
from core.discovery.view import View
from core.editing.finding import get_work
from core.libraries.lanes.tree import LaneNode
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.storage.database import Session
from core.query.printer import print_node
from core.query.tree import EVERYTHING, And, Match, Node, Not, Or, Query, Range, all_of, any_of, conjuncts
from core.search.engine import Json
from core.search.filters import compile_filter, compile_test
from core.search.finder import Page, count_each, find_page
from core.search.paging import Order
from core.search.relevance.facets import FEW_WORKS, FacetValue, facet_request, read_facets
from core.search.summarizing import load_summaries
from core.search.summary import WorkSummary

SAMPLE = 12
NEARLY_THE_SAME = 0.9
"""The share of two lanes' works that are in both."""

_SMALLEST_COMPARED = 5


@dataclass(frozen=True, slots=True)
class Preview:
    page: Page
    breakdown: dict[str, list[FacetValue]]


@dataclass(frozen=True, slots=True)
class Reason:
    clause: str
    holds: bool
    lane: str | None = None
    """The lane that the clause comes from."""
    found: str | None = None
    """What the work has in that field."""
    parts: "list[Reason]" = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Explanation:
    inside: bool
    reasons: list[Reason]


@dataclass(frozen=True, slots=True)
class Report:
    empty: list[LaneNode]
    near_duplicates: list[tuple[LaneNode, LaneNode, float]]
    unreached: Page
    """Works that are in no lane, but for lanes that hold everything."""


@requires(Permission.LIBRARIAN)
async def preview(view: View, by: Actor, query: Query, parent: LaneNode) -> Preview:
    """Show what a lane with this query would hold under `parent`, without saving it."""
    whole = Query(all_of((parent.query.root, query.root)), query.sort or parent.query.sort)
    page = await find_page(view.engine, whole.root, view.scope, order_of(whole), size=SAMPLE)
    counts = facet_request([], lambda *more: all_of((whole.root, *more)), view.scope, few_works=page.total < FEW_WORKS)
    reply = await view.engine.search({"query": compile_filter(whole.root, view.scope), "size": 0, "aggs": counts})
    return Preview(page, read_facets(reply["aggregations"], []))


@requires(Permission.LIBRARIAN)
async def clause_sizes(view: View, by: Actor, query: Query, parent: LaneNode) -> dict[str, int]:
    """Count the works that each clause finds alone, which shows why together they find none."""
    clauses = list(conjuncts(all_of((parent.query.root, query.root))))
    sizes = await count_each(view.engine, clauses, view.scope)
    return {print_node(clause, view.catalog.names): size for clause, size in zip(clauses, sizes, strict=True)}


@requires(Permission.LIBRARIAN)
async def explain_book(db: Session, by: Actor, view: View, lane: LaneNode, book: str) -> tuple[str, Explanation]:
    """Return the title of the work with this id, URN or ISBN, and why it is in the lane or is not."""
    [work] = (await load_summaries(db, [(await get_work(db, book)).id])).values()
    return work.title, await explain(view, by, lane, work)


@requires(Permission.LIBRARIAN)
async def explain(view: View, by: Actor, lane: LaneNode, work: WorkSummary) -> Explanation:
    """Try each clause of the lane, and of the lanes that it inherits from, alone on the work."""
    clauses = [(each, clause) for each in _inherited(lane) for clause in conjuncts(each.own_query.root)]
    asked = list(dict.fromkeys([EVERYTHING, lane.query.root, *(n for _, clause in clauses for n in _shown(clause))]))
    tests = [compile_filter(EVERYTHING, view.scope), *(compile_test(node, view.scope) for node in asked)]
    bodies: list[Json] = [
        {"query": {"bool": {"filter": [{"term": {"id": work.id}}, test]}}, "size": 0} for test in tests
    ]
    is_shown, *passed = (bool(reply["hits"]["total"]["value"]) for reply in await view.engine.search_each(bodies))
    holds = dict(zip(asked, passed, strict=True))
    if not holds[EVERYTHING]:
        return Explanation(False, [Reason("It is in a collection that this library shows", False)])

    def reason(node: Node, source: str | None = None) -> Reason:
        parts = [reason(part) for part in _parts(node)]
        return Reason(print_node(node, view.catalog.names), holds[node], source, _found(node, work), parts)

    reasons = [reason(clause, each.path) for each, clause in clauses]
    if not holds[lane.query.root] and all(each.holds for each in reasons):
        reasons.append(Reason("One and the same copy meets the clauses on format, place and availability", False))
    if not lane.is_shown:
        reasons.append(Reason("The lane is shown to patrons", False))
    if not is_shown:
        reasons.insert(0, Reason("It is suppressed in this library, so no lane shows it", False))
    return Explanation(is_shown and holds[lane.query.root], reasons)


@requires(Permission.LIBRARIAN)
async def report(view: View, by: Actor) -> Report:
    """Find the empty lanes, the pairs that are nearly the same, and the works in no lane."""
    lanes = list(view.catalog.lanes.root.shown_descendants())
    counts = await count_each(view.engine, [lane.query.root for lane in lanes], view.scope)
    sizes = dict(zip(lanes, counts, strict=True))
    # Lanes of very different sizes cannot be nearly the same, and one order of the same books is not another.
    filled = [lane for lane in lanes if sizes[lane] >= _SMALLEST_COMPARED]
    pairs = [
        (a, b)
        for a, b in combinations(filled, 2)
        if min(sizes[a], sizes[b]) >= NEARLY_THE_SAME * max(sizes[a], sizes[b]) and not _sorted_apart(a, b)
    ]
    shared = await count_each(view.engine, [all_of((a.query.root, b.query.root)) for a, b in pairs], view.scope)
    overlaps = [(a, b, both / (sizes[a] + sizes[b] - both)) for (a, b), both in zip(pairs, shared, strict=True)]

    widest = [lane.query.root for lane in lanes if _narrows(lane) and not (lane.inherits and _narrows(lane.parent))]
    unreached = Not(any_of(widest)) if widest else EVERYTHING
    unseen = {lane for lane in lanes if not any(sizes[each] for each in (lane, *lane.shown_descendants()))}
    return Report(
        # Below an empty lane, those that narrow it are empty as a matter of course.
        [lane for lane in lanes if lane in unseen and not (lane.inherits and lane.parent in unseen)],
        [overlap for overlap in overlaps if overlap[2] >= NEARLY_THE_SAME],
        await find_page(view.engine, unreached, view.scope, Order.POPULAR, size=SAMPLE),
    )


def _inherited(lane: LaneNode) -> list[LaneNode]:
    return [*(_inherited(lane.parent) if lane.parent and lane.inherits else []), lane]


def _parts(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Not):
        return _parts(node.child)
    return node.children if isinstance(node, And | Or) else ()


def _shown(node: Node) -> Iterator[Node]:
    yield node
    for part in _parts(node):
        yield from _shown(part)


def _found(node: Node, work: WorkSummary) -> str | None:
    if isinstance(node, Not):
        return _found(node.child, work)
    values: dict[str, list[str | None]] = {
        "title": [work.title],
        "author": [person.name for person in work.authors],
        "contributor": [person.name for person in work.authors + work.contributors],
        "series": [*work.all_series],
        "subject": [*work.subjects],
        "publisher": [work.publisher, work.imprint],
        "genre": [*work.genres],
        "audience": [work.audience],
        "language": [work.language and language_name(work.language)],
        "fiction": [None if work.fiction is None else "yes" if work.fiction else "no"],
        "published": [write_date(work.published)],
        "age": ["{} to {}".format(*work.ages) if work.ages else None],
        "medium": [*dict.fromkeys(offer.medium.lower() for offer in work.offers)],
        "added": [min((offer.added[:10] for offer in work.offers), default=None)],
    }
    if not isinstance(node, Match | Range) or node.field not in values:
        return None
    return "; ".join(filter(None, values[node.field])) or "none"


def _narrows(lane: LaneNode | None) -> bool:
    return lane is not None and lane.query.root != EVERYTHING


def _sorted_apart(one: LaneNode, other: LaneNode) -> bool:
    return one.query.sort != other.query.sort and not (_narrows(one) and _narrows(other))
