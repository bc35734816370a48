from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import LibraryName
from api.cli.output import local_time, progress, table
from api.cli.running import call, unlogged

if TYPE_CHECKING:
    from core.libraries.staff.actor import Actor
    from core.platform.jobs.schemas import JobSummary
    from core.site import Site
    from indexer.jobs.runner import AnyJob

commands = Commands("Long work that workers do in the background.")
start_commands = Commands("Start a job. `import --no-wait` starts one too.")
commands.add_typer(start_commands, name="start")

JobId = Annotated[int, typer.Argument(metavar="ID", min=1, max=2**62)]
Wait = Annotated[bool, typer.Option("--wait", help="Watch it to its end, and do a share of the work.")]
OnlyCollection = Annotated[str | None, typer.Option("--collection", metavar="NAME", help="Only its works.")]
OnlyQuery = Annotated[str | None, typer.Option("--query", help="Only the works that it finds.")]


def start(kind: "AnyJob", *, wait: bool) -> Answer:
    from indexer.jobs.actions import start_job

    return _follow(lambda site, by: start_job(site, by, kind), wait=wait)


def _follow(begin: "Callable[[Site, Actor], Awaitable[JobSummary]]", *, wait: bool) -> Answer:
    async def command(site: "Site", by: "Actor") -> "JobSummary":
        job = await begin(site, by)
        return await watch_job(site, job.id) if wait else job

    job = unlogged(command)
    return Answer(job, _described(job), failed=wait and (job.state != "done" or bool(job.counts.get("failed"))))


async def watch_job(site: "Site", job_id: int) -> "JobSummary":
    """Show a job's progress to its end, and do a share of the work."""
    from indexer.jobs.runner import finish_job

    with progress() as bar:
        job, advice = await finish_job(site, job_id, lambda job: bar(f"Job {job.id}: {job.kind}", job.progress))
    if job.error and advice:
        job.error += f" {advice}"
    return job


def _outcome(job: "JobSummary") -> str:
    counts = (f"{name.replace('_', ' ').capitalize()}: {count:,}" for name, count in job.counts.items() if count)
    return job.error or ", ".join(counts)


def _described(job: "JobSummary") -> str:
    if job.finished_at is None:
        return f"Job {job.id} ({job.kind}) is {job.state}. `stacklane jobs watch {job.id}` follows it."
    lines = [f"Job {job.id} ({job.kind}): {job.state}. {_outcome(job)}".rstrip()]
    return "\n".join(
        lines + [f"  {each.get('position') or each.get('work')}: {each['message']}" for each in job.problems[:20]]
    )


@start_commands.command()
def reindex(
    collection: OnlyCollection = None, query: OnlyQuery = None, library: LibraryName = None, wait: Wait = False
) -> Answer:
    """Build a new index. With a collection or a query, write those works again in the live one."""
    from indexer.jobs.catalog import Reindex

    return start(Reindex(collection=collection, query=query, library=library), wait=wait)


@start_commands.command()
def reclassify(
    collection: OnlyCollection = None, query: OnlyQuery = None, library: LibraryName = None, wait: Wait = False
) -> Answer:
    """Group, present and classify works again by today's rules."""
    from indexer.jobs.catalog import Reclassify

    return start(Reclassify(collection=collection, query=query, library=library), wait=wait)


@start_commands.command()
def verify(
    repair: Annotated[bool, typer.Option("--repair", help="Repair the documents that differ.")] = False,
    wait: Wait = False,
) -> Answer:
    """Compare every work with its document in the index."""
    from indexer.jobs.catalog import Verify

    return start(Verify(repair=repair), wait=wait)


@start_commands.command()
def harvest(
    collection: Annotated[str | None, typer.Option(metavar="NAME", help="The collection to bring up to date.")] = None,
    integration: Annotated[str | None, typer.Option(metavar="NAME", help="In place of a collection.")] = None,
    wait: Wait = False,
) -> Answer:
    """Read a collection's feed or vendor now, or the best-seller lists."""
    from indexer.jobs.harvest import Harvest

    return start(Harvest(collection=collection, integration=integration), wait=wait)


@commands.command("list")
def list_jobs(limit: Annotated[int, typer.Option(min=1, max=1000)] = 20) -> Answer:
    """List the newest jobs."""
    from core.platform.paging import Paging
    from indexer.jobs import actions

    found = call(None, actions.list_jobs, Paging(limit))
    rows = [(j.id, j.kind, j.state, f"{j.progress:.0%}", local_time(j.created_at), _outcome(j)) for j in found]
    text = table(("Id", "Job", "State", "Done", "Started", "Outcome"), rows)
    return Answer(found, text)


@commands.command()
def watch(job_id: JobId) -> Answer:
    """Follow a job to its end, and do a share of the work. Exits with 1 unless it succeeds."""

    async def look(site: "Site", by: "Actor") -> "JobSummary":
        from indexer.jobs.actions import get_job

        async with site.database.transaction() as db:
            return await get_job(db, by, job_id)

    return _follow(look, wait=True)


@commands.command()
def cancel(job_id: JobId) -> Answer:
    """Stop a job. What it has done stays done."""
    from indexer.jobs.actions import cancel_job

    return _follow(lambda site, by: cancel_job(site, by, job_id), wait=False)


@commands.command()
def retry(job_id: JobId, wait: Wait = False) -> Answer:
    """Resume a failed or cancelled job from where it stopped."""
    from indexer.jobs.actions import retry_job

    return _follow(lambda site, by: retry_job(site, by, job_id), wait=wait)
