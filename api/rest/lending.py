"""Policies, licences and notices, for staff."""

from typing import Annotated

from api.http.dependencies import Db, Id
from api.rest.access import Librarian, may
from api.rest.routing import JsonRouter
from core.circulation import policies, stock, templates
from core.circulation.schemas import PolicyChange, SuppressedWork, Template, TemplatePublic
from core.holdings.licensing.visibility import suppressed_works
from core.libraries.staff.actor import Actor

router = JsonRouter(tags=["Lending"])

router.expose("GET /policies", policies.list_policies)


@router.put("/policies")
async def set_policy(
    by: Annotated[Actor, may(policies.change_policy)], sent: PolicyChange, db: Db
) -> dict[str, int | bool | None]:
    """Set terms under some conditions. It takes a manager of the library named or, with none, of the whole site."""
    return await policies.change_policy(db, by, sent.when, sent.terms, new=sent.new)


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
