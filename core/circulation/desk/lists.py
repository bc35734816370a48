"""Copies as staff and patrons see them. Reading changes nothing."""

from dataclasses import asdict, dataclass, replace
from datetime import datetime

from core.circulation.desk.scans import card_ending
from core.holdings.branches.tables import State, Status
from core.platform.storage import sql
from core.platform.storage.database import Session

_COPIES = """
    SELECT i.id, i.barcode, w.id, w.presentation->>'title', home.name, room.name, i.shelf_mark, i.status, i.state,
        here.name, there.name, i.restriction, coalesce(i.format, e.format), i.features,
        l.id, l.due_at, h.id, pickup.name, p.authorization_identifier, h.collect_by
    FROM item i JOIN holding held ON held.id = i.holding_id JOIN edition e ON e.id = held.edition_id
    JOIN library_reach r ON r.collection_id = held.collection_id AND r.library_id = %(library)s
    JOIN work_identifier m ON m.identifier_id = i.identifier_id JOIN work w ON w.id = m.work_id
    JOIN location home ON home.id = i.home_id JOIN location here ON here.id = i.at_id
    LEFT JOIN location there ON there.id = i.bound_for_id
    LEFT JOIN internal_location room ON room.id = i.internal_location_id
    LEFT JOIN loan l ON l.item_id = i.id AND l.ended_at IS NULL
    LEFT JOIN hold h ON h.item_id = i.id LEFT JOIN location pickup ON pickup.id = h.pickup_id
    LEFT JOIN patron p ON p.id = h.patron_id
    WHERE i.id > %(after)s {conditions} ORDER BY {order} LIMIT %(size)s
"""
_CONDITIONS = {
    "id": "i.id = %(id)s",
    "barcode": "i.barcode = %(barcode)s",
    "work": "m.work_id = %(work)s",
    "patron": "l.patron_id = %(patron)s",
    "at": "i.at_id = %(at)s",
    "status": "i.status = %(status)s",
    "states": "i.state = ANY(%(states)s)",
}
_REQUESTS = """
    SELECT h.id, w.id, w.presentation->>'title', h.medium, h.format, pickup.name, h.state, h.position, h.suspended,
        h.expected_at, h.collect_by, h.not_needed_after
    FROM hold h JOIN work_identifier m USING (identifier_id) JOIN work w ON w.id = m.work_id
    LEFT JOIN location pickup ON pickup.id = h.pickup_id
    WHERE h.patron_id = %s AND h.ended_at IS NULL AND h.form = 'print' ORDER BY h.id
"""
_HISTORY = """
    SELECT e.at, e.action, l.name, e.staff, e.overrode FROM item_event e LEFT JOIN location l ON l.id = e.location_id
    WHERE e.item_id = %s ORDER BY e.id DESC LIMIT %s OFFSET %s
"""


@dataclass(frozen=True, slots=True)
class CopySummary:
    id: int
    barcode: str
    work_id: int
    title: str
    location: str
    internal_location: str | None
    shelf_mark: str | None
    status: Status
    state: State
    last_seen_at: str
    bound_for: str | None
    restriction: str | None
    format: str | None
    features: list[str]
    loan_id: int | None
    due_at: datetime | None
    hold_id: int | None
    pickup: str | None
    card_ending: str | None
    collect_by: datetime | None


@dataclass(frozen=True, slots=True)
class RequestSummary:
    id: int
    work_id: int
    title: str
    medium: str
    format: str | None
    pickup: str | None
    state: str
    position: int | None
    suspended: bool
    expected_at: datetime | None
    collect_by: datetime | None
    not_needed_after: datetime | None


@dataclass(frozen=True, slots=True)
class HistoryLine:
    at: datetime
    action: str
    location: str | None
    staff: str | None
    overrode: list[str]


@dataclass(frozen=True, slots=True, kw_only=True)
class WantedCopies:
    library: int
    id: int | None = None
    barcode: str | None = None
    work: int | None = None
    patron: int | None = None
    at: int | None = None
    status: str | None = None
    states: list[str] | None = None
    after: int = 0
    size: int | None = None


async def list_copies(db: Session, wanted: WantedCopies, *, order: str = "i.id") -> list[CopySummary]:
    given = asdict(wanted)
    conditions = "".join(f" AND {condition}" for name, condition in _CONDITIONS.items() if given[name] is not None)
    found = await sql.rows(db, _COPIES.format(conditions=conditions, order=order), given)
    return [_shown(CopySummary(*row)) for row in found]


def _shown(stored: CopySummary) -> CopySummary:
    ending = stored.card_ending and card_ending(stored.card_ending)
    return replace(stored, status=Status(stored.status), state=State(stored.state), card_ending=ending)


async def pull_list(db: Session, library_id: int, location_id: int) -> list[CopySummary]:
    """What to fetch from the shelves and to clear from the hold shelf, in the order of a walk through the branch."""
    wanted = WantedCopies(library=library_id, at=location_id, states=[State.TO_PULL.value, State.TO_CLEAR.value])
    return await list_copies(db, wanted, order="i.state DESC, room.name, i.shelf_mark, i.id")


async def hold_shelf(db: Session, library_id: int, location_id: int) -> list[CopySummary]:
    wanted = WantedCopies(library=library_id, at=location_id, states=[State.ON_HOLD_SHELF.value])
    return await list_copies(db, wanted, order="h.collect_by, i.id")


async def borrowed(db: Session, wanted: WantedCopies) -> list[CopySummary]:
    return await list_copies(db, wanted, order="l.due_at, i.id")


async def requests_of(db: Session, patron_id: int) -> list[RequestSummary]:
    return [RequestSummary(*row) for row in await sql.rows(db, _REQUESTS, [patron_id])]


async def request_of(db: Session, patron_id: int, hold_id: int) -> RequestSummary:
    return next(each for each in await requests_of(db, patron_id) if each.id == hold_id)


async def history_of(db: Session, item_id: int, size: int, skip: int) -> list[HistoryLine]:
    """The newest first."""
    return [HistoryLine(*row) for row in await sql.rows(db, _HISTORY, [item_id, size, skip])]
