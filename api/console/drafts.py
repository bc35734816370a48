"""A lane as it stands in the editor, saved or not, and what it would hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from api.pages.sessions import Form
from api.pages.stale import Edits
from core.discovery import insight
from core.discovery.samples import Sample, samples
from core.discovery.search import search
from core.discovery.view import View
from core.libraries.lanes.tree import LaneNode
from core.libraries.staff.actor import Actor
from core.platform.errors import InvalidInput
from core.query.parser import QueryError
from core.query.printer import print_node, print_query
from core.query.tree import EVERYTHING, Node, Query, all_of, conjuncts

_VALUES_SHOWN = 6


def lane_sent(view: View, number: str) -> LaneNode:
    """Find the lane whose id a form sent. Anything but a number means the whole library."""
    return view.catalog.lanes.named(int(number) if number.isdecimal() and len(number) < 19 else None)


@dataclass(frozen=True, slots=True)
class Draft:
    parent: LaneNode
    name: str = ""
    query: str = ""
    inherits: bool = True
    visible: bool = True
    why: str = ""
    """The book that is asked about."""
    edits: Edits = field(default_factory=Edits)

    @classmethod
    def sent(cls, view: View, form: Mapping[str, str], parent: LaneNode | None = None) -> "Draft":
        """Read the editor's form. A button named `try` carries the query that pressing it makes."""
        above = parent or lane_sent(view, form.get("parent", ""))
        query = form.get("try", form.get("query", "")).replace("\r\n", "\n")
        return cls(above, form.get("name", ""), query, "inherits" in form, "visible" in form, form.get("why", ""))

    def edited(self, form: Form | None, *, is_lane: bool = True) -> "Draft":
        """Return this stored lane or list with the changes that the editor's form makes to it, if it was sent."""
        edits, sent = Edits(form), form or Form()
        name, query = edits.text("name", self.name), edits.text("query", self.query, sent.get("try"))
        draft = replace(self, name=name, query=query, why=sent.get("why", ""), edits=edits)
        if not is_lane:
            return draft
        inherits, visible = edits.ticked("inherits", self.inherits), edits.ticked("visible", self.visible)
        return replace(draft, inherits=inherits, visible=visible)

    @property
    def changes(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.edits.changed}


@dataclass(frozen=True, slots=True)
class Step:
    """A click that changes the query."""

    label: str
    query: str
    works: int = 0


@dataclass(frozen=True, slots=True)
class Mistake:
    message: str
    around: tuple[str, str, str] | None = None
    """The query before the mistake, the mistake, and the rest."""


@dataclass(slots=True)
class Outcome:
    mistake: Mistake | None = None
    size: int = 0
    works: list[Sample] = field(default_factory=list)
    clauses: list[Step] = field(default_factory=list)
    facets: dict[str, list[Step]] = field(default_factory=dict)
    book: str | None = None
    explanation: insight.Explanation | None = None


async def try_out(view: View, by: Actor, draft: Draft, check: Callable[[Query], None] | None = None) -> Outcome:
    try:
        query = view.parse(draft.query)
        if check:
            check(query)
        return await _outcome(view, by, draft, query)
    except QueryError as error:
        before, rest = draft.query[: error.position - 1], draft.query[error.position - 1 :]
        word, space, after = rest.partition(" ")
        return Outcome(Mistake(str(error), (before, word, space + after)))
    except InvalidInput as error:
        return Outcome(Mistake(str(error)))


async def _outcome(view: View, by: Actor, draft: Draft, query: Query) -> Outcome:
    names, above = view.catalog.names, draft.parent if draft.inherits else view.catalog.lanes.root
    found = await insight.preview(view, by, query, above)
    clauses = [clause for clause in conjuncts(query.root) if clause != EVERYTHING]

    def written(*nodes: Node) -> str:
        return print_query(Query(all_of(nodes), query.sort), names)

    outcome = Outcome(size=found.page.total, works=samples(view, found.page))
    outcome.clauses = [
        Step(print_node(c, names), written(*(other for other in clauses if other != c))) for c in clauses
    ]
    for facet, values in found.breakdown.items():
        # A value that every work has would narrow nothing.
        narrowing = sorted((each for each in values if each.works < outcome.size), key=lambda each: -each.works)
        if steps := [Step(v.label, written(*clauses, v.clause), v.works) for v in narrowing[:_VALUES_SHOWN]]:
            outcome.facets[facet] = steps
    if draft.why.strip():
        whole = Query(all_of((above.query.root, query.root)))
        lane = LaneNode(None, draft.name or "This lane", query, whole, draft.inherits, parent=draft.parent)
        # The book that is asked about may be missing just because it is hidden.
        for work in (await search(view.with_hidden(anywhere=True), {"q": draft.why, "size": "1"})).page.works[:1]:
            outcome.book, outcome.explanation = work.title, await insight.explain(view, by, lane, work)
    return outcome
