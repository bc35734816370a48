"""Policies, licences and notices, for staff."""

from typing import Annotated

from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.rest.access import Librarian, may
from core.circulation import policies, stock, templates
from core.circulation.schemas import (
    LicenseChange,
    PolicyChange,
    PolicyPublic,
    PoolSummary,
    SuppressedWork,
    Template,
    TemplatePublic,
)
from core.holdings.licensing.visibility import suppressed_works
from core.libraries.staff.actor import Actor

router = APIRouter(tags=["Lending"])


@router.get("/policies")
async def list_policies(by: Librarian, db: Db) -> list[PolicyPublic]:
    """List the defaults, and the policies that apply in a library."""
    return await policies.list_policies(db, by)


@router.put("/policies")
async def set_policy(
    by: Annotated[Actor, may(policies.change_policy)], sent: PolicyChange, db: Db
) -> dict[str, int | bool | None]:
    """Set terms under some conditions. It takes a manager of the library named or, with none, of the whole site."""
    return await policies.change_policy(db, by, sent.when, sent.terms, new=sent.new)


@router.get("/works/{work_id}/pools")
async def list_pools(by: Annotated[Actor, may(stock.list_pools)], work_id: Id, db: Db) -> list[PoolSummary]:
    """List a work's pools, and their licences."""
    return await stock.list_pools(db, by, work_id)


@router.put("/pools/{pool_id}/licenses", status_code=204)
async def set_license(by: Annotated[Actor, may(stock.set_license)], pool_id: Id, sent: LicenseChange, db: Db) -> None:
    """Add a licence to a pool, or change one. From then on the pool is counted from its licences."""
    await stock.set_license(db, by, pool_id, sent)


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


@router.put("/notice-templates/{kind}", status_code=204)
async def set_template(by: Annotated[Actor, may(templates.set_template)], kind: str, sent: Template, db: Db) -> None:
    """Replace a notice's template. One that does not work is refused."""
    await templates.set_template(db, by, kind, sent)


@router.delete("/notice-templates/{kind}", status_code=204)
async def reset_template(by: Annotated[Actor, may(templates.set_template)], kind: str, db: Db) -> None:
    """Restore a notice's standard wording."""
    await templates.set_template(db, by, kind, None)
