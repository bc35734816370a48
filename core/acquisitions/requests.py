"""Patrons' requests for books that the library lacks, and staff's answers."""

from sqlmodel import func, select

from core.acquisitions import borrowing, orders
from core.acquisitions.books import book_of, books_of, identify
from core.acquisitions.records import find, lock, page, require_status, tell
from core.acquisitions.schemas import (
    BookFromLender,
    BookSent,
    BorrowingPublic,
    BorrowingSent,
    LineSent,
    LiteratureRequestSent,
    OrderPublic,
    OrderSent,
    RequestLinks,
    RequestPublic,
)
from core.acquisitions.tables import Borrowing, BorrowingStatus, DeclineReason, LiteratureRequest, Order, RequestStatus
from core.circulation.reader import StaffOrPatron, patron_for
from core.libraries.configuration.settings import load_zones
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.patrons import lock_patron
from core.patrons.standing import require_good_standing
from core.patrons.tables import Patron
from core.platform.errors import Conflict, InvalidInput
from core.platform.paging import Paging
from core.platform.storage.database import Session

MOST_PENDING = 20


async def list_requests(
    db: Session, by: StaffOrPatron, paging: Paging, status: RequestStatus | None = None
) -> list[RequestPublic]:
    """List patrons' requests, the oldest first.

    A patron gets only their own.
    """
    return await _describe_all(db, await page(db, by, LiteratureRequest, paging, status=status))


@requires(Permission.LIBRARIAN)
async def get_request(db: Session, by: Actor, request_id: int) -> RequestPublic:
    """Show a patron's request."""
    return await _describe(db, await find(db, by, LiteratureRequest, request_id))


async def ask(db: Session, by: StaffOrPatron, sent: LiteratureRequestSent, card: str | None = None) -> RequestPublic:
    """Ask the library to get a book.

    Staff name the patron by card.
    """
    patron = await lock_patron(db, await patron_for(db, by, card))
    require_good_standing(patron, (await load_zones(db)).today(patron.library_id, by.now))
    theirs = select(func.count()).where(LiteratureRequest.patron_id == patron.id)
    if (await db.exec(theirs.where(LiteratureRequest.status == RequestStatus.PENDING))).one() >= MOST_PENDING:
        raise Conflict(f"{MOST_PENDING} requests await an answer already. Withdraw one to make another.")
    request = LiteratureRequest(
        **sent.model_dump(exclude={"card"}), library_id=patron.library_id, patron_id=patron.id, created_at=by.now
    )
    db.add(request)
    await db.flush()
    return await _describe(db, request)


@requires(Permission.LIBRARIAN)
async def link(db: Session, by: Actor, request_id: int, sent: RequestLinks) -> RequestPublic:
    """Replace the work that a request means, and the order or inter-library loan that will bring it."""
    request = await lock(db, by, LiteratureRequest, request_id)
    require_status(request, "changed", RequestStatus.PENDING)
    if sent.order_id and sent.borrowing_id:
        raise InvalidInput("A request is met by an order or by a borrowing request, not by both.")
    if sent.order_id:
        await find(db, by, Order, sent.order_id)
    if sent.borrowing_id:
        await find(db, by, Borrowing, sent.borrowing_id)
    request.identifier_id = await identify(db, BookSent(work=sent.work), by.now) if sent.work else None
    request.order_id, request.borrowing_id, request.decided_at = sent.order_id, sent.borrowing_id, None
    return await _describe(db, request)


@requires(Permission.LIBRARIAN)
async def accept(db: Session, by: Actor, request_id: int) -> RequestPublic:
    """Accept a request that is linked to its work and its source, and tell the patron."""
    request = await lock(db, by, LiteratureRequest, request_id)
    require_status(request, "accepted", RequestStatus.PENDING)
    if not request.identifier_id or not (request.order_id or request.borrowing_id):
        raise Conflict("To accept a request, link it to a work, and to an order or a borrowing request.")
    book = await book_of(db, request.identifier_id)
    promised, arrived = await _brought(db, by, request)
    books = await books_of(db, promised)
    if book not in books.values():
        raise Conflict(f"What the request is linked to will not bring “{book.title}” to this patron.")
    if book in map(books.get, arrived):
        raise Conflict(f"“{book.title}” has come already. Answer that it is in the catalog, and place a hold.")
    request.status, request.decided_at = RequestStatus.ACCEPTED, by.now
    if request.borrowing_id and (await find(db, by, Borrowing, request.borrowing_id)).status is BorrowingStatus.ON_LOAN:
        request.arrived_at = by.now
        return await _describe(db, request)
    await tell(db, [request.patron_id], "request_accepted", by.now, title=book.title, bought=bool(request.order_id))
    return await _describe(db, request)


async def decline(db: Session, by: StaffOrPatron, request_id: int, reason: DeclineReason) -> RequestPublic:
    """Decline a request, and tell the patron. A patron can only withdraw their own, and is not told."""
    request = await lock(db, by, LiteratureRequest, request_id)
    reason = reason if isinstance(by, Actor) else DeclineReason.USER_CANCEL
    require_status(request, "declined", RequestStatus.PENDING)
    title: str | None = request.title
    if reason is DeclineReason.IN_CATALOG:
        if not request.identifier_id:
            raise Conflict("To decline a request as in the catalog, link it to the work.")
        title = (await book_of(db, request.identifier_id)).title
    request.status, request.decline_reason, request.decided_at = RequestStatus.DECLINED, reason, by.now
    if reason is not DeclineReason.USER_CANCEL:
        await tell(db, [request.patron_id], "request_declined", by.now, title=title, reason=reason.value)
    return await _describe(db, request)


@requires(Permission.MANAGER)
async def buy(db: Session, by: Actor, request_id: int, line: LineSent, order: int | OrderSent) -> OrderPublic:
    """Accept a request by putting its book on a draft order, or on a new one."""
    require_status(await find(db, by, LiteratureRequest, request_id), "changed", RequestStatus.PENDING)
    order_id = order if isinstance(order, int) else (await orders.draft(db, by, order)).id
    changed = await orders.add_line(db, by, order_id, line)
    book, request = changed.lines[-1].book, await find(db, by, LiteratureRequest, request_id)
    # Putting its book back on the order that it was taken off has accepted it again already.
    if (request.status, request.order_id) != (RequestStatus.ACCEPTED, order_id):
        await link(db, by, request_id, RequestLinks(work=book.work if book else None, order_id=order_id))
        await accept(db, by, request_id)
    return changed


@requires(Permission.LIBRARIAN)
async def borrow(db: Session, by: Actor, request_id: int, sent: BookFromLender) -> BorrowingPublic:
    """Accept a request by drafting an inter-library loan for its patron."""
    patron = await db.get(Patron, (await find(db, by, LiteratureRequest, request_id)).patron_id or 0)
    if patron is None:
        raise Conflict("The request no longer has a patron.")
    loan = await borrowing.draft(db, by, BorrowingSent(**sent.model_dump(), card=patron.authorization_identifier))
    await link(db, by, request_id, RequestLinks(work=loan.book.work if loan.book else None, borrowing_id=loan.id))
    await accept(db, by, request_id)
    return loan


@requires(Permission.LIBRARIAN)
async def decline_as_held(db: Session, by: Actor, request_id: int, work_id: int) -> RequestPublic:
    """Tell the patron that the library has the work already."""
    await link(db, by, request_id, RequestLinks(work=work_id))
    return await decline(db, by, request_id, DeclineReason.IN_CATALOG)


async def _brought(db: Session, by: Actor, request: LiteratureRequest) -> tuple[list[int], list[int]]:
    """Give the identifiers of the books that the request's source brings, and of those among them that have come."""
    if request.order_id:
        order = await find(db, by, Order, request.order_id)
        lines = [line for line in await orders.lines_of(db, [order.id]) if line.received or not order.cancel_reason]
        return [line.identifier_id for line in lines], [line.identifier_id for line in lines if line.received]
    borrowing = await find(db, by, Borrowing, request.borrowing_id or 0)
    return ([borrowing.identifier_id] if borrowing.patron_id == request.patron_id else []), []


async def _describe(db: Session, request: LiteratureRequest) -> RequestPublic:
    return (await _describe_all(db, [request]))[0]


async def _describe_all(db: Session, found: list[LiteratureRequest]) -> list[RequestPublic]:
    books = await books_of(db, (each.identifier_id for each in found))
    return [RequestPublic(**each.model_dump(), book=books.get(each.identifier_id)) for each in found]
