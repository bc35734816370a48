"""Planning jobs and running their chunks. A chunk is held by a lock that ends with its worker's connection."""

import asyncio
from collections.abc import Callable
from typing import Annotated

import structlog
from pydantic import Field, TypeAdapter
from sqlmodel import col, select, update
from sqlmodel.sql.expression import SelectOfScalar

from core.platform.concurrency import gather
from core.platform.errors import StacklaneError, Unavailable
from core.platform.jobs import jobs
from core.platform.jobs.monitors import try_advisory_lock
from core.platform.jobs.schemas import JobSummary
from core.platform.jobs.tables import Job, JobChunk, JobState
from core.platform.logs import reason
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import storable
from core.site import Site
from indexer.drain import catch_up
from indexer.jobs.catalog import Import, Reclassify, Reindex, Verify
from indexer.jobs.harvest import Harvest
from indexer.jobs.kind import ChunkResult, JobKind
from indexer.jobs.sources import RemoveSource, TrustSource, UndoImport
from indexer.rebuild import ensure_index

AnyJob = Annotated[
    Reindex | Reclassify | Verify | Import | Harvest | TrustSource | RemoveSource | UndoImport,
    Field(discriminator="kind"),
]
OnFailure = Callable[[StacklaneError], None]

MOST_ATTEMPTS = 10
"""A job fails when this many workers have died while running one of its chunks."""

_WATCH_SECONDS = 0.5
_POLL_SECONDS = 0.2
_read_kind: TypeAdapter[AnyJob] = TypeAdapter(AnyJob)
_CHUNKS_TRIED = 64

log = structlog.get_logger()


async def queue_job(site: Site, db: Session, kind: AnyJob) -> int:
    """Check a job and store it. Workers see it when the transaction commits."""
    await kind.check(site, db)
    parameters = kind.model_dump(mode="json", exclude={"kind"}, exclude_defaults=True)
    return (await jobs.add_job(db, kind.kind, parameters, now=site.clock())).id


async def work_on_jobs(site: Site, *, only: int | None = None, on_failure: OnFailure = lambda _: None) -> None:
    """Run chunks until none is left that no other process has."""
    while await run_next_chunk(site, only=only, on_failure=on_failure):
        pass


async def finish_job(site: Site, job_id: int, on_progress: Callable[[JobSummary], None]) -> tuple[JobSummary, str]:
    """Do a share of a job, and return when it has ended and its changes can be found.

    Also returns the advice of an error that this process met. Only an error's message is stored.
    """
    failures: list[StacklaneError] = []

    async def look() -> JobSummary:
        async with site.database.transaction() as db:
            return await jobs.describe_job(db, job_id)

    async def work() -> None:
        while (await look()).state in jobs.UNFINISHED:
            await work_on_jobs(site, only=job_id, on_failure=failures.append)
            await asyncio.sleep(_POLL_SECONDS)

    async def watch() -> None:
        while (job := await look()).state in jobs.UNFINISHED:
            on_progress(job)
            await asyncio.sleep(_POLL_SECONDS)

    await ensure_index(site)
    await gather(work(), watch())
    await catch_up(site)
    return await look(), failures[0].advice if failures else ""


async def run_next_chunk(site: Site, *, only: int | None = None, on_failure: OnFailure = lambda _: None) -> bool:
    """Plan one job or run one chunk, and return whether there was any to take.

    Jobs that wait for a service go last, and the outage is raised only when no other job has anything to do.
    """
    order = col(Job.error).is_not(None), col(Job.state) != JobState.QUEUED, col(Job.id)
    async with site.database.transaction() as db:
        unfinished = list(await db.exec(select(Job).where(col(Job.state).in_(jobs.UNFINISHED)).order_by(*order)))
    outage = None
    for job in (job for job in unfinished if only in (None, job.id)):
        try:
            if await (plan_job if job.state is JobState.QUEUED else _run_a_chunk)(site, job.id):
                return True
        except Unavailable as error:
            outage = error
        except StacklaneError as error:
            on_failure(error)
            return True
    if outage:
        raise outage
    return False


def kind_of(job: Job) -> JobKind:
    return _read_kind.validate_python(job.parameters | {"kind": job.kind})


async def plan_job(site: Site, job_id: int) -> bool:
    """Cut a queued job into chunks. Returns False if another process is doing so, or has."""
    async with try_advisory_lock(site.database, f"job {job_id}") as ours:
        async with site.database.transaction() as db:
            job = await db.get_one(Job, job_id)
        if not ours or job.state is not JobState.QUEUED:
            return False
        try:
            payloads = await kind_of(job).plan(site)
        except Exception as error:
            raise await _fail(site, job_id, error) from error
        async with site.database.transaction() as db:
            job = await jobs.lock_job(db, job_id)
            if job.state is JobState.QUEUED:
                db.add_all(JobChunk(job_id=job_id, payload=payload) for payload in payloads)
                await sql.execute(db, f"NOTIFY {jobs.CHANNEL}")
                job.error = None
                job.state, job.finished_at = (JobState.RUNNING, None) if payloads else (JobState.DONE, site.clock())
        return True


def _open_chunks(job_id: int) -> SelectOfScalar[int]:
    return select(JobChunk.id).where(JobChunk.job_id == job_id, col(JobChunk.result).is_(None))


async def _run_a_chunk(site: Site, job_id: int) -> bool:
    async with site.database.transaction() as db:
        candidates = list(await db.exec(_open_chunks(job_id).order_by(col(JobChunk.id)).limit(_CHUNKS_TRIED)))
    for chunk_id in candidates:
        async with try_advisory_lock(site.database, f"chunk {chunk_id}") as ours:
            if ours:
                await _run(site, job_id, chunk_id)
                return True
    return False


async def _run(site: Site, job_id: int, chunk_id: int) -> None:
    async with site.database.transaction() as db:
        job, chunk = await jobs.lock_job(db, job_id), await db.get_one(JobChunk, chunk_id)
        if job.state is not JobState.RUNNING or chunk.result is not None:
            return
        chunk.attempts += 1
    try:
        if chunk.attempts > MOST_ATTEMPTS:
            raise StacklaneError(f"Its worker stopped {MOST_ATTEMPTS} times. It may need more memory than there is.")
        result = await _watched(site, job, chunk)
    except Exception as error:
        await _update_chunk(site, chunk, attempts=chunk.attempts - 1)
        raise await _fail(site, job_id, error) from error
    if result is None:
        return
    async with site.database.transaction() as db:
        job = await jobs.lock_job(db, job_id)
        chunk.progress, chunk.result = (
            1,
            {"counts": dict(result.counts), "problems": result.problems[: jobs.MOST_PROBLEMS]},
        )
        await db.merge(chunk)
        left = await db.scalar(_open_chunks(job_id).limit(1))
        if job.state is JobState.RUNNING:
            job.error = None
            if not left:
                job.state, job.finished_at = JobState.DONE, site.clock()


async def _watched(site: Site, job: Job, chunk: JobChunk) -> ChunkResult | None:
    """Run a chunk and save its progress. Returns None if the job was cancelled meanwhile."""
    progress = [0.0]
    running = asyncio.create_task(kind_of(job).run(site, chunk.payload, lambda share: progress.__setitem__(0, share)))
    try:
        while not (await asyncio.wait([running], timeout=_WATCH_SECONDS))[0]:
            if await _update_chunk(site, chunk, progress=progress[0]) is not JobState.RUNNING:
                return None
        return running.result()
    finally:
        running.cancel()
        await asyncio.wait([running])


async def _update_chunk(site: Site, chunk: JobChunk, **values: float) -> JobState:
    """Save `values` in a chunk, and return the state of its job."""
    async with site.database.transaction() as db:
        await db.exec(update(JobChunk).where(col(JobChunk.id) == chunk.id).values(**values))
        return (await db.get_one(Job, chunk.job_id)).state


async def _fail(site: Site, job_id: int, error: Exception) -> StacklaneError:
    """Record an error, and return it as users see it. An outage fails no job, which waits for the service."""
    if not isinstance(error, StacklaneError):
        log.error("a job failed", job=job_id, exc_info=error)
        error = StacklaneError(f"{type(error).__name__}; see the worker's log.")
    async with site.database.transaction() as db:
        job = await jobs.lock_job(db, job_id)
        if job.state in jobs.UNFINISHED and isinstance(error, Unavailable):
            job.error = storable(f"Waiting. {reason(error)}")
        elif job.state in jobs.UNFINISHED:
            job.state, job.error, job.finished_at = JobState.FAILED, storable(str(error)), site.clock()
    return error
