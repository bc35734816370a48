"""CirculationEvents that happen in reading apps and at distributors."""

from datetime import datetime, timedelta
from enum import StrEnum

from sqlmodel import func, select

from core.circulation.tables import CirculationEvent
from core.platform.errors import InvalidInput
from core.platform.storage.database import Session

OPEN_BOOK = "open_book"
MOST_OPENINGS_A_MINUTE = 600


class DistributorEvent(StrEnum):
    TITLE_ADD = "distributor_title_add"
    TITLE_REMOVE = "distributor_title_remove"
    LICENSE_ADD = "distributor_license_add"
    LICENSE_REMOVE = "distributor_license_remove"
    CHECK_OUT = "distributor_check_out"
    CHECK_IN = "distributor_check_in"


class BadEventType(InvalidInput):
    code = "invalid-analytics-event-type"
    title = "Invalid event"


async def record_from_app(db: Session, event: str, library_id: int, identifier_id: int, now: datetime) -> None:
    """Record that a book was opened. Anyone can send these, so past a limit for the minute they are dropped."""
    if event != OPEN_BOOK:
        raise BadEventType(f"The only event that an app can send is {OPEN_BOOK}.")
    same = select(func.count()).where(CirculationEvent.library_id == library_id, CirculationEvent.type == event)
    if (await db.exec(same.where(CirculationEvent.at > now - timedelta(minutes=1)))).one() < MOST_OPENINGS_A_MINUTE:
        db.add(CirculationEvent(type=event, at=now, library_id=library_id, identifier_id=identifier_id))
