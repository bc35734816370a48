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
    """Its own query, combined with those that it inherits."""
    inherits: bool = True
    visible: bool = True
    parent: "LaneNode | None" = None
    children: "list[LaneNode]" = field(default_factory=list)

    @property
    def ancestors(self) -> "list[LaneNode]":
        """The lanes above this one, from the root down."""
        return [*self.parent.ancestors, self.parent] if self.parent else []

    @property
    def path(self) -> str:
        return " / ".join(node.name for node in (*self.ancestors[1:], self))

    @property
    def shown_children(self) -> "list[LaneNode]":
        return [child for child in self.children if child.visible]

    @property
    def is_shown(self) -> bool:
        """Whether patrons see it: neither it nor a lane above it is hidden."""
        return all(each.visible for each in (*self.ancestors, self))

    def shown_descendants(self) -> "Iterator[LaneNode]":
        for child in self.shown_children:
            yield child
            yield from child.shown_descendants()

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
        self._by_id = {node.id: node for node in self.root.descendants()}

    def _grow(self, parent: LaneNode, below: dict[int | None, list[Lane]]) -> None:
        for lane in below[parent.id]:
            query = own = Query.from_stored(lane.query)
            if lane.inherits:
                query = Query(all_of((parent.query.root, own.root)), own.sort or parent.query.sort)
            node = LaneNode(lane.id, lane.name, own, query, lane.inherits, lane.visible, parent)
            parent.children.append(node)
            self._grow(node, below)

    def shown(self, lane_id: str | None) -> LaneNode:
        """Find the lane that a patron's URL names. A hidden lane, and all below it, are not found."""
        if lane_id is None:
            return self.root
        node = self._numbered(lane_id)
        if node is None or not node.is_shown:
            raise UnknownLane(f"This library has no lane with the id “{lane_id[:40]}”.")
        return node

    def named(self, reference: str | int | None) -> LaneNode:
        """Find a lane by id, name or a path such as `Fiction/Mystery`. None is the whole library.

        Of several lanes with one name, the one nearest the top is taken.
        """
        if reference is None:
            return self.root
        if isinstance(reference, int):
            if reference not in self._by_id:
                raise UnknownLane(f"This library has no lane {reference}.")
            return self._by_id[reference]
        wanted = _comparable(reference)
        found = [n for n in self._by_id.values() if wanted in (_comparable(n.name), _comparable(n.path))]
        if not found:
            if node := self._numbered(reference):
                return node
            raise UnknownLane(f"There is no lane called “{reference}”.", advice="`stacklane lane list` shows them.")
        depth = min(len(node.ancestors) for node in found)
        nearest = [node for node in found if len(node.ancestors) == depth]
        if len(nearest) > 1:
            choices = ", ".join(f"“{node.path}” (id {node.id})" for node in nearest)
            raise Conflict(f"Several lanes are called “{reference}”. Give one's path or id: {choices}.")
        return nearest[0]

    def _numbered(self, text: str) -> LaneNode | None:
        return self._by_id.get(int(text)) if text.isascii() and text.isdecimal() and len(text) < 19 else None


def _comparable(name: str) -> str:
    return (clean(name) or "").casefold().replace(" / ", "/")
