"""The sources that have described books: how far each is trusted, and removing one."""

from typing import Annotated

from fastapi import Response

from api.console.access import Librarian, Visit, console_router, may
from api.console.catalog.removals import confirm_removal
from api.console.forms import FORM, Confirmation, ModelForm, Submitted
from api.http.dependencies import Db, Id, TheSite
from api.pages.paging import Page, Paged
from api.plurals import counted
from api.removals import removal_in_words
from core.catalog.tables import STAFF
from core.maintenance.schemas import SourceSummary, SourceTrust
from core.maintenance.sources import describe_source, list_sources, preview_removal
from core.platform.jobs.jobs import UNFINISHED
from core.site import Site
from indexer.jobs.actions import get_source_job, start_source_job
from indexer.jobs.sources import RemoveSource, TrustSource

router = console_router("/catalog/sources")

SourceManager = Annotated[Visit, may(start_source_job)]

_BACK = "/catalog/sources"


async def _source(site: Site, visit: Visit, name: str) -> SourceSummary:
    async with site.database.transaction() as db:
        return await describe_source(db, visit.actor, name)


@router.get("")
async def show(visit: Librarian, db: Db, paging: Paged) -> Response:
    page = Page.by_count(await list_sources(db, visit.actor, paging), paging)
    return visit.show("catalog/sources.html", page=page, staff=STAFF, may_change=visit.may("catalog_manager"))


@router.api_route("/trust", methods=FORM)
async def trust(visit: SourceManager, posted: Submitted, name: str, site: TheSite) -> Response:
    form = ModelForm(SourceTrust, posted, {"trust": (await _source(site, visit, name)).trust})
    if sent := form.sent:
        job = await start_source_job(site, visit.actor, TrustSource(source=name, trust=sent.trust))
        return visit.go(f"{_BACK}/jobs/{job.id}")
    return form.page(visit, f"How far is “{name}” trusted?", back=_BACK)


@router.api_route("/remove", methods=FORM)
async def remove(visit: SourceManager, form: Confirmation, name: str, site: TheSite) -> Response:
    records = counted((await _source(site, visit, name)).records, "record")
    if form.sent:
        job = await start_source_job(site, visit.actor, RemoveSource(source=name))
        return visit.go(f"{_BACK}/jobs/{job.id}")
    async with site.database.transaction() as db:
        removal = await preview_removal(db, visit.actor, name)
    return confirm_removal(visit, form, removal, f"Remove “{name}”?", back=_BACK, button=f"Remove {records}")


@router.get("/jobs/{job_id:id}")
async def follow(visit: Annotated[Visit, may(get_source_job)], job_id: Id, db: Db) -> Response:
    job = await get_source_job(db, visit.actor, job_id)
    summary = removal_in_words(job.counts, done=True)
    return visit.show("catalog/source_job.html", job=job, summary=summary, running=job.state in UNFINISHED)
