"""Recording what happens to books: here, in reading apps and at distributors."""

from datetime import datetime, timedelta
from enum import StrEnum

from sqlmodel import col, delete, func, select

from core.circulation.tables import CirculationEvent, Hold, Loan
from core.platform.errors import InvalidInput
from core.platform.storage.database import Session

OPEN_BOOK = "open_book"
MOST_OPENINGS_A_MINUTE = 600


class Event(StrEnum):
    """The types of event that this server records. Distributors and apps have types of their own."""

    CHECK_OUT = "circulation_manager_check_out"
    CHECK_IN = "circulation_manager_check_in"
    FULFILL = "circulation_manager_fulfill"
    RENEW = "circulation_manager_renew"
    LOAN_EXPIRED = "circulation_manager_loan_expired"
    HOLD_PLACE = "circulation_manager_hold_place"
    HOLD_RELEASE = "circulation_manager_hold_release"
    HOLD_EXPIRED = "circulation_manager_hold_expired"
    HOLD_READY = "circulation_manager_hold_ready"
    HOLD_CONVERTED = "circulation_manager_hold_converted_to_loan"


def record(db: Session, event: str, of: Loan | Hold, now: datetime) -> None:
    db.add(
        CirculationEvent(
            type=event,
            at=now,
            library_id=of.library_id,
            identifier_id=of.identifier_id,
            license_pool_id=of.license_pool_id,
            form=of.form,
        )
    )


async def forget_events(db: Session, before: datetime) -> int:
    return (await db.exec(delete(CirculationEvent).where(col(CirculationEvent.at) < before))).rowcount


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
