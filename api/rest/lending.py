"""Policies, licences, notices, loans and holds, for staff."""

from typing import Annotated

from api.http.dependencies import Db, Id, Only
from api.http.paging import ByAfter
from api.http.server import Lends
from api.rest.access import Librarian, may
from api.rest.routing import JsonRouter
from core.circulation import holds, listing, policies, stock, templates
from core.circulation.desk.renewals import renew_loan
from core.circulation.schemas import HoldChange, HoldSummary, PolicyChange, SuppressedWork, Template, TemplatePublic
from core.holdings.licensing.visibility import suppressed_works
from core.libraries.staff.actor import Actor
from core.platform.paging import Paging

router = JsonRouter(tags=["Lending"])

router.expose("GET /policies", policies.list_policies)
router.expose("PUT /policies", policies.change_policy, body=PolicyChange, returns=dict[str, int | bool | None])
router.expose("GET /works/{work_id}/pools", stock.list_pools)
router.expose("PUT /pools/{pool_id}/licenses", stock.set_license, 204)


@router.get("/suppressed")
async def list_suppressed(by: Librarian, db: Db) -> list[SuppressedWork]:
    """List the titles that a library hides."""
    return [SuppressedWork(id=i, title=title) for i, title in await suppressed_works(db, by)]


@router.put("/suppressed/{work_id}", status_code=204)
async def suppress(by: Librarian, work_id: Id, db: Db) -> None:
    """Hide a title in a library. Its holds there are cancelled, and its loans run on."""
    await stock.suppress_work(db, by, work_id, suppressed=True)


@router.delete("/suppressed/{work_id}", status_code=204)
async def show_again(by: Librarian, work_id: Id, db: Db) -> None:
    """Show a hidden title again."""
    await stock.suppress_work(db, by, work_id, suppressed=False)


@router.get("/notice-templates")
async def list_templates(by: Librarian, db: Db) -> list[TemplatePublic]:
    """List the wording of each kind of notice, and the facts that it can use."""
    return [await templates.get_template(db, by, kind) for kind in templates.WORDING]


router.expose("PUT /notice-templates/{kind}", templates.set_template, 204, sent=Template)


@router.delete("/notice-templates/{kind}", status_code=204)
async def reset_template(by: Annotated[Actor, may(templates.set_template)], kind: str, db: Db) -> None:
    """Restore a notice's standard wording."""
    await templates.set_template(db, by, kind, None)


router.expose("GET /loans", listing.list_loans, paging=ByAfter, patron=Only, work=Only)
router.expose("POST /loans/{loan_id}/renew", renew_loan)


@router.delete("/loans/{loan_id}", status_code=204)
async def end_loan(by: Librarian, loan_id: Id, lender: Lends) -> None:
    """End a digital loan now. Its copy goes to the next patron."""
    await lender.recall(by, loan_id)


router.expose("GET /holds", listing.list_holds, paging=ByAfter, patron=Only, work=Only)


@router.patch("/holds/{hold_id}")
async def suspend_hold(by: Librarian, hold_id: Id, sent: HoldChange, db: Db) -> HoldSummary:
    """Suspend or resume a hold. It keeps its place."""
    if sent.suspended:
        await holds.suspend_hold(db, by, hold_id, sent.until, keep_date="until" not in sent.model_fields_set)
    else:
        await holds.resume_hold(db, by, hold_id)
    return (await listing.list_holds(db, by, Paging(1, last_id=hold_id - 1)))[0]


router.expose("DELETE /holds/{hold_id}", holds.cancel_hold, 204)
