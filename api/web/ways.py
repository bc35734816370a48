"""The ways in which a patron can get a book, and what they have of it already."""

import math
from collections.abc import Container
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from api.web.visit import Visit
from core.acquisitions.borrowing import on_loan_to
from core.acquisitions.tables import Borrowing
from core.circulation.desk import lists
from core.circulation.desk.lists import CopySummary, RequestSummary, WantedCopies
from core.circulation.queue import estimate_hold_dates
from core.circulation.tables import Form
from core.discovery.feeds.claims import LoanOrHold
from core.discovery.feeds.entries import offers_in
from core.discovery.feeds.model import BORROW, OPEN_ACCESS, Acquisition, Leads
from core.discovery.shelf import shelf_feed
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

    claim: LoanOrHold
    card: WorkSummary
    downloads: list[Acquisition]
    copy: CopySummary | None = None
    request: RequestSummary | None = None
    borrowing: Borrowing | None = None
    """Of a loan of another library's book."""


def standing(card: WorkSummary, collections: Container[int]) -> str:
    """The best that can be said of a book in a list: `free`, `now`, `shelf`, `wait` or `none`."""
    offers, shelves = offers_in(card, collections), shelves_in(card, collections)
    if any(offer.is_open for offer in offers):
        return "free"
    if any(offer.is_available for offer in offers):
        return "now"
    if any(shelf.available for shelf in shelves):
        return "shelf"
    return "wait" if shelves or any(offer.pool_id for offer in offers) else "none"


def shelves_in(card: WorkSummary, collections: Container[int]) -> list[Shelf]:
    return [shelf for shelf in card.shelves if shelf.collection_id in collections]


def digital_ways(view: View, card: WorkSummary) -> list[Way]:
    """Those of which the reader has no loan or hold."""
    claims = view.account.claims.get(card.id, []) if view.account else []
    claimed, ways = {claim.medium for claim in claims if claim.digital}, []
    for medium in dict.fromkeys(o.medium for o in offers_in(card, view.catalog.collections) if o.pool_id):
        if medium not in claimed:
            links = view.entries([card], [medium])[0].acquisitions
            free = [each for each in links if each.rel == OPEN_ACCESS and each.href.startswith(("https:", "http:"))]
            lent = next((each for each in links if each.rel == BORROW and each.type is Leads.TO_ENTRY), None)
            ways.append(Way(medium, free, lent))
    return ways


async def expected_waits(visit: Visit, identifier_id: int, ways: list[Way], shelves: list[Shelf]) -> dict[str, int]:
    """In days, where every copy is out: by digital medium, and for `print`."""
    all_lent = [way.medium for way in ways if way.borrow and way.borrow.state != "available"]
    shelves_are_bare = bool(shelves) and not any(shelf.available for shelf in shelves)
    if not (all_lent or shelves_are_bare):
        return {}
    view = visit.view
    async with visit.lender.transaction() as db:
        known = await db.get(Patron, view.account.patron_id) if view.account else None
        anyone = Patron(
            library_id=view.catalog.library.id, external_identifier="", authorization_identifier="", created_at=view.now
        )
        expected = await estimate_hold_dates(db, identifier_id, known or anyone, view.now)
    days = {kind: max(1, math.ceil((moment - view.now) / timedelta(days=1))) for kind, moment in expected.items()}
    waits = {medium: days[Form.DIGITAL, medium] for medium in all_lent if (Form.DIGITAL, medium) in days}
    printed = [wait for (form, _), wait in days.items() if form is Form.PRINT]
    return waits | {"print": max(printed)} if shelves_are_bare and printed else waits


async def held(db: Session, visit: Visit, work_id: int | None = None) -> list[Held]:
    """Of one work or of all, the soonest due first."""
    account = visit.account
    if work_id:
        account = replace(account, claims={work_id: account.claims[work_id]})
    entries = {(e.card.id, e.card.urn): e for e in (await shelf_feed(db, visit.view, account)).entries}
    wanted = WantedCopies(library=account.library_id, patron=account.patron_id)
    copies = {copy.loan_id: copy for copy in await lists.borrowed(db, wanted)}
    requests = {request.id: request for request in await lists.requests_of(db, account.patron_id)}
    borrowings = await on_loan_to(db, account.patron_id)
    found = []
    for claim in (claim for claims in account.claims.values() for claim in claims):
        if not (entry := entries.get((claim.work_id, claim.urn))):
            continue
        if claim.is_loan:
            pool = claim.pool_id or 0
            files = [each for each in entry.acquisitions if each.href.startswith(visit.links.downloads(pool))]
            found.append(Held(claim, entry.card, files, copy=copies.get(claim.id), borrowing=borrowings.get(claim.id)))
        else:
            found.append(Held(claim, entry.card, [], request=requests.get(claim.id)))
    return sorted(found, key=lambda each: (each.claim.until is None, each.claim.until or "", each.claim.id))
