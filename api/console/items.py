"""Print copies: finding them, adding them to a book, and changing them."""

from typing import Annotated

from fastapi import Depends, Response

from api.console.access import Librarian, Visit, console_router
from api.console.choosing import branch_hint, find_books
from api.console.fields import in_words
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.console.paging import FETCHED, page_by_count, page_by_id
from api.http.dependencies import Db, Id, Now, Only
from api.rest import items as rest
from api.rest.access import After, Skip
from core.acquisitions.books import book_by_work
from core.circulation.desk.lists import CopySummary, WantedCopies, history_of, list_copies
from core.circulation.desk.scans import BarcodeInUse, as_barcode
from core.circulation.policies import known_restrictions
from core.holdings.branches.tables import Status
from core.platform.errors import InvalidInput, NotFound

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
_DESCRIBING = ("location", "internal_location", "shelf_mark", "restriction", "format", "features")


class _Copies(rest.CopyChange):
    barcodes: list[str]


async def _copy(visit: Librarian, item_id: Id, db: Db) -> CopySummary:
    for found in await list_copies(db, WantedCopies(library=visit.catalog.library.id, id=item_id)):
        return found
    raise NotFound("This library has no such copy.")


Named = Annotated[CopySummary, Depends(_copy)]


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
    visit: Librarian, db: Db, now: Now, q: str = "", work: Only = None, status: Status | None = None, after: After = 0
) -> Response:
    library_id = visit.catalog.library.id
    for scanned in await list_copies(db, WantedCopies(library=library_id, barcode=as_barcode(q))):
        return visit.go(f"/items/{scanned.id}")
    if q.strip():
        return visit.show("items/books.html", words=q, cards=await find_books(visit, q))
    book = await book_by_work(db, work, now) if work else None
    wanted = WantedCopies(
        library=library_id, work=book.work if book else None, status=status, after=after, size=FETCHED
    )
    page = page_by_id(await list_copies(db, wanted))
    return visit.show("items/list.html", page=page, book=book, showing=status, statuses=STATUSES)


@router.api_route("/new/{work_id}", methods=FORM)
async def add_items(visit: Librarian, posted: Submitted, work_id: Id, db: Db, now: Now) -> Response:
    book = await book_by_work(db, work_id, now)
    form = ModelForm(_Copies, posted, hints=await _hints(visit, db), only=("barcodes", *_DESCRIBING))
    if form.sent and not form.sent.barcodes:
        form.reject("Scan or type a barcode.", "barcodes")
    if sent := form.sent:
        async with form.attempt(
            db, {BarcodeInUse: "barcodes", InvalidInput: "barcodes" if sent.location else "location"}
        ):
            shared = sent.model_dump(exclude_unset=True, exclude={"barcodes"})
            new = [rest.NewCopy(**shared, barcode=barcode, work_id=book.work) for barcode in sent.barcodes]
            added = [await rest.add_item(visit.actor, each, db, now) for each in new]
            said = "The copy was added." if len(added) == 1 else f"{len(added)} copies were added."
            if wanted := ", ".join(each.barcode for each in added if each.hold_id):
                said += f" Someone is waiting: check in {wanted}."
            return visit.go(f"/items?work={book.work}", said)
    return form.page(visit, f"Add copies of “{book.title}”", back=f"/items?work={book.work}", button="Add them")


@router.get("/{item_id}")
async def show_item(visit: Librarian, copy: Named, db: Db, skip: Skip = 0) -> Response:
    history = page_by_count(await history_of(db, copy.id, FETCHED, skip), skip)
    return visit.show("items/item.html", copy=copy, history=history, statuses=STATUSES)


@router.api_route("/{item_id}/edit", methods=FORM)
async def edit_item(visit: Librarian, copy: Named, posted: Submitted, db: Db, now: Now) -> Response:
    only = ("barcode", *_DESCRIBING)
    values = {name: getattr(copy, name) for name in only}
    form = ModelForm(rest.CopyChange, posted, values, hints=await _hints(visit, db), only=only)
    if form.sent:
        async with form.attempt(db, "barcode"):
            await rest.change_item(visit.actor, copy.barcode, rest.CopyChange(**form.changes), db, now)
            return visit.go(f"/items/{copy.id}", "Saved.")
    return form.page(visit, f"Edit copy {copy.barcode}", back=f"/items/{copy.id}")


@router.api_route("/{item_id}/status", methods=FORM)
async def mark_item(
    visit: Librarian, copy: Named, posted: Submitted, db: Db, now: Now, to: Status | None = None
) -> Response:
    values, hints = {"status": to or copy.status}, {"status": Hint(choices=STATUSES)}
    form = ModelForm(rest.CopyChange, posted, values, hints=hints, only=["status"])
    if sent := form.sent:
        async with form.attempt(db, "status"):
            changed = await rest.change_item(visit.actor, copy.barcode, sent, db, now)
            return visit.go(f"/items/{copy.id}", f"The copy is now marked “{STATUSES[changed.status]}”.")
    intro = "A missing or lost copy is found again by any scan. A withdrawn one is no longer lent or counted."
    if copy.loan_id:
        intro = f"It is on loan, and marking it missing or lost ends the loan. {intro}"
    return form.page(visit, f"Mark copy {copy.barcode}", back=f"/items/{copy.id}", intro=intro)


@router.api_route("/{item_id}/remove", methods=FORM)
async def remove_item(visit: Librarian, copy: Named, posted: Submitted, db: Db, now: Now) -> Response:
    form = Confirmation(posted)
    if form.sent:
        async with form.attempt(db):
            await rest.remove_item(visit.actor, copy.barcode, db, now)
            return visit.go(f"/items?work={copy.work_id}", f"The copy {copy.barcode} was removed.")
    consequence = "Its history goes with it. To keep that, mark it withdrawn instead."
    return form.ask(visit, f"Remove copy {copy.barcode}?", consequence, back=f"/items/{copy.id}", button="Remove it")
