"""What has happened to books: here, in reading apps and at distributors."""

from core.circulation.events import OPEN_BOOK, DistributorEvent, Event
from core.circulation.reports.schemas import Activity
from core.circulation.reports.scope import PAGE, Scope
from core.platform.storage import sql
from core.platform.storage.database import Session

_IN_WORDS: dict[str, str] = {
    Event.CHECK_OUT: "Loans",
    Event.CHECK_IN: "Returns",
    Event.FULFILL: "Downloads",
    Event.RENEW: "Renewals",
    Event.LOAN_EXPIRED: "Loans that ran out",
    Event.HOLD_PLACE: "Holds placed",
    Event.HOLD_RELEASE: "Holds cancelled",
    Event.HOLD_EXPIRED: "Holds that ran out",
    Event.HOLD_READY: "Holds made ready",
    Event.HOLD_CONVERTED: "Holds collected",
    OPEN_BOOK: "Books opened in an app",
    DistributorEvent.TITLE_ADD: "Titles added by a distributor",
    DistributorEvent.TITLE_REMOVE: "Titles withdrawn by a distributor",
    DistributorEvent.LICENSE_ADD: "Licences added",
    DistributorEvent.LICENSE_REMOVE: "Licences ended",
    DistributorEvent.CHECK_OUT: "Loans made elsewhere",
    DistributorEvent.CHECK_IN: "Returns made elsewhere",
}
# A distributor's event belongs to no library, and counts for each that shows the collection.
_ACTIVITY = f"""
    SELECT type, sum(coalesce(abs(new_value - old_value), 1))::bigint AS times, count(DISTINCT identifier_id)
    FROM circulation_event
    WHERE at >= %(start)s::timestamptz AND at < %(end)s::timestamptz AND form = ANY(%(forms)s) AND (
        library_id = %(library)s OR library_id IS NULL AND license_pool_id IN (
            SELECT id FROM license_pool JOIN library_reach r USING (collection_id) WHERE r.library_id = %(library)s))
    GROUP BY type ORDER BY times DESC, type {PAGE}
"""


async def activity(db: Session, scope: Scope) -> list[Activity]:
    found = await sql.fetch_all(db, tuple[str, int, int], _ACTIVITY, scope.parameters())
    return [Activity(event, _IN_WORDS.get(event) or event, times, records) for event, times, records in found]
