"""Policies, licences and notices, for staff."""

from fastapi import APIRouter
from pydantic import AwareDatetime, BaseModel, Field

from api.http.dependencies import Db, Id, Now
from api.rest.access import AnyStaff, Librarian, Manager, SitewideLibrarian, SitewideManager
from core.circulation import policies, stock, templates
from core.circulation.pools import PoolSummary, pools_of
from core.circulation.tables import Form
from core.holdings.licensing.licenses import LicenseData
from core.holdings.licensing.visibility import suppressed_works
from core.libraries.collections import get_collection
from core.libraries.libraries import get_library
from core.libraries.staff.tables import Role
from core.platform.schemas import RequestModel

router = APIRouter(tags=["Lending"])


class Conditions(RequestModel):
    """One that is left out matches all."""

    library: str | None = None
    collection: str | None = None
    patron_type: str | None = None
    form: Form | None = None
    item_restriction: str | None = None


class _Policy(RequestModel):
    when: Conditions = Conditions()
    terms: dict[str, int | bool | None]
    """Null takes a term away."""


class PolicyChange(_Policy):
    new: bool = False
    """Refuse, instead of changing a policy that has these conditions already."""


class PolicyPublic(_Policy):
    default: bool


class LicenseChange(RequestModel):
    identifier: str
    concurrency: int = Field(default=1, ge=0, le=10**6)
    checkouts_left: int | None = Field(default=None, ge=0, le=10**9)
    expires_at: AwareDatetime | None = None


class Template(RequestModel):
    subject: str
    body: str


class TemplatePublic(Template):
    kind: str
    facts: list[str]


class SuppressedWork(BaseModel):
    id: int
    title: str


@router.get("/policies")
async def list_policies(by: Librarian, db: Db) -> list[PolicyPublic]:
    """The defaults, and the policies that hold in a library."""
    found = await policies.describe_policies(db)
    return [PolicyPublic(**each) for each in found if each["when"].get("library") in (None, by.library.short_name)]


@router.put("/policies")
async def set_policy(staff: AnyStaff, sent: PolicyChange, db: Db) -> dict[str, int | bool | None]:
    """Set terms under some conditions. It takes a manager of the library named or, with none, of the whole site."""
    when = sent.when
    library_id = (await get_library(db, when.library)).id if when.library else None
    staff.require(Role.MANAGER, library_id)
    where = policies.Case(
        library_id=library_id,
        collection_id=(await get_collection(db, when.collection)).id if when.collection else None,
        **when.model_dump(exclude={"library", "collection"}),
    )
    return await policies.set_policy(db, where, sent.terms, new=sent.new)


@router.get("/works/{work_id}/pools")
async def list_pools(_: SitewideLibrarian, work_id: Id, db: Db) -> list[PoolSummary]:
    """A work's pools, and their licences."""
    return await pools_of(db, work_id)


@router.put("/pools/{pool_id}/licenses", status_code=204)
async def set_license(_: SitewideManager, pool_id: Id, sent: LicenseChange, db: Db, now: Now) -> None:
    """Add a licence to a pool, or change one. From then on the pool is counted from its licences."""
    await stock.set_licenses(db, pool_id, [LicenseData(**sent.model_dump())], now=now, complete=False)


@router.get("/suppressed")
async def list_suppressed(by: Librarian, db: Db) -> list[SuppressedWork]:
    """The titles that a library hides."""
    return [SuppressedWork(id=i, title=title) for i, title in await suppressed_works(db, by.library.id)]


@router.put("/suppressed/{work_id}", status_code=204)
async def suppress(by: Librarian, work_id: Id, db: Db, now: Now) -> None:
    """Hide a title in a library. Its holds there are cancelled, and its loans run on."""
    await stock.suppress_work(db, by.library.id, work_id, now=now, suppressed=True)


@router.delete("/suppressed/{work_id}", status_code=204)
async def show_again(by: Librarian, work_id: Id, db: Db, now: Now) -> None:
    """Show a title again."""
    await stock.suppress_work(db, by.library.id, work_id, now=now, suppressed=False)


@router.get("/notice-templates")
async def list_templates(by: Librarian, db: Db) -> list[TemplatePublic]:
    """The wording of each kind of notice, and the facts that it can use."""
    found = {kind: await templates.wording_of(db, by.library.id, kind) for kind in templates.WORDING}
    return [
        TemplatePublic(kind=kind, subject=each.subject, body=each.body, facts=["name", "library", *each.example])
        for kind, each in found.items()
    ]


@router.put("/notice-templates/{kind}", status_code=204)
async def set_template(by: Manager, kind: str, sent: Template, db: Db) -> None:
    """Replace a template. One that does not work is refused."""
    await templates.set_wording(db, by.library.id, kind, templates.Wording(sent.subject, sent.body))


@router.delete("/notice-templates/{kind}", status_code=204)
async def reset_template(by: Manager, kind: str, db: Db) -> None:
    """Bring back the standard wording."""
    await templates.set_wording(db, by.library.id, kind, None)
