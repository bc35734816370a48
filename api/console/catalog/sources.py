"""The sources that have described books: how far each is trusted, and taking one back."""

from fastapi import Response

from api.console.access import Librarian, console_router
from api.console.catalog.access import CatalogForm, CatalogManager, Confirmation, may_change, plainly
from api.console.forms import FORM, Submitted
from api.console.paging import FETCHED, page_by_count
from api.http.dependencies import Db, Id, TheSite
from api.plurals import counted
from api.rest.access import Skip
from api.rest.catalog import sources as rest
from core.catalog.sources import SourceSummary, list_sources
from core.catalog.tables import STAFF
from core.libraries.staff.tables import Role
from core.platform.errors import NotFound
from core.platform.jobs.jobs import UNFINISHED
from core.platform.storage.database import Session

router = console_router("/catalog/sources")

_BACK = "/catalog/sources"


async def _source(db: Session, name: str) -> SourceSummary:
    for source in await list_sources(db):
        if source.name == name:
            return source
    raise NotFound("There is no such source. It may have been removed already.")


@router.get("")
async def show(visit: Librarian, db: Db, skip: Skip = 0) -> Response:
    page = page_by_count(await rest.list_sources(visit.actor, db, skip, FETCHED), skip)
    return visit.show("catalog/sources.html", page=page, staff=STAFF, may_change=may_change(visit, Role.MANAGER))


@router.api_route("/trust", methods=FORM)
async def trust(visit: CatalogManager, posted: Submitted, name: str, db: Db, site: TheSite) -> Response:
    form = CatalogForm(rest.Trust, posted, {"trust": (await _source(db, name)).trust})
    if sent := form.sent:
        async with form.attempt(db, about="trust"):
            job = await rest.trust_source(visit.actor, name, sent, site, db)
            return visit.go(f"{_BACK}/jobs/{job.id}")
    return form.page(visit, f"How far is “{name}” trusted?", back=_BACK)


@router.api_route("/remove", methods=FORM)
async def remove(visit: CatalogManager, posted: Submitted, name: str, db: Db, site: TheSite) -> Response:
    records, form = counted((await _source(db, name)).records, "record"), Confirmation(posted)
    if form.sent:
        async with form.attempt(db):
            job = await rest.remove_source(visit.actor, name, site, db)
            return visit.go(f"{_BACK}/jobs/{job.id}")
    consequence = (
        f"It has {records}. All that it said goes from every library, with its copies and licences. "
        "A book that no other source describes leaves the catalog, and its holds are cancelled. This cannot be undone."
    )
    return form.ask(visit, f"Remove “{name}”?", consequence, back=_BACK, button=f"Remove {records}")


@router.get("/jobs/{job_id:id}")
async def follow(visit: CatalogManager, job_id: Id, db: Db) -> Response:
    job = await rest.get_source_job(visit.actor, job_id, db)
    return visit.show(
        "catalog/source_job.html", job=job, running=job.state in UNFINISHED, refusal=plainly(job.error or "")
    )
