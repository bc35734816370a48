"""A patron's digital loans and holds."""

from api.http.dependencies import Id
from api.http.paging import BySkip
from api.http.server import Lends
from api.rest.access import Me
from api.rest.routing import JsonRouter
from core.circulation import holds
from core.circulation.account import Account
from core.circulation.lender import Lender
from core.circulation.listing import past_loans
from core.circulation.loan_or_hold import State
from core.circulation.schemas import MyHold, MyLoan, MyShelf, Suspension, WantedWork
from core.circulation.shelf import load_shelf, reload_account, sync_distributor_loans
from core.circulation.unmailed import my_notices
from core.discovery.feeds.entries import loan_links
from core.discovery.view import View

router = JsonRouter(tags=["A patron's digital shelf"])


@router.get("/me/shelf")
async def my_shelf(me: Me, lender: Lends) -> MyShelf:
    """List the patron's digital loans and holds. Print copies are at `/me/items` and `/me/requests`."""
    return await _shelf(me, lender, await sync_distributor_loans(lender.site, me.patron))


router.expose("GET /me/history", past_loans, paging=BySkip)
router.expose("GET /me/notices", my_notices, paging=BySkip)


@router.post("/me/loans")
async def borrow_for_me(me: Me, sent: WantedWork, lender: Lends) -> MyShelf:
    """Borrow a work, or place a hold if every copy is out."""
    await lender.borrow(me, sent.work_id, medium=sent.medium)
    return await _shelf(me, lender)


@router.post("/me/loans/{pool_id}/renew")
async def renew_my_loan(me: Me, pool_id: Id, lender: Lends) -> MyShelf:
    """Renew a digital loan."""
    await lender.renew(me, pool_id)
    return await _shelf(me, lender)


@router.delete("/me/loans/{pool_id}", status_code=204)
async def return_my_loan(me: Me, pool_id: Id, lender: Lends) -> None:
    """Return a digital loan."""
    await lender.revoke(me, pool_id)


router.expose("POST /me/holds/{hold_id}/suspend", holds.suspend_hold, 204, body=Suspension)
router.expose("POST /me/holds/{hold_id}/resume", holds.resume_hold, 204)
router.expose("DELETE /me/holds/{hold_id}", holds.cancel_hold, 204)


async def _shelf(me: View, lender: Lender, account: Account | None = None) -> MyShelf:
    """Describe the digital shelf. Without `account`, it is read again, to show what the patron has just done."""
    async with lender.transaction() as db:
        items = await load_shelf(db, account or await reload_account(db, me))
    shelf = MyShelf()
    for each, work in (item for item in items if item.loan_or_hold.digital):
        authors = [author.name for author in work.authors]
        book = {"work_id": work.id, "title": work.title, "authors": authors, "medium": each.medium, "since": each.since}
        if each.is_loan:
            loan = {"pool_id": each.pool_id, "due_at": each.until, "downloads": loan_links(work, each, me.urls)}
            shelf.loans.append(MyLoan.model_validate(book | loan))
        else:
            hold = {"id": each.id, "position": each.position, "suspended": each.suspended, "until": each.until}
            limit = {"lapses_on": each.lapses_on, "limit_days_left": each.limit_days_left}
            shelf.holds.append(MyHold.model_validate(book | hold | limit | {"ready": each.state is State.READY}))
    return shelf
