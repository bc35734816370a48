"""A patron's digital loans and holds."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import AwareDatetime, BaseModel, ConfigDict

from api.http.dependencies import Db, Id
from api.http.server import Lends
from api.rest.access import Me, SignedInPatron, Size, Skip
from core.bibliographic.terms import Medium
from core.circulation import holds
from core.circulation.history import PastLoan, past_loans
from core.circulation.lender import Lender
from core.discovery import lending
from core.discovery.account import Account, load_account
from core.discovery.feeds.claims import LoanOrHold
from core.discovery.feeds.model import Entry
from core.discovery.feeds.urls import Urls
from core.discovery.shelf import shelf_feed, sync_distributor_loans
from core.platform.schemas import Key, RequestModel
from core.platform.security.errors import BadToken

router = APIRouter(tags=["A patron's digital shelf"], prefix="/me")


class _OnShelf(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    work_id: int
    title: str
    authors: list[str]
    medium: str
    since: datetime


class MyDownload(BaseModel):
    href: str
    type: str


class MyLoan(_OnShelf):
    pool_id: int
    """It names the loan in addresses."""
    due_at: datetime | None
    downloads: list[MyDownload]


class MyHold(_OnShelf):
    id: int
    ready: bool
    """Borrowing the work now collects it."""
    position: int | None
    suspended: bool
    until: datetime | None
    """When a hold that is ready lapses, or one that waits should be ready."""


class MyShelf(BaseModel):
    loans: list[MyLoan] = []
    holds: list[MyHold] = []


class WantedWork(RequestModel):
    work_id: Key
    medium: Medium | None = None
    """By default, the ebook if there is one."""


class MyPause(RequestModel):
    until: AwareDatetime | None = None


@router.get("/shelf")
async def my_shelf(me: Me, lender: Lends) -> MyShelf:
    """Print copies are at `/me/items` and `/me/requests`."""
    return await _shelf(me, lender, await sync_distributor_loans(lender.site, me.account))


@router.get("/history")
async def my_history(me: Me, db: Db, size: Size = 100, skip: Skip = 0) -> list[PastLoan]:
    """Loans that have ended, print too, the latest first. It is empty unless the patron keeps a history."""
    return await past_loans(db, me.account.patron_id, size, skip)


@router.post("/loans")
async def borrow_for_me(me: Me, sent: WantedWork, lender: Lends) -> MyShelf:
    """Borrow a work, or join its queue if every copy is out."""
    async with lender.transaction() as db:
        book = await lending.digital_book_of_work(db, me.view, sent.work_id, sent.medium)
    await lending.require_can_borrow(me.view, me.account, book)
    await lender.borrow(me.account.patron_id, book.identifier_id)
    return await _shelf(me, lender)


@router.post("/loans/{pool_id}/renew")
async def renew_my_loan(me: Me, pool_id: Id, lender: Lends) -> MyShelf:
    await lender.renew(me.account.patron_id, pool_id)
    return await _shelf(me, lender)


@router.delete("/loans/{pool_id}", status_code=204)
async def return_my_loan(me: Me, pool_id: Id, lender: Lends) -> None:
    await lender.revoke(me.account.patron_id, pool_id)


@router.post("/holds/{hold_id}/suspend", status_code=204)
async def suspend_my_hold(me: Me, hold_id: Id, sent: MyPause, db: Db) -> None:
    """It keeps its place. This and `resume` take the id of a print request too."""
    async with holds.on_hold(db, me.account.patron_id, hold_id, me.view.now) as (title, hold):
        await holds.suspend_hold(title, hold, sent.until)


@router.post("/holds/{hold_id}/resume", status_code=204)
async def resume_my_hold(me: Me, hold_id: Id, db: Db) -> None:
    async with holds.on_hold(db, me.account.patron_id, hold_id, me.view.now) as (_, hold):
        holds.resume_hold(hold)


@router.delete("/holds/{hold_id}", status_code=204)
async def cancel_my_hold(me: Me, hold_id: Id, db: Db) -> None:
    async with holds.on_hold(db, me.account.patron_id, hold_id, me.view.now) as (title, hold):
        await holds.cancel_hold(title, hold)


async def _shelf(me: SignedInPatron, lender: Lender, account: Account | None = None) -> MyShelf:
    """Without `account`, as it stands after what the patron has just done."""
    async with lender.transaction() as db:
        account = account or await load_account(db, me.account.library_id, me.account.identity, me.view.now)
        if account is None:
            raise BadToken
        entries = (await shelf_feed(db, me.view, account)).entries
    shelf = MyShelf()
    for entry in entries:
        for claim in (c for c in account.claims[entry.card.id] if c.digital and c.urn == entry.card.urn):
            if claim.is_loan:
                shelf.loans.append(_loan(entry, claim, me.view.addresses))
            else:
                shelf.holds.append(_hold(entry, claim))
    return shelf


def _loan(entry: Entry, claim: LoanOrHold, addresses: Urls) -> MyLoan:
    ours = addresses.work(f"{claim.pool_id}/fulfill")
    files = [{"href": each.href, "type": each.type} for each in entry.acquisitions if each.href.startswith(ours)]
    facts = {"pool_id": claim.pool_id, "due_at": claim.until, "downloads": files}
    return MyLoan.model_validate(_book(entry, claim) | facts)


def _hold(entry: Entry, claim: LoanOrHold) -> MyHold:
    facts = {"id": claim.id, "position": claim.position, "suspended": claim.suspended, "until": claim.until}
    return MyHold.model_validate(_book(entry, claim) | facts | {"ready": claim.state == "ready"})


def _book(entry: Entry, claim: LoanOrHold) -> dict[str, object]:
    card = entry.card
    authors = [author.name for author in card.authors]
    return {"work_id": card.id, "title": card.title, "authors": authors, "medium": claim.medium, "since": claim.since}
