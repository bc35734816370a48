"""The state of jobs. It is all in PostgreSQL, so a job outlives any worker."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from statistics import fmean
from typing import Any

from sqlmodel import col, func, select, update

from core.platform.errors import Conflict, NotFound
from core.platform.jobs.schemas import JobSummary
from core.platform.jobs.tables import Job, JobChunk, JobState
from core.platform.storage import sql
from core.platform.storage.database import Session

CHANNEL = "stacklane_jobs"
UNFINISHED = (JobState.QUEUED, JobState.RUNNING)
MOST_PROBLEMS = 1000

Json = dict[str, Any]


class UnknownJob(NotFound):
    def __init__(self, job_id: int) -> None:
        super().__init__(f"There is no job {job_id}.")


async def count_by_state(db: Session) -> dict[str, int]:
    return dict((await db.exec(select(Job.state, func.count()).group_by(Job.state))).all())


async def add_job(db: Session, kind: str, parameters: Json, *, now: datetime) -> Job:
    """Queue a job. Workers hear of it when the transaction commits."""
    job = Job(kind=kind, parameters=parameters, created_at=now)
    db.add(job)
    await sql.execute(db, f"NOTIFY {CHANNEL}")
    return job


async def describe_jobs(db: Session, jobs: Sequence[Job]) -> list[JobSummary]:
    """Add up the progress, counts and problems of each job's chunks."""
    chunks: defaultdict[int, list[tuple[float, Mapping[str, Any] | None]]] = defaultdict(list)
    statement = select(JobChunk.job_id, JobChunk.progress, JobChunk.result).order_by(col(JobChunk.id))
    for job_id, progress, result in await db.exec(statement.where(col(JobChunk.job_id).in_(job.id for job in jobs))):
        chunks[job_id].append((progress, result))
    return [_summary(job, chunks[job.id]) for job in jobs]


async def describe_job(db: Session, job_id: int) -> JobSummary:
    if job := await db.get(Job, job_id):
        return (await describe_jobs(db, [job]))[0]
    raise UnknownJob(job_id)


async def lock_job(db: Session, job_id: int) -> Job:
    """Load a job afresh, and lock it until the transaction ends."""
    if job := await db.get(Job, job_id, with_for_update={"key_share": True}, populate_existing=True):
        return job
    raise UnknownJob(job_id)


async def mark_cancelled(db: Session, job_id: int, *, now: datetime) -> Job:
    """Cancel an unfinished job. Workers stop it within a second or two, and what it has done stays done."""
    job = await lock_job(db, job_id)
    if job.state not in UNFINISHED:
        raise Conflict(f"Job {job_id} is already {job.state}.")
    job.state, job.error, job.finished_at = JobState.CANCELLED, None, now
    return job


async def reopen_job(db: Session, job_id: int) -> Job:
    """Make a failed or cancelled job run again. Its finished chunks are not repeated."""
    job = await lock_job(db, job_id)
    if job.state not in (JobState.FAILED, JobState.CANCELLED):
        raise Conflict(f"Job {job_id} is {job.state}. Only one that failed or was cancelled can be tried again.")
    its_own = col(JobChunk.job_id) == job_id
    await db.exec(update(JobChunk).where(its_own).values(attempts=0))
    planned, done = (await db.exec(select(func.count(), func.count(col(JobChunk.result))).where(its_own))).one()
    if planned and planned == done:
        # It was cancelled as its last chunk ended.
        job.state, job.error = JobState.DONE, None
    else:
        job.state, job.error, job.finished_at = JobState.RUNNING if planned else JobState.QUEUED, None, None
    await sql.execute(db, f"NOTIFY {CHANNEL}")
    return job


def _summary(job: Job, chunks: list[tuple[float, Mapping[str, Any] | None]]) -> JobSummary:
    results = [result for _, result in chunks if result]
    counts: Counter[str] = Counter()
    for result in results:
        counts.update(result["counts"])
    problems = [problem for result in results for problem in result["problems"]][:MOST_PROBLEMS]
    progress = fmean(share for share, _ in chunks) if chunks else float(job.state is JobState.DONE)
    return JobSummary(**job.model_dump(), progress=round(progress, 3), counts=counts, problems=problems)
