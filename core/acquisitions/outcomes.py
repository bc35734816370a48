"""Keeping a patron's request true to the order or inter-library loan that is to bring its book."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import col, select

from core.acquisitions.tables import DeclineReason, LiteratureRequest, RequestStatus
from core.platform.storage.database import Session


async def awaiting(db: Session, **source: int) -> list[LiteratureRequest]:
    """Lock the requests that are linked to an `order_id` or `borrowing_id` and still open, the first asked first."""
    linked = select(LiteratureRequest).filter_by(**source, arrived_at=None, decline_reason=None)
    locked = linked.order_by(col(LiteratureRequest.id)).with_for_update().execution_options(populate_existing=True)
    return list(await db.exec(locked))


def was_promised(request: LiteratureRequest) -> bool:
    """Say whether the patron was told that the book is coming, even if it has since been taken off a draft."""
    return request.decided_at is not None


def give_up(requests: Iterable[LiteratureRequest], now: datetime) -> None:
    """Close requests whose source will not bring the book. One that had no answer yet only loses its link."""
    for request in requests:
        if was_promised(request):
            request.status, request.decline_reason = RequestStatus.DECLINED, DeclineReason.NOT_SUPPLIED
            request.decided_at = now
        else:
            request.order_id = request.borrowing_id = None


def mark_arrived(requests: Iterable[LiteratureRequest], now: datetime) -> None:
    """Record that the book has come, on those of the requests that were accepted."""
    for request in requests:
        if request.status is RequestStatus.ACCEPTED:
            request.arrived_at = now
