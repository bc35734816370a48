"""Print copies: finding them, adding them to a book, and changing them."""

from contextlib import suppress
from typing import Annotated

from fastapi import Depends, Response

from api.console.access import Librarian, Visit, console_router
from api.console.choosing import branch_hint, find_books
from api.console.fields import in_words
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.http.dependencies import Db, Id, Only
from api.pages.paging import Page, Paged
from api.plurals import counted
from core.acquisitions.books import book_by_work
from core.circulation.desk import copies, lists, ownership
from core.circulation.desk.scans import BarcodeInUse, UnknownBarcode
from core.circulation.desk.schemas import CopyChange, CopySummary, NewCopy
from core.circulation.listing import list_holds, list_loans
from core.circulation.policies import known_restrictions
from core.circulation.tables import Form
from core.holdings.branches.tables import State, Status
from core.platform.errors import InvalidInput

router = console_router("/items")

STATUSES = {
    Status.CAN_CIRCULATE: "Can be lent",
    Status.REFERENCE: "Reference only",
    Status.MISSING: "Missing",
    Status.LOST: "Lost",
    Status.LENT_BEFORE: "Lent by the old system",
    Status.DAMAGED: "Damaged",
    Status.IN_BINDING: "At the binder’s",
    Status.SCANNING: "Being scanned",
    Status.WITHDRAWN: "Withdrawn",
}
_MARKED = {f"marked {status.replace('_', ' ')}": f"Marked “{label}”" for status, label in STATUSES.items()}
_DESCRIBING = ("location", "internal_location", "shelf_mark", "restriction", "format", "features")


class _Copies(CopyChange):
    barcodes: list[str]


async def _copy(visit: Librarian, item_id: Id, db: Db) -> CopySummary:
    copy = await lists.get_copy(db, visit.actor, item_id)
    await ownership.require_ours(db, visit.actor, copy.id)
    return copy


OurCopy = Annotated[CopySummary, Depends(_copy)]


async def _hints(visit: Visit, db: Db) -> dict[str, Hint]:
    return {
        "barcodes": Hint(help="Scan as many copies as you are adding."),
        "location": await branch_hint(visit, db, "Home branch"),
        "internal_location": Hint("Room or section"),
        "restriction": Hint(
            "Loan restriction",
            "A manager adds others, by naming them in a loan policy.",
            {name: in_words(name) for name in await known_restrictions(db)},
            blank="None",
        ),
        "format": Hint(blank="As its record says"),
        "status": Hint(choices=STATUSES),
    }


@router.get("")
async def find_items(
    visit: Librarian, db: Db, paging: Paged, q: str = "", work: Only = None, status: Status | None = None
) -> Response:
    if q.strip():
        with suppress(UnknownBarcode):
            return visit.go(f"/items/{(await lists.get_copy(db, visit.actor, q)).id}")
        return visit.show("items/books.html", words=q, works=await find_books(visit, q))
    book = await book_by_work(db, work, visit.actor.now) if work else None
    page = Page.by_id(await lists.list_copies(db, visit.actor, paging, work=book.work if book else None, status=status))
    holds = await list_holds(db, visit.actor, work=book.work) if book else []
    loans = await list_loans(db, visit.actor, work=book.work) if book else []
    digital = [loan for loan in loans if loan.form == Form.DIGITAL and loan.due_at]
    return visit.show(
        "items/list.html", page=page, book=book, holds=holds, loans=digital, showing=status, statuses=STATUSES
    )


@router.api_route("/new/{work_id}", methods=FORM)
async def add_items(visit: Librarian, posted: Submitted, work_id: Id, db: Db) -> Response:
    book = await book_by_work(db, work_id, visit.actor.now)
    form = ModelForm(_Copies, posted, hints=await _hints(visit, db), only=("barcodes", *_DESCRIBING))
    if form.sent and not form.sent.barcodes:
        form.reject("Scan or type a barcode.", "barcodes")
    if sent := form.sent:
        async with form.attempt(
            db, {BarcodeInUse: "barcodes", InvalidInput: "barcodes" if sent.location else "location"}
        ):
            shared = sent.model_dump(exclude_unset=True, exclude={"barcodes"})
            new = [NewCopy(**shared, barcode=barcode, work_id=book.work) for barcode in sent.barcodes]
            added = [await copies.add_copy(db, visit.actor, each) for each in new]
            said = "The copy was added." if len(added) == 1 else f"{len(added)} copies were added."
            if wanted := ", ".join(each.barcode for each in added if each.hold_id or each.for_other_library):
                said += f" Someone is waiting: check in {wanted}."
            return visit.go(f"/items?work={book.work}", said)
    return form.page(visit, f"Add copies of “{book.title}”", back=f"/items?work={book.work}", button="Add them")


@router.get("/{item_id}")
async def show_item(visit: Librarian, item_id: Id, db: Db, paging: Paged) -> Response:
    found = await lists.copy_with_history(db, visit.actor, item_id, paging)
    history, not_ours = Page.by_count(found.history, paging), await ownership.why_not_ours(db, visit.actor, item_id)
    return visit.show(
        "items/item.html", copy=found.item, history=history, statuses=STATUSES, not_ours=not_ours, marked=_MARKED
    )


@router.api_route("/{item_id}/edit", methods=FORM)
async def edit_item(visit: Librarian, copy: OurCopy, posted: Submitted, db: Db) -> Response:
    only = ("barcode", *_DESCRIBING)
    values = {name: getattr(copy, name) for name in only}
    form = ModelForm(CopyChange, posted, values, hints=await _hints(visit, db), only=only)
    if form.sent:
        async with form.attempt(db, "barcode"):
            await copies.change_copy(db, visit.actor, copy.barcode, CopyChange(**form.changes))
            return visit.go(f"/items/{copy.id}", "Saved.")
    return form.page(visit, f"Edit copy {copy.barcode}", back=f"/items/{copy.id}")


@router.api_route("/{item_id}/status", methods=FORM)
async def mark_item(visit: Librarian, copy: OurCopy, posted: Submitted, db: Db, to: Status | None = None) -> Response:
    values, hints = {"status": to or copy.status}, {"status": Hint(choices=STATUSES)}
    form = ModelForm(CopyChange, posted, values, hints=hints, only=["status"])
    if sent := form.sent:
        async with form.attempt(db, "status"):
            changed = await copies.change_copy(db, visit.actor, copy.barcode, sent)
            said = f"The copy is now marked “{STATUSES[changed.status]}”."
            if stranded := sum(hold.no_copy for hold in await list_holds(db, visit.actor, work=copy.work_id)):
                said += f" No copy is left for {counted(stranded, 'hold')}: add one, or cancel them."
            return visit.go(f"/items/{copy.id}", said)
    intro = "A missing or lost copy is found again by any scan. A withdrawn one is no longer lent or counted."
    if copy.state is State.ON_LOAN:
        intro = f"It is on loan, and marking it missing or lost ends the loan, but keeps who had it. {intro}"
    return form.page(visit, f"Mark copy {copy.barcode}", back=f"/items/{copy.id}", intro=intro)


@router.api_route("/{item_id}/remove", methods=FORM)
async def remove_item(visit: Librarian, copy: OurCopy, form: Confirmation) -> Response:
    if await form.confirmed(copies.remove_copy, copy.barcode):
        return visit.go(f"/items?work={copy.work_id}", f"The copy {copy.barcode} was removed.")
    consequence = "Its history goes with it. To keep that, mark it withdrawn instead."
    return form.ask(visit, f"Remove copy {copy.barcode}?", consequence, back=f"/items/{copy.id}", button="Remove it")
