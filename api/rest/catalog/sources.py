"""The sources that have described books."""

from typing import Annotated

from api.http.dependencies import TheSite
from api.http.paging import ByOffset
from api.rest.access import may
from api.rest.routing import JsonRouter
from core.libraries.staff.actor import Actor
from core.maintenance import sources
from core.maintenance.schemas import SourceTrust
from core.platform.jobs.schemas import JobSummary
from core.platform.text import storable
from indexer.jobs import actions
from indexer.jobs.sources import RemoveSource, TrustSource

router = JsonRouter(tags=["Catalog"])

SourceManager = Annotated[Actor, may(actions.start_source_job)]


router.expose("GET /sources", sources.list_sources, paging=ByOffset)
router.expose("GET /sources/removal", sources.preview_removal, name=str)


@router.patch("/sources/{name:text}", status_code=202)
async def trust_source(by: SourceManager, name: str, sent: SourceTrust, site: TheSite) -> JobSummary:
    """Change how far a source is trusted. This is a job, since each of its books is updated."""
    return await actions.start_source_job(site, by, TrustSource(source=storable(name), trust=sent.trust))


@router.delete("/sources/{name:text}", status_code=202)
async def remove_source(by: SourceManager, name: str, site: TheSite) -> JobSummary:
    """Remove a source with its records and the copies that they brought, as a job. It fails if a copy is on loan."""
    return await actions.start_source_job(site, by, RemoveSource(source=storable(name)))


router.expose("GET /sources/jobs/{job_id}", actions.get_source_job)
