from datetime import datetime
from enum import StrEnum

from sqlmodel import col, delete

from core.circulation.tables import CirculationEvent, Hold, Loan
from core.platform.storage.database import Session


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
