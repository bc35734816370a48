"""Inter-library loans: books borrowed from other libraries for patrons."""

from datetime import date, datetime
from typing import Any

from sqlmodel import col, select, update

from core.acquisitions.books import books_of, identify
from core.acquisitions.outcomes import awaiting, give_up, mark_arrived
from core.acquisitions.records import find, lock, page, require_status, tell
from core.acquisitions.schemas import BorrowingChange, BorrowingPublic, BorrowingSent, Lending
from core.acquisitions.tables import Borrowing, BorrowingStatus, Extension, LiteratureRequest, Provider, RequestStatus
from core.bibliographic.terms import Medium
from core.circulation.calendar import move_due_date
from core.circulation.confinement import limits_objection
from core.circulation.desk.scans import as_barcode, claim_barcode
from core.circulation.events import Event, record
from core.circulation.loans import activate, lock_loan
from core.circulation.printed import due_date
from core.circulation.queue import lock_work
from core.circulation.reader import Reader, StaffOrPatron, patron_for
from core.circulation.tables import Form, Loan, LoanState
from core.holdings.branches.codes import Kind
from core.holdings.branches.hours import Branch
from core.holdings.branches.locations import get_location, load_branches
from core.libraries.configuration.settings import load_zones
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.patrons import lock_patron
from core.patrons.standing import require_good_standing
from core.patrons.tables import Patron
from core.platform.days import write_day
from core.platform.errors import Conflict, InvalidInput
from core.platform.paging import Paging
from core.platform.storage.database import Session


async def on_loan_to(db: Session, patron_id: int) -> dict[int | None, Borrowing]:
    """Find the inter-library loans that a patron has now, by the id of the loan."""
    statement = select(Borrowing).filter_by(patron_id=patron_id, status=BorrowingStatus.ON_LOAN)
    return {each.loan_id: each for each in await db.exec(statement)}


async def lenders_dates(db: Session) -> dict[int | None, date]:
    """Give the day by which each lender wants its book back, by the id of the patron's loan."""
    found = await db.exec(select(Borrowing).filter_by(status=BorrowingStatus.ON_LOAN))
    return {each.loan_id: each.due_back_on for each in found if each.due_back_on}


async def list_borrowings(
    db: Session,
    by: StaffOrPatron,
    paging: Paging,
    status: BorrowingStatus | tuple[BorrowingStatus, ...] | None = None,
    extension: Extension | None = None,
) -> list[BorrowingPublic]:
    """List the library's inter-library loans, the oldest first.

    A patron gets only their own.
    """
    return await _describe_all(db, await page(db, by, Borrowing, paging, status=status, extension=extension))


@requires(Permission.LIBRARIAN)
async def get_borrowing(db: Session, by: Actor, request_id: int) -> BorrowingPublic:
    """Show a borrowing request."""
    return await _describe(db, await find(db, by, Borrowing, request_id))


@requires(Permission.LIBRARIAN)
async def draft(db: Session, by: Actor, sent: BorrowingSent) -> BorrowingPublic:
    """Draft a request to one of the library's providers, for a patron."""
    request = Borrowing(**sent.model_dump(exclude={"card", "book"}), library_id=by.library.id, created_at=by.now)
    request.patron_id = await patron_for(db, by, sent.card)
    await find(db, by, Provider, sent.provider_id)
    request.identifier_id = await identify(db, sent.book, by.now)
    db.add(request)
    return await _describe(db, request)


@requires(Permission.LIBRARIAN)
async def change(db: Session, by: Actor, request_id: int, sent: BorrowingChange) -> BorrowingPublic:
    """Change the fields of a borrowing request that are sent. A lender's date before the patron's moves theirs."""
    request = await lock(db, by, Borrowing, request_id)
    if sent.due_back_on and sent.due_back_on != request.due_back_on:
        await _recall(db, request, sent.due_back_on, by.now)
    return await _describe(db, request.sqlmodel_update(sent.model_dump(exclude_unset=True)))


async def _recall(db: Session, request: Borrowing, latest: date, now: datetime) -> None:
    """Bring the patron's due date forward to the last open day that the lender allows."""
    if loan_id := await db.scalar(select(Loan.id).filter_by(id=request.loan_id, ended_at=None)):
        async with lock_loan(db, loan_id, now) as (work, loan):
            if loan.due_on and loan.due_on > latest:
                branch = (await load_branches(db))[loan.location_id or 0]
                if not (day := branch.last_open_day(branch.day_of(now), latest)):
                    raise Conflict(
                        f"The patron cannot bring it back by {write_day(latest)}: no open day is left before then."
                    )
                await move_due_date(work, loan, branch, day, "due_date_changed")


@requires(Permission.LIBRARIAN)
async def mark_requested(db: Session, by: Actor, request_id: int) -> BorrowingPublic:
    """Record that the other library has been asked."""
    request = await lock(db, by, Borrowing, request_id)
    require_status(request, "sent", BorrowingStatus.PENDING)
    request.status, request.requested_at = BorrowingStatus.REQUESTED, by.now
    return await _describe(db, request)


@requires(Permission.LIBRARIAN)
async def cancel(db: Session, by: Actor, request_id: int, reason: str) -> BorrowingPublic:
    """Cancel a request that is not yet on loan, with a notice to the patron."""
    request = await lock(db, by, Borrowing, request_id)
    require_status(request, "cancelled", BorrowingStatus.PENDING, BorrowingStatus.REQUESTED)
    if book := (await books_of(db, [request.identifier_id])).get(request.identifier_id):
        await tell(db, [request.patron_id], "request_failed", by.now, title=book.title)
    give_up(await awaiting(db, borrowing_id=request.id), by.now)
    request.status, request.cancel_reason, request.patron_id = BorrowingStatus.CANCELLED, reason, None
    return await _describe(db, request)


@requires(Permission.LIBRARIAN)
async def lend(db: Session, by: Actor, request_id: int, sent: Lending, view: Reader | None = None) -> BorrowingPublic:
    """Lend the book that has come, with a notice to the patron. The loan takes none of the library's own copies."""
    request = await lock(db, by, Borrowing, request_id)
    require_status(request, "lent", BorrowingStatus.REQUESTED)
    patron = await lock_patron(db, request.patron_id or 0)
    if not sent.override and (outside := await limits_objection(db, view, patron.id, request.identifier_id)):
        raise outside
    require_good_standing(patron, (await load_zones(db)).today(patron.library_id, by.now))
    branch = await get_location(db, request.library_id, sent.location)
    async with lock_work(db, request.identifier_id, by.now) as work:
        due = due_date(*await _due(db, request, branch.id, sent.due_on, by.now))
        loan = await work.add_loan(patron, Form.PRINT, Medium.BOOK.value, request.identifier_id, **due)
        await activate(work, loan)
        await work.tell_due_date(loan, "borrowed_for_you", branch=branch.name)
    await _label(db, request, sent.barcode)
    mark_arrived(await awaiting(db, borrowing_id=request.id), by.now)
    request.status, request.loan_id = BorrowingStatus.ON_LOAN, loan.id
    return await _describe(db, request)


async def _label(db: Session, request: Borrowing, barcode: str | None) -> None:
    """Give the book a barcode that no other book or card at the desk has."""
    wanted = as_barcode(barcode or f"ILL-{request.id}")
    await claim_barcode(db, request.library_id, wanted, Kind.BORROWED_BOOK, request.id)
    request.barcode = wanted


@requires(Permission.LIBRARIAN)
async def take_back(db: Session, by: Actor, request_id: int) -> BorrowingPublic:
    """End the loan and close the request, even if the loan was ended some other way."""
    request = await lock(db, by, Borrowing, request_id)
    require_status(request, "returned", BorrowingStatus.ON_LOAN)
    if loan_id := await db.scalar(select(Loan.id).filter_by(id=request.loan_id, ended_at=None)):
        async with lock_loan(db, loan_id, by.now) as (work, loan):
            await work.end_loan(loan, LoanState.RETURNED)
    request.status, request.extension, request.patron_id = BorrowingStatus.RETURNED, None, None
    without_history = select(Patron.id).filter_by(keep_history=False)
    asked = update(LiteratureRequest).filter_by(borrowing_id=request.id, status=RequestStatus.ACCEPTED)
    await db.exec(asked.where(col(LiteratureRequest.patron_id).in_(without_history)).values(patron_id=None, note=None))
    return await _describe(db, request)


async def ask_for_extension(db: Session, by: Reader, request_id: int) -> BorrowingPublic:
    """Ask to keep another library's book for longer."""
    request = await lock(db, by, Borrowing, request_id)
    require_status(request, "extended", BorrowingStatus.ON_LOAN)
    if request.extension is Extension.PENDING:
        raise Conflict("An extension has been asked for already, and the library will answer.")
    if request.extension is Extension.DECLINED:
        raise Conflict("An extension of this loan was declined, and cannot be asked for again.")
    request.extension = Extension.PENDING
    return await _describe(db, request)


@requires(Permission.LIBRARIAN)
async def extend(db: Session, by: Actor, request_id: int, due_on: date) -> BorrowingPublic:
    """Give the loan a later due date. Staff need not have been asked, and may grant what they declined."""
    request = await lock(db, by, Borrowing, request_id)
    require_status(request, "extended", BorrowingStatus.ON_LOAN)
    async with lock_loan(db, request.loan_id or 0, by.now) as (work, loan):
        branch, day = await _due(db, request, loan.location_id or 0, due_on, by.now)
        if loan.due_on and day <= loan.due_on:
            raise InvalidInput("An extension ends after the day on which the loan is due now.")
        loan.renewals, request.extension = loan.renewals + 1, None
        record(db, Event.RENEW, loan, by.now)
        await move_due_date(work, loan, branch, day, "extension_granted")
    return await _describe(db, request)


@requires(Permission.LIBRARIAN)
async def decline_extension(db: Session, by: Actor, request_id: int) -> BorrowingPublic:
    """Decline an extension. The patron cannot ask again."""
    request = await lock(db, by, Borrowing, request_id)
    if request.extension is not Extension.PENDING:
        raise Conflict(f"No extension of borrowing request {request.id} awaits an answer.")
    request.extension = Extension.DECLINED
    async with lock_loan(db, request.loan_id or 0, by.now) as (work, loan):
        await work.tell_due_date(loan, "extension_declined")
    return await _describe(db, request)


async def _due(db: Session, request: Borrowing, location_id: int, due_on: date, now: datetime) -> tuple[Branch, date]:
    branch = (await load_branches(db))[location_id]
    day = branch.chosen_due_day(now, due_on)
    if request.due_back_on and day > request.due_back_on:
        raise Conflict(
            f"It would be due on {write_day(day)}, and the lender wants it by {write_day(request.due_back_on)}."
        )
    return branch, day


async def _describe(db: Session, request: Borrowing) -> BorrowingPublic:
    return (await _describe_all(db, [request]))[0]


async def _describe_all(db: Session, found: list[Borrowing]) -> list[BorrowingPublic]:
    books = await books_of(db, (each.identifier_id for each in found))
    loans = await db.exec(select(Loan).where(col(Loan.id).in_([each.loan_id for each in found])))
    due: dict[int | None, dict[str, Any]] = {loan.id: {"due_at": loan.due_at, "due_on": loan.due_on} for loan in loans}
    return [BorrowingPublic(**r.model_dump(), book=books.get(r.identifier_id), **due.get(r.loan_id, {})) for r in found]
