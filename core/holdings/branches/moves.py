"""The states of a copy, and the only moves between them."""

from enum import StrEnum

from core.holdings.branches.tables import Item, State
from core.platform.errors import Conflict


class Move(StrEnum):
    REQUEST = "requested"
    RELEASE = "released"
    SCAN = "scanned"
    SHELVE = "shelved"
    SEND = "sent"
    KEEP = "put on the hold shelf"
    LEND = "lent"
    WRITE_OFF = "written off"


_SCANNED = {Move.SCAN: State.IN_HAND, Move.WRITE_OFF: State.ON_SHELF}

MOVES: dict[State, dict[Move, State]] = {
    State.ON_SHELF: {**_SCANNED, Move.REQUEST: State.TO_PULL},
    State.TO_PULL: {**_SCANNED, Move.RELEASE: State.ON_SHELF},
    State.IN_HAND: {
        Move.SHELVE: State.ON_SHELF,
        Move.SEND: State.IN_TRANSIT,
        Move.KEEP: State.ON_HOLD_SHELF,
        Move.LEND: State.ON_LOAN,
    },
    State.IN_TRANSIT: _SCANNED,
    State.ON_HOLD_SHELF: {**_SCANNED, Move.RELEASE: State.TO_CLEAR},
    State.TO_CLEAR: _SCANNED,
    State.ON_LOAN: _SCANNED,
}


class MoveNotAllowed(Conflict):
    code = "move-not-allowed"
    title = "The copy cannot be moved so"


def can(item: Item, step: Move) -> bool:
    return step in MOVES[item.state]


def move(item: Item, step: Move, *, bound_for_id: int | None = None) -> None:
    if not can(item, step):
        raise MoveNotAllowed(f"The copy {item.barcode} is {item.state.replace('_', ' ')}, so it cannot be {step}.")
    item.state, item.bound_for_id = MOVES[item.state][step], bound_for_id
