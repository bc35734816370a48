"""Loans, holds, policies, licences and notices, for staff."""

from fastapi import APIRouter, Request
from pydantic import AwareDatetime, BaseModel, Field

from api.http.dependencies import Db, Id, Now, Only
from api.http.server import server_of
from api.rest.access import After, AnyStaff, Librarian, Manager, SitewideLibrarian, SitewideManager, Size
from core.circulation import holds, listing, loans, policies, stock, templates
from core.circulation.listing import HoldSummary, LoanSummary, PoolSummary, Wanted
from core.circulation.tables import Form, Hold, Loan
from core.holdings.licensing.licenses import LicenseData
from core.holdings.licensing.visibility import suppressed_works
from core.libraries.collections import get_collection
from core.libraries.libraries import get_library
from core.libraries.staff.tables import Role
from core.platform.schemas import RequestModel

router = APIRouter(tags=["Lending"])


class Suspension(RequestModel):
    suspended: bool
    until: AwareDatetime | None = None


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


@router.get("/loans")
async def list_loans(
    by: Librarian, db: Db, patron: Only = None, work: Only = None, after: After = 0, size: Size = 100
) -> list[LoanSummary]:
    """The loans that have not ended."""
    return await listing.open_loans(db, Wanted(by.library.id, patron, work, after, size))


@router.post("/loans/{loan_id}/renew")
async def renew(by: Librarian, loan_id: Id, db: Db, now: Now) -> LoanSummary:
    """Renew a loan for a patron, by the rules that hold for them."""
    patron_id = await listing.patron_of(db, Loan, loan_id, by.library.id)
    async with loans.on_loan(db, patron_id, loan_id, now) as (title, loan):
        await loans.renew(title, loan)
    return (await listing.open_loans(db, Wanted(by.library.id, patron_id, after=loan_id - 1, size=1)))[0]


@router.delete("/loans/{loan_id}", status_code=204)
async def end_loan(by: Librarian, loan_id: Id, request: Request) -> None:
    """End a digital loan now. Its copy goes to the next patron."""
    lender = server_of(request).lender
    async with lender.transaction() as db:
        patron_id = await listing.patron_of(db, Loan, loan_id, by.library.id)
    await lender.recall(loan_id, patron_id)


@router.get("/holds")
async def list_holds(
    by: Librarian, db: Db, patron: Only = None, work: Only = None, after: After = 0, size: Size = 100
) -> list[HoldSummary]:
    """The holds, in the order in which they were placed."""
    return await listing.open_holds(db, Wanted(by.library.id, patron, work, after, size))


@router.patch("/holds/{hold_id}")
async def suspend_hold(by: Librarian, hold_id: Id, sent: Suspension, db: Db, now: Now) -> HoldSummary:
    """Suspend or resume a hold. It keeps its place."""
    patron_id = await listing.patron_of(db, Hold, hold_id, by.library.id)
    async with holds.on_hold(db, patron_id, hold_id, now) as (title, hold):
        if sent.suspended:
            await holds.suspend_hold(title, hold, sent.until)
        else:
            holds.resume_hold(hold)
    return (await listing.open_holds(db, Wanted(by.library.id, patron_id, after=hold_id - 1, size=1)))[0]


@router.delete("/holds/{hold_id}", status_code=204)
async def cancel_hold(by: Librarian, hold_id: Id, db: Db, now: Now) -> None:
    """Cancel a hold, and tell the patron."""
    patron_id = await listing.patron_of(db, Hold, hold_id, by.library.id)
    async with holds.on_hold(db, patron_id, hold_id, now) as (title, hold):
        await holds.cancel_hold(title, hold, by_staff=True)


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
    return await listing.pools_of(db, work_id)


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
