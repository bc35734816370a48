"""Starting, running and cancelling jobs. A chunk is held by a lock that dies with its worker's connection."""

import asyncio
from collections.abc import Container
from typing import Annotated

import structlog
from pydantic import Field, TypeAdapter
from sqlmodel import col, select

from core.platform.errors import StacklaneError, Unavailable
from core.platform.jobs import jobs
from core.platform.jobs.monitors import try_advisory_lock
from core.platform.jobs.tables import Job, JobChunk, JobState
from core.platform.logs import reason
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import storable
from core.site import Site
from indexer.jobs.catalog import Import, Reclassify, Reindex, Verify
from indexer.jobs.harvest import Harvest
from indexer.jobs.kind import ChunkResult, JobKind
from indexer.jobs.sources import RemoveSource, TrustSource

AnyJob = Annotated[
    Reindex | Reclassify | Verify | Import | Harvest | TrustSource | RemoveSource, Field(discriminator="kind")
]

MOST_ATTEMPTS = 10
"""A chunk that has taken this many workers down with it fails its job."""

_WATCH_SECONDS = 0.5
_read_kind: TypeAdapter[AnyJob] = TypeAdapter(AnyJob)
_OPEN_CHUNKS = """
    SELECT c.job_id, c.id FROM job j, LATERAL (
        SELECT * FROM job_chunk WHERE job_id = j.id AND result IS NULL ORDER BY id LIMIT 64) c
    WHERE j.state = 'running' ORDER BY j.id, c.id
"""

log = structlog.get_logger()


class _Delayed(Unavailable):
    def __init__(self, job_id: int, outage: Unavailable) -> None:
        super().__init__(reason(outage))
        self.job_id, self.outage = job_id, outage


async def queue_job(site: Site, db: Session, kind: AnyJob) -> int:
    """Workers see it when the transaction commits."""
    await kind.check(site, db)
    parameters = kind.model_dump(mode="json", exclude={"kind"}, exclude_defaults=True)
    return (await jobs.add_job(db, kind.kind, parameters, now=site.clock())).id


async def start_job(site: Site, kind: AnyJob) -> int:
    """`queue_job`, for a caller that has no transaction."""
    async with site.database.transaction() as db:
        return await queue_job(site, db, kind)


async def retry_job(site: Site, db: Session, job_id: int) -> None:
    """It goes on from where it stopped, if what it needs is still there."""
    await _kind_of(await jobs.reopen_job(db, job_id)).check(site, db)


async def cancel_job(site: Site, job_id: int) -> None:
    async with site.database.transaction() as db:
        job = await jobs.cancel_job(db, job_id, now=site.clock())
    await _kind_of(job).abandon(site)


async def work_on_jobs(site: Site, *, only: int | None = None) -> None:
    """Until nothing is left that no other worker is doing. An outage is raised after the jobs that it spares."""
    delayed: dict[int, Unavailable] = {}
    while True:
        try:
            if not (await plan_a_job(site, only, but=delayed) or await _run_one(site, only, but=delayed)):
                break
        except _Delayed as delay:
            delayed[delay.job_id] = delay.outage
    for outage in delayed.values():
        raise outage


def _kind_of(job: Job) -> JobKind:
    return _read_kind.validate_python(job.parameters | {"kind": job.kind})


async def plan_a_job(site: Site, only: int | None, *, but: Container[int] = ()) -> bool:
    """Cut the oldest job that waits into chunks. False if there is none."""
    async with site.database.transaction() as db:
        queued = list(await db.exec(select(Job).where(Job.state == JobState.QUEUED).order_by(col(Job.id))))
    for job in (job for job in queued if only in (None, job.id) and job.id not in but):
        async with try_advisory_lock(site.database, f"job {job.id}") as ours:
            if ours:
                await _plan(site, job)
                return True
    return False


async def _plan(site: Site, job: Job) -> None:
    try:
        payloads = await _kind_of(job).plan(site)
    except Exception as error:  # noqa: BLE001 - `_fail` raises what is not the job's fault
        await _fail(site, job.id, error)
        return
    async with site.database.transaction() as db:
        job = await jobs.lock_job(db, job.id)
        if job.state is JobState.QUEUED:
            db.add_all(JobChunk(job_id=job.id, payload=payload) for payload in payloads)
            await sql.execute(db, f"NOTIFY {jobs.CHANNEL}")
            job.error = None
            job.state, job.finished_at = (JobState.RUNNING, None) if payloads else (JobState.DONE, site.clock())


async def _run_one(site: Site, only: int | None, *, but: Container[int]) -> bool:
    async with site.database.transaction() as db:
        candidates = await sql.rows(db, _OPEN_CHUNKS)
    for job_id, chunk_id in (row for row in candidates if only in (None, row[0]) and row[0] not in but):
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
    except Exception as error:  # noqa: BLE001 - `_fail` raises what is not the job's fault
        await _note(site, chunk, "attempts = attempts - 1")
        await _fail(site, job_id, error)
        return
    if result is None:
        return
    async with site.database.transaction() as db:
        job = await jobs.lock_job(db, job_id)
        chunk.progress, chunk.result = 1, {"counts": dict(result.counts), "problems": result.problems[:1000]}
        await db.merge(chunk)
        left = await sql.value(db, "SELECT count(*) FROM job_chunk WHERE job_id = %s AND result IS NULL", [job_id])
        if job.state is JobState.RUNNING:
            job.error = None
            if not left:
                job.state, job.finished_at = JobState.DONE, site.clock()


async def _watched(site: Site, job: Job, chunk: JobChunk) -> ChunkResult | None:
    """Run the chunk, saving its progress. None if the job was cancelled meanwhile."""
    progress = [0.0]
    running = asyncio.create_task(_kind_of(job).run(site, chunk.payload, lambda share: progress.__setitem__(0, share)))
    try:
        while not (await asyncio.wait([running], timeout=_WATCH_SECONDS))[0]:
            if await _note(site, chunk, "progress = %(progress)s", progress=progress[0]) != JobState.RUNNING:
                return None
        return running.result()
    finally:
        running.cancel()
        await asyncio.wait([running])


async def _note(site: Site, chunk: JobChunk, change: str, **values: float) -> str:
    """Returns the state of the chunk's job."""
    statement = f"UPDATE job_chunk c SET {change} FROM job j WHERE c.id = %(id)s AND j.id = c.job_id RETURNING j.state"
    async with site.database.transaction() as db:
        state: str = await sql.value(db, statement, values | {"id": chunk.id})
    return state


async def _fail(site: Site, job_id: int, error: Exception) -> None:
    """An outage fails no job: it is taken up again when the service is back."""
    expected = isinstance(error, StacklaneError)
    if not expected:
        log.error("a job failed", job=job_id, exc_info=error)
    async with site.database.transaction() as db:
        job = await jobs.lock_job(db, job_id)
        if job.state in jobs.UNFINISHED and isinstance(error, Unavailable):
            job.error = storable(f"Waiting. {reason(error)}")
        elif job.state in jobs.UNFINISHED:
            job.state, job.finished_at = JobState.FAILED, site.clock()
            job.error = storable(str(error)) if expected else f"{type(error).__name__}; see the worker's log."
    if isinstance(error, Unavailable):
        raise _Delayed(job_id, error)
