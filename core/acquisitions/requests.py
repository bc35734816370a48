"""Patrons' requests for literature. Each function but `ask` takes one that the caller has locked."""

from datetime import datetime

from core.acquisitions.books import Wanted, book_of, books_of, identify
from core.acquisitions.orders import lines_of
from core.acquisitions.records import find, require_status, tell
from core.acquisitions.tables import Borrowing, DeclineReason, LiteratureRequest, Order, RequestStatus
from core.libraries.configuration.settings import load_zones
from core.patrons.patrons import lock_patron
from core.patrons.standing import require_good_standing
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session

MOST_PENDING = 20


async def ask(db: Session, patron_id: int, request: LiteratureRequest, now: datetime) -> LiteratureRequest:
    patron = await lock_patron(db, patron_id)
    require_good_standing(patron, (await load_zones(db)).today(patron.library_id, now))
    statement = "SELECT count(*) FROM literature_request WHERE patron_id = %s AND status = 'pending'"
    if await sql.value(db, statement, [patron.id]) >= MOST_PENDING:
        raise Conflict(f"{MOST_PENDING} requests await an answer already. Withdraw one to make another.")
    request.library_id, request.patron_id, request.created_at = patron.library_id, patron.id, now
    db.add(request)
    await db.flush()
    return request


async def link(
    db: Session, request: LiteratureRequest, work: int | None, order: int | None, borrowing: int | None, now: datetime
) -> None:
    """Replace its book and its source. None detaches."""
    require_status(request, "changed", RequestStatus.PENDING)
    if order and borrowing:
        raise InvalidInput("A request is met by an order or by a borrowing request, not by both.")
    if order:
        await find(db, Order, request.library_id, order)
    if borrowing:
        await find(db, Borrowing, request.library_id, borrowing)
    request.identifier_id = await identify(db, Wanted(work=work), now) if work else None
    request.order_id, request.borrowing_id = order, borrowing


async def accept(db: Session, request: LiteratureRequest, now: datetime) -> None:
    require_status(request, "accepted", RequestStatus.PENDING)
    if not request.identifier_id or not (request.order_id or request.borrowing_id):
        raise Conflict("To accept a request, link it to a work, and to an order or a borrowing request.")
    book = await book_of(db, request.identifier_id)
    promised, arrived = await _brought(db, request)
    books = await books_of(db, promised)
    if book not in books.values():
        raise Conflict(f"What the request is linked to will not bring “{book.title}” to this patron.")
    if book in map(books.get, arrived):
        raise Conflict(f"“{book.title}” has come already. Answer that it is in the catalog, and place a hold.")
    request.status, request.decided_at = RequestStatus.ACCEPTED, now
    await tell(db, [request.patron_id], "request_accepted", now, title=book.title, bought=bool(request.order_id))


async def decline(db: Session, request: LiteratureRequest, reason: DeclineReason, now: datetime) -> None:
    """A patron who withdraws is not told of it."""
    require_status(request, "declined", RequestStatus.PENDING)
    title: str | None = request.title
    if reason is DeclineReason.IN_CATALOG:
        if not request.identifier_id:
            raise Conflict("To decline a request as in the catalog, link it to the work.")
        title = (await book_of(db, request.identifier_id)).title
    request.status, request.decline_reason, request.decided_at = RequestStatus.DECLINED, reason, now
    if reason is not DeclineReason.USER_CANCEL:
        await tell(db, [request.patron_id], "request_declined", now, title=title, reason=reason.value)


async def _brought(db: Session, request: LiteratureRequest) -> tuple[list[int], list[int]]:
    """The identifiers of the books that its source brings, and of those among them that have come."""
    if request.order_id:
        order = await find(db, Order, request.library_id, request.order_id)
        lines = [line for line in await lines_of(db, [order.id]) if line.received or not order.cancel_reason]
        return [line.identifier_id for line in lines], [line.identifier_id for line in lines if line.received]
    borrowing = await find(db, Borrowing, request.library_id, request.borrowing_id or 0)
    return ([borrowing.identifier_id] if borrowing.patron_id == request.patron_id else []), []
