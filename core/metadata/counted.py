"""Print copies that a record only counts. They have no barcodes, so they get labels such as `SL17-2`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from core.holdings.branches.tables import Origin, State, Status

_WRITTEN_OFF = (Status.LOST, Status.WITHDRAWN)


class StoredCopy(NamedTuple):
    barcode: str
    id: int
    identifier_id: int
    holding_id: int
    state: str
    status: str
    has_history: bool
    origin: str | None
    home_id: int
    internal_location_id: int | None
    shelf_mark: str | None
    restriction: str | None

    @property
    def filing(self) -> tuple[object, ...]:
        return self.home_id, self.internal_location_id, self.shelf_mark, self.restriction


class Recount(NamedTuple):
    labels: list[str]
    """For the copies to add."""
    surplus: list[StoredCopy]
    """The copies to remove."""
    in_use: list[StoredCopy]
    """Too many as well, but off the shelf or wanted for a hold."""
    relabelled: list[StoredCopy]
    """Too many as well, but nothing says which of them is gone."""


def at_home(copies: Iterable[StoredCopy], homes: Sequence[int | None]) -> dict[StoredCopy, int]:
    """Give each copy in turn the index of its own branch in `homes`, for as long as one is left."""
    free: defaultdict[int | None, list[int]] = defaultdict(list)
    for index in reversed(range(len(homes))):
        free[homes[index]].append(index)
    return {each: free[each.home_id].pop() for each in copies if free[each.home_id]}


def recount(
    holding_id: int, before: int, homes: Sequence[int | None], present: Sequence[StoredCopy], former: Iterable[str]
) -> Recount:
    """Follow a count from `before` to one copy for each of `homes`, which are branches where they are known.

    `present` are the holding's copies that the record does not list. Only the difference counts, so a copy that staff
    deleted stays away. One that they added may be the new one.
    """
    prefix, wanted = f"SL{holding_id}-", len(homes)
    if wanted >= before:
        suffixes = (
            each.removeprefix(prefix) for each in (*former, *(c.barcode for c in present)) if each.startswith(prefix)
        )
        first = 1 + max((int(each) for each in suffixes if each.isdecimal()), default=0)
        more = min(wanted - before, wanted - sum(each.origin in (None, Origin.COUNTED) for each in present))
        return Recount([f"{prefix}{first + n}" for n in range(more)], [], [], [])
    ours = [each for each in present if each.origin == Origin.COUNTED and each.status not in _WRITTEN_OFF]
    ours.sort(key=lambda c: (not c.barcode.startswith(prefix), c.state != State.ON_SHELF, c.has_history, -c.id))
    ours.sort(key=at_home(reversed(ours), homes).__contains__)
    found = Recount([], [], [], [])
    for each in ours[: max(0, len(ours) - wanted)]:
        if not each.barcode.startswith(prefix):
            found.relabelled.append(each)
        else:
            (found.surplus if each.state == State.ON_SHELF else found.in_use).append(each)
    return found
