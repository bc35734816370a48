"""A library's lanes as they are read: each with its place in the tree and all that it inherits. No I/O."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from core.libraries.lanes.tables import Lane
from core.platform.errors import Conflict, NotFound
from core.platform.text import clean
from core.query.tree import Query, all_of


class UnknownLane(NotFound):
    code = "unknown-lane"
    title = "Lane not found"


@dataclass(slots=True, eq=False)
class LaneNode:
    """A lane or, with no id, the whole library."""

    id: int | None
    name: str
    own_query: Query
    query: Query
    """With what it inherits."""
    inherits: bool = True
    visible: bool = True
    parent: "LaneNode | None" = None
    children: "list[LaneNode]" = field(default_factory=list)

    @property
    def ancestors(self) -> "list[LaneNode]":
        """From the root down."""
        return [*self.parent.ancestors, self.parent] if self.parent else []

    @property
    def path(self) -> str:
        return " / ".join(branch.name for branch in (*self.ancestors[1:], self))

    @property
    def shown_children(self) -> "list[LaneNode]":
        return [child for child in self.children if child.visible]

    def descendants(self) -> "Iterator[LaneNode]":
        for child in self.children:
            yield child
            yield from child.descendants()


class LaneTree:
    def __init__(self, name: str, lanes: Iterable[Lane]) -> None:
        self.root = LaneNode(None, name, Query(), Query())
        below: defaultdict[int | None, list[Lane]] = defaultdict(list)
        for lane in sorted(lanes, key=lambda each: (each.position, each.id)):
            below[lane.parent_id].append(lane)
        self._grow(self.root, below)
        self._by_id = {branch.id: branch for branch in self.root.descendants()}

    def _grow(self, parent: LaneNode, below: dict[int | None, list[Lane]]) -> None:
        for lane in below[parent.id]:
            query = own = Query.from_stored(lane.query)
            if lane.inherits:
                query = Query(all_of((parent.query.root, own.root)), own.sort or parent.query.sort)
            branch = LaneNode(lane.id, lane.name, own, query, lane.inherits, lane.visible, parent)
            parent.children.append(branch)
            self._grow(branch, below)

    def shown(self, lane_id: str | None) -> LaneNode:
        """The lane at a patron's address. A hidden one, and all below it, are not there."""
        if lane_id is None:
            return self.root
        branch = self._numbered(lane_id)
        if branch is None or not all(each.visible for each in (*branch.ancestors, branch)):
            raise UnknownLane(f"This library has no lane with the id “{lane_id[:40]}”.")
        return branch

    def named(self, reference: str | int) -> LaneNode:
        """By name, by a path such as `Fiction/Mystery`, or by id. Of several with one name, the nearest the top."""
        if isinstance(reference, int):
            if reference not in self._by_id:
                raise UnknownLane(f"This library has no lane {reference}.")
            return self._by_id[reference]
        wanted = _comparable(reference)
        found = [b for b in self._by_id.values() if wanted in (_comparable(b.name), _comparable(b.path))]
        if not found:
            if branch := self._numbered(reference):
                return branch
            raise UnknownLane(f"There is no lane called “{reference}”.", advice="`stacklane lane list` shows them.")
        depth = min(len(branch.ancestors) for branch in found)
        nearest = [branch for branch in found if len(branch.ancestors) == depth]
        if len(nearest) > 1:
            choices = ", ".join(f"“{branch.path}” (id {branch.id})" for branch in nearest)
            raise Conflict(f"Several lanes are called “{reference}”. Give one's path or id: {choices}.")
        return nearest[0]

    def _numbered(self, text: str) -> LaneNode | None:
        return self._by_id.get(int(text)) if text.isascii() and text.isdecimal() and len(text) < 19 else None


def _comparable(name: str) -> str:
    return (clean(name) or "").casefold().replace(" / ", "/")
