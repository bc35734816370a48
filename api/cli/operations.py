from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.commands import Answer, Commands
from api.cli.jobs import watch_job
from api.cli.output import tell
from api.cli.running import operator, unlogged
from api.hosting.runtime import load_settings, run, run_on
from api.plurals import counted
from core.platform.errors import Conflict

if TYPE_CHECKING:
    from core.libraries.staff.actor import Actor
    from core.maintenance.schemas import Status
    from core.site import Site
    from indexer.verify import Differences

commands = Commands()


@commands.command()
def reindex(
    no_wait: Annotated[bool, typer.Option("--no-wait", help="Leave the work to the workers.")] = False,
    back: Annotated[bool, typer.Option("--back", help="Go back to the index before this one.")] = False,
) -> Answer:
    """Build a new search index while the old one goes on answering, check it, and switch to it."""

    async def rebuild(site: "Site", by: "Actor") -> dict[str, Any]:
        from core.search.indexes import count_documents
        from indexer.jobs.actions import start_job
        from indexer.jobs.catalog import Reindex
        from indexer.jobs.runner import plan_job
        from indexer.rebuild import ensure_index, newest_index, start_going_back

        await ensure_index(site)
        if back:
            await start_going_back(site)
        job_id = (await start_job(site, by, Reindex())).id
        await plan_job(site, job_id)
        if no_wait:
            return {"job": job_id, "index": await newest_index(site), "live": False}
        if (job := await watch_job(site, job_id)).state != "done":
            raise Conflict(job.error or f"Job {job_id} was {job.state}. The index is as it was.")
        name = await newest_index(site)
        return {"job": job_id, "index": name, "live": True, "documents": await count_documents(site.engine, name)}

    result = unlogged(rebuild)
    if result["live"]:
        text = f"The index {result['index']} is live, with {counted(result['documents'], 'work')}."
    else:
        text = f"Workers will fill {result['index']}. `stacklane jobs watch {result['job']}` follows them."
    return Answer(result, text)


@commands.command()
def verify(
    repair: Annotated[bool, typer.Option("--repair", help="Repair the documents that differ.")] = False,
) -> Answer:
    """Compare every work with its document in the index. Exits with 1 when they differ."""

    async def check(site: "Site") -> tuple["Differences", int]:
        from indexer.rebuild import bring_up_to_date
        from indexer.verify import repair_live_index, verify_live_index

        if not repair:
            return await verify_live_index(site), 0
        await bring_up_to_date(site)
        repaired = await repair_live_index(site)
        return await verify_live_index(site), repaired

    found, repaired = run(check)
    for work_id, why in list(found.rejected.items())[:20]:
        tell(f"Work {work_id} was refused by OpenSearch: {why}")
    if differing := ", ".join(f"{n:,} {kind}" for kind, n in found.counts.items() if n and kind != "works"):
        text = f"The index differs from the database: {differing}." + " `verify --repair` repairs it." * (not repair)
    else:
        text = f"Repaired {counted(repaired, 'document')}. " * bool(repaired)
        text += f"The index agrees with the database on all {counted(found.works, 'work')}."
    return Answer(found.counts | {"repaired": repaired}, text, failed=bool(differing))


@commands.command()
def status() -> Answer:
    """Show the services, the index and how far it lags. Exits with 1 when one of them has a problem."""
    from api.hosting.embedded import services
    from core.maintenance.status import INDEX_MISSING, site_status

    async def look(site: "Site") -> "Status":
        return await site_status(site, await operator(site))

    with services(load_settings(), report=tell) as settings:
        found = run_on(settings, look)
    database, search, valkey, files = found.database, found.search, found.redis, found.files
    index = f"{counted(search.documents or 0, 'document')}, {counted(search.queued, 'change')} waiting"
    workers = "a worker is running" if valkey.worker else "no worker is running"
    lines = [
        f"Stacklane {found.version}, data in {found.data}",
        f"PostgreSQL  {database.url}: {database.problem or counted(database.works, 'work')}",
        f"OpenSearch  {search.url}: {search.problem or index}",
        f"Valkey      {valkey.url}: {valkey.problem or workers}",
        f"Files       {files.url or 'in the data folder'}: {files.problem or 'answering'}",
    ]
    if search.problem == INDEX_MISSING:
        lines.append("`stacklane reindex` rebuilds the index now.")
    if search.queued:
        lines.append(f"The oldest change has waited {search.lag_seconds:g} seconds.")
    if search.rebuild:
        lines.append(f"A new index is being filled, with {counted(search.rebuild.remaining, 'work')} to go.")
    return Answer(found, "\n".join(lines), failed=any(each.problem for each in (database, search, valkey, files)))
