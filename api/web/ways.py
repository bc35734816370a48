"""The ways in which a patron can get a book, and what they have of it already."""

import math
from collections.abc import Container
from datetime import timedelta
from typing import NamedTuple

from api.web.visit import Visit
from core.acquisitions.borrowing import on_loan_to
from core.acquisitions.tables import Borrowing
from core.circulation.desk.lists import borrowed_copies
from core.circulation.desk.requests import list_requests
from core.circulation.desk.schemas import CopySummary, RequestSummary
from core.circulation.loan_or_hold import LoanOrHold
from core.circulation.queue import estimate_hold_dates
from core.circulation.reader import own_record
from core.circulation.shelf import load_shelf
from core.circulation.tables import Form
from core.discovery.feeds.entries import loan_links, offers_in
from core.discovery.feeds.model import BORROW, OPEN_ACCESS, Acquisition, Leads
from core.discovery.view import View
from core.patrons.tables import Patron
from core.platform.storage.database import Session
from core.search.summary import Shelf, WorkSummary


class Way(NamedTuple):
    """A digital medium, which is free to download or else is lent."""

    medium: str
    downloads: list[Acquisition]
    borrow: Acquisition | None


class Held(NamedTuple):
    """A loan or a hold, print or digital."""

    loan_or_hold: LoanOrHold
    work: WorkSummary
    downloads: list[Acquisition]
    copy: CopySummary | None = None
    request: RequestSummary | None = None
    borrowing: Borrowing | None = None
    """The inter-library loan, if it is another library's book."""


def availability_of(work: WorkSummary, collections: Container[int]) -> str:
    """Return a work's best availability: `free`, `now`, `shelf`, `wait`, `reference`, `unavailable` or `none`."""
    offers, shelves = offers_in(work, collections), shelves_in(work, collections)
    if any(offer.is_open for offer in offers):
        return "free"
    if any(offer.is_available for offer in offers):
        return "now"
    if any(shelf.available for shelf in shelves):
        return "shelf"
    if any(shelf.copies for shelf in shelves) or any(offer.pool_id for offer in offers):
        return "wait"
    return "reference" if any(shelf.reference for shelf in shelves) else "unavailable" if shelves else "none"


def shelves_in(work: WorkSummary, collections: Container[int]) -> list[Shelf]:
    return [shelf for shelf in work.shelves if shelf.collection_id in collections]


def digital_ways(view: View, work: WorkSummary) -> list[Way]:
    """List the work's digital media of which the reader has no loan or hold."""
    loans_and_holds = view.account.loans_and_holds.get(work.id, []) if view.account else []
    already_held, ways = {loan_or_hold.medium for loan_or_hold in loans_and_holds if loan_or_hold.digital}, []
    for medium in dict.fromkeys(o.medium for o in offers_in(work, view.catalog.collections) if o.pool_id):
        if medium not in already_held:
            links = view.entries([work], [medium])[0].acquisitions
            free = [each for each in links if each.rel == OPEN_ACCESS and each.href.startswith(("https:", "http:"))]
            lent = next((each for each in links if each.rel == BORROW and each.type is Leads.TO_ENTRY), None)
            ways.append(Way(medium, free, lent))
    return ways


async def expected_waits(visit: Visit, identifier_id: int, ways: list[Way], shelves: list[Shelf]) -> dict[str, int]:
    """Estimate the wait in days wherever every copy is out: by digital medium, and for `print`."""
    all_lent = [way.medium for way in ways if way.borrow and way.borrow.state != "available"]
    shelves_are_bare = any(shelf.copies for shelf in shelves) and not any(shelf.available for shelf in shelves)
    if not (all_lent or shelves_are_bare):
        return {}
    view = visit.view
    async with visit.lender.transaction() as db:
        known = await own_record(db, view) if view.account else None
        anyone = Patron(
            library_id=view.catalog.library.id, external_identifier="", authorization_identifier="", created_at=view.now
        )
        expected = await estimate_hold_dates(db, identifier_id, known or anyone, view.now)
    days = {kind: max(1, math.ceil((moment - view.now) / timedelta(days=1))) for kind, moment in expected.items()}
    waits = {medium: days[Form.DIGITAL, medium] for medium in all_lent if (Form.DIGITAL, medium) in days}
    printed = [wait for (form, _), wait in days.items() if form is Form.PRINT]
    return waits | {"print": max(printed)} if shelves_are_bare and printed else waits


async def held(db: Session, visit: Visit, work_id: int | None = None) -> list[Held]:
    """List the patron's loans and holds, of one work or of all, the soonest due first."""
    view, found = visit.view, []
    copies = {copy.loan_id: copy for copy in await borrowed_copies(db, view)}
    requests = {request.id: request for request in await list_requests(db, view)}
    borrowings = await on_loan_to(db, view.patron.patron_id)
    for each, work in await load_shelf(db, view.patron, [work_id] if work_id else None):
        if each.is_loan:
            files = loan_links(work, each, view.urls)
            found.append(Held(each, work, files, copy=copies.get(each.id), borrowing=borrowings.get(each.id)))
        else:
            found.append(Held(each, work, [], request=requests.get(each.id)))
    return sorted(found, key=lambda x: (x.loan_or_hold.until is None, x.loan_or_hold.until or "", x.loan_or_hold.id))
