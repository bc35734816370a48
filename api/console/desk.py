"""The desk. Every page leaves the cursor in the field that the next scan belongs in."""

from dataclasses import dataclass
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import Depends, Response

from api.console.access import Librarian, Visit, console_router
from api.console.choosing import BRANCH_COOKIE, desk_branch
from api.console.forms import at_once
from api.console.patrons.loans import loans_and_holds_of
from api.console.scanning import UnknownScan, check_in_each, check_out_each
from api.http.dependencies import Db, Id
from api.pages.paging import Page, Paged
from api.pages.sessions import Posted, set_cookie
from api.pages.stale import seen_due
from core.acquisitions.at_desk import BorrowedBook, NotOursToRenew, check_in_any, check_out_any, renew_any
from core.circulation import unmailed
from core.circulation.desk import checkout, lists
from core.circulation.desk.scans import UnknownBarcode
from core.circulation.errors import CannotRenew
from core.holdings.branches.locations import get_location, list_locations
from core.holdings.branches.tables import Location
from core.patrons.accounts import get_patron, patron_by_scan
from core.patrons.cards import CardReplaced, PatronNotFound
from core.patrons.standing import objection
from core.platform.errors import InvalidInput, NotFound, StacklaneError
from core.platform.security.errors import Forbidden

router = console_router("/desk")

_A_YEAR = 365 * 24 * 3600
_OVERRIDABLE = (checkout.NotLendable, checkout.CopyRequested, Forbidden, CannotRenew)


def _can_override(error: StacklaneError | None) -> bool:
    return isinstance(error, _OVERRIDABLE) and not isinstance(error, BorrowedBook | NotOursToRenew | checkout.NotShown)


@dataclass(frozen=True, slots=True)
class Station:
    """The desk that this browser is used at, with its branch."""

    visit: Visit
    branches: list[Location]
    branch: Location | None
    """None until one of several has been chosen."""

    def show(self, template: str, *, error: StacklaneError | None = None, **context: object) -> Response:
        blank: dict[str, object] = {"answer": None, "typed": "", "action": "", "outcomes": ()}
        page, status = template if self.branch else "desk.html", error.status if error else 200
        return self.visit.show(page, status, station=self, error=error, can_override=_can_override, **(blank | context))

    def branch_id(self) -> int:
        if self.branch is None:
            raise InvalidInput("Choose this desk's branch first.")
        return self.branch.id


async def _station(visit: Librarian, db: Db) -> Station:
    branches = await list_locations(db, visit.catalog.library.id)
    return Station(visit, branches, desk_branch(visit, branches))


Here = Annotated[Station, Depends(_station)]


@router.post("/branch")
async def choose_branch(visit: Librarian, form: Posted, db: Db) -> Response:
    branch, response = await get_location(db, visit.catalog.library.id, form.get("branch")), visit.go("/desk")
    set_cookie(visit.request, response, BRANCH_COOKIE, str(branch.id), seconds=_A_YEAR)
    return response


@router.get("")
async def ask_for_card(here: Here) -> Response:
    return here.show("desk_card.html")


@router.post("")
async def find_card(here: Here, form: Posted, db: Db) -> Response:
    """Open a patron's account. The card is posted, to keep it out of the URL and the browser's history."""
    if "scans" in form:
        return await _lend_each(db, here, form["scans"], None)
    card = form.get("card", "")
    try:
        patron = await patron_by_scan(db, here.visit.actor, card)
    except NotFound as error:
        return here.show("desk_card.html", error=error, typed=card)
    return here.visit.go(f"/desk/patrons/{patron.id}")


async def _account(
    db: Db, here: Station, patron_id: int, error: StacklaneError | None = None, **context: object
) -> Response:
    patron = await get_patron(db, here.visit.actor, patron_id)
    # A refused scan was rolled back, which emptied the record.
    await db.refresh(patron)
    return here.show(
        "desk_patron.html",
        error=error,
        overridable=_can_override(error),
        halts=isinstance(error, UnknownScan | CardReplaced),
        patron=patron,
        standing=objection(patron.expires_on, patron.block_reason, here.visit.date_of(here.visit.actor.now)),
        loans_and_holds=await loans_and_holds_of(db, here.visit.actor, patron_id),
        **context,
    )


async def _lend_each(db: Db, here: Station, scans: str, patron_id: int | None) -> Response:
    outcomes = await check_out_each(db, here.visit, scans, here.branch_id(), patron_id)
    if last := outcomes[-1].patron_id if outcomes else patron_id:
        return await _account(db, here, last, outcomes=outcomes)
    return here.show("desk_card.html", outcomes=outcomes)


@router.get("/patrons/{patron_id}")
async def account(here: Here, patron_id: Id, db: Db) -> Response:
    return await _account(db, here, patron_id)


@router.post("/patrons/{patron_id}")
async def lend_or_renew(here: Here, form: Posted, patron_id: Id, db: Db) -> Response:
    """Check out or renew the copy scanned. Scanning another patron's card opens their account instead."""
    by, barcode, action = here.visit.actor, form.get("barcode", ""), form.get("action", "lend")
    await get_patron(db, by, patron_id)
    if "scans" in form:
        return await _lend_each(db, here, form["scans"], patron_id)
    branch, override = here.branch_id(), "override" in form
    try:
        async with db.begin_nested():
            if action == "renew":
                answer = await renew_any(
                    db, by, barcode, patron_id=patron_id, override=override, seen_due=seen_due(form)
                )
            else:
                answer = await check_out_any(
                    db, by, barcode, to=patron_id, at=branch, override=override, view=here.visit.view
                )
    except StacklaneError as error:
        if not isinstance(error, UnknownBarcode):
            return await _account(db, here, patron_id, error, typed=barcode, action=action)
        try:
            return here.visit.go(f"/desk/patrons/{(await patron_by_scan(db, by, barcode)).id}")
        except PatronNotFound as no_card:
            refusal = no_card if isinstance(no_card, CardReplaced) else UnknownScan(barcode)
            return await _account(db, here, patron_id, refusal, typed=barcode, action=action)
    if action == "renew":
        # A second scan is harmless, but a reload would renew again.
        overrode = "".join(f" Overridden: {reason}" for reason in answer.overrode)
        return here.visit.go(f"/desk/patrons/{patron_id}", f"“{answer.title}” was renewed. {answer.next}{overrode}")
    return await _account(db, here, patron_id, answer=answer, action=action)


@router.get("/check-in")
async def ask_for_copy(here: Here) -> Response:
    return here.show("desk_check_in.html")


@router.post("/check-in")
async def check_in(here: Here, form: Posted, db: Db) -> Response:
    if "scans" in form:
        outcomes = await check_in_each(db, here.visit.actor, form["scans"], here.branch_id())
        return here.show("desk_check_in.html", outcomes=outcomes)
    barcode = form.get("barcode", "")
    try:
        async with db.begin_nested():
            answer = await check_in_any(db, here.visit.actor, barcode, here.branch_id())
    except StacklaneError as error:
        return here.show("desk_check_in.html", error=error, typed=barcode)
    return here.show("desk_check_in.html", answer=answer)


@router.get("/pull-list")
async def pull_list(here: Here, db: Db) -> Response:
    copies = await lists.pull_list(db, here.visit.actor, here.branch.id) if here.branch else []
    return here.show("desk_pull_list.html", copies=copies)


@router.get("/hold-shelf")
async def hold_shelf(here: Here, db: Db) -> Response:
    copies = await lists.hold_shelf(db, here.visit.actor, here.branch.id) if here.branch else []
    to_clear = await lists.copies_to_clear(db, here.visit.actor, here.branch.id) if here.branch else []
    return here.show("desk_hold_shelf.html", copies=copies, to_clear=to_clear)


@router.get("/calls")
async def calls(here: Here, db: Db, paging: Paged) -> Response:
    """List whom to telephone. A library with no branch has e-book notices to pass on, so none need be chosen."""
    page = Page.by_id(await unmailed.list_calls(db, here.visit.actor, paging))
    return here.visit.show("desk_calls.html", station=here, page=page)


@router.post("/calls/{notice_id}")
async def record_call(visit: Librarian, _: Posted, notice_id: Id, db: Db) -> Response:
    called = unmailed.record_call(db, visit.actor, notice_id)
    return await at_once(visit, db, called, "/desk/calls", "It is recorded that the patron was told.")


@router.get("/slip")
async def slip(visit: Librarian, db: Db, barcode: str = "") -> Response:
    copy = await lists.get_copy(db, visit.actor, barcode)
    if not copy.bound_for and not copy.collect_by:
        raise NotFound("Only a copy that is in transit or on the hold shelf has a slip.")
    here = desk_branch(visit, await list_locations(db, visit.catalog.library.id))
    zone = ZoneInfo(here.time_zone) if here and here.time_zone else None
    return visit.show("desk_slip.html", copy=copy, printed=visit.moment(visit.actor.now, zone))
