import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import AsJson, LibraryName
from api.cli.output import answer, progress, table
from api.cli.running import in_database, run

if TYPE_CHECKING:
    from core.platform.jobs.jobs import JobSummary
    from core.site import Site
    from indexer.jobs.runner import AnyJob

commands = typer.Typer(help="Long work that workers do in the background.", no_args_is_help=True)
start_commands = typer.Typer(help="Start a job. `import --no-wait` starts one too.", no_args_is_help=True)
commands.add_typer(start_commands, name="start")

JobId = Annotated[int, typer.Argument(metavar="ID", min=1, max=2**62)]
Wait = Annotated[bool, typer.Option("--wait", help="Watch it to its end, and do a share of the work.")]
OnlyCollection = Annotated[str | None, typer.Option("--collection", metavar="NAME", help="Only its works.")]
OnlyQuery = Annotated[str | None, typer.Option("--query", help="Only the works that it finds.")]

_POLL_SECONDS = 0.2


def start(kind: "AnyJob", *, wait: bool, as_json: bool) -> None:
    from indexer.jobs.runner import start_job

    _follow(lambda site: start_job(site, kind), wait=wait, as_json=as_json)


def _follow(begin: "Callable[[Site], Awaitable[int]]", *, wait: bool, as_json: bool) -> None:
    async def command(site: "Site") -> "JobSummary":
        job_id = await begin(site)
        return await watch_job(site, job_id) if wait else await _look(site, job_id)

    job = run(command)
    answer(asdict(job), _described(job), as_json=as_json)
    raise typer.Exit(1 if wait and (job.state != "done" or job.counts.get("failed")) else 0)


async def _look(site: "Site", job_id: int) -> "JobSummary":
    from core.platform.jobs.jobs import describe_job

    async with site.database.transaction() as db:
        return await describe_job(db, job_id)


async def watch_job(site: "Site", job_id: int) -> "JobSummary":
    from core.platform.concurrency import gather
    from core.platform.jobs.jobs import UNFINISHED
    from indexer.drain import catch_up
    from indexer.jobs.runner import work_on_jobs
    from indexer.rebuild import ensure_index

    async def work() -> None:
        while (await _look(site, job_id)).state in UNFINISHED:
            await work_on_jobs(site, only=job_id)
            await asyncio.sleep(_POLL_SECONDS)

    async def show() -> None:
        with progress() as bar:
            while (job := await _look(site, job_id)).state in UNFINISHED:
                bar(f"Job {job.id}: {job.kind}", job.progress)
                await asyncio.sleep(_POLL_SECONDS)

    await ensure_index(site)
    await gather(work(), show())
    await catch_up(site)
    return await _look(site, job_id)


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
    collection: OnlyCollection = None,
    query: OnlyQuery = None,
    library: LibraryName = None,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Build a new index. With a collection or a query, write those works again in the live one."""
    from indexer.jobs.catalog import Reindex

    start(Reindex(collection=collection, query=query, library=library), wait=wait, as_json=as_json)


@start_commands.command()
def reclassify(
    collection: OnlyCollection = None,
    query: OnlyQuery = None,
    library: LibraryName = None,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Group, present and classify works again by today's rules."""
    from indexer.jobs.catalog import Reclassify

    start(Reclassify(collection=collection, query=query, library=library), wait=wait, as_json=as_json)


@start_commands.command()
def verify(
    repair: Annotated[bool, typer.Option("--repair", help="Mend what differs.")] = False,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Compare every work with its document in the index."""
    from indexer.jobs.catalog import Verify

    start(Verify(repair=repair), wait=wait, as_json=as_json)


@start_commands.command()
def harvest(
    collection: Annotated[str | None, typer.Option(metavar="NAME", help="The collection to bring up to date.")] = None,
    integration: Annotated[str | None, typer.Option(metavar="NAME", help="In place of a collection.")] = None,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Read a collection's feed or vendor now, or the best-seller lists."""
    from indexer.jobs.harvest import Harvest

    start(Harvest(collection=collection, integration=integration), wait=wait, as_json=as_json)


@commands.command("list")
def list_jobs(limit: Annotated[int, typer.Option(min=1, max=1000)] = 20, as_json: AsJson = False) -> None:
    """List the newest jobs."""
    from core.platform.jobs import jobs

    found = in_database(lambda db: jobs.list_jobs(db, limit=limit))
    rows = [(j.id, j.kind, j.state, f"{j.progress:.0%}", f"{j.created_at:%Y-%m-%d %H:%M}", _outcome(j)) for j in found]
    text = table(("Id", "Job", "State", "Done", "Started", "Outcome"), rows)
    answer([asdict(job) for job in found], text, as_json=as_json)


@commands.command()
def watch(job_id: JobId, as_json: AsJson = False) -> None:
    """Follow a job to its end, and do a share of the work. Exits with 1 unless it succeeds."""
    _follow(lambda _: asyncio.sleep(0, job_id), wait=True, as_json=as_json)


@commands.command()
def cancel(job_id: JobId, as_json: AsJson = False) -> None:
    """Stop a job. What it has done stays done."""

    async def stop(site: "Site") -> int:
        from indexer.jobs.runner import cancel_job

        await cancel_job(site, job_id)
        return job_id

    _follow(stop, wait=False, as_json=as_json)


@commands.command()
def retry(job_id: JobId, wait: Wait = False, as_json: AsJson = False) -> None:
    """Take up a job that failed or was cancelled, from where it stopped."""

    async def again(site: "Site") -> int:
        from indexer.jobs.runner import retry_job

        async with site.database.transaction() as db:
            await retry_job(site, db, job_id)
        return job_id

    _follow(again, wait=wait, as_json=as_json)
