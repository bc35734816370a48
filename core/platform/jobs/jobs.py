"""The state of jobs. It is all in PostgreSQL, so a job outlives any worker."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from core.platform.errors import Conflict, NotFound
from core.platform.jobs.tables import Job, JobState
from core.platform.storage import sql
from core.platform.storage.database import Session

CHANNEL = "stacklane_jobs"
UNFINISHED = (JobState.QUEUED, JobState.RUNNING)

Json = dict[str, Any]

_MOST_PROBLEMS = 1000
_SUMMARIES = """
    SELECT j.id, j.kind, j.parameters, j.state, coalesce(avg(c.progress), (j.state = 'done')::int), j.error,
        j.created_at, j.finished_at,
        coalesce(jsonb_agg(c.result ORDER BY c.id) FILTER (WHERE c.result IS NOT NULL), '[]')
    FROM (SELECT * FROM job WHERE id <= %s ORDER BY id DESC LIMIT %s) j LEFT JOIN job_chunk c ON c.job_id = j.id
    GROUP BY j.id, j.kind, j.parameters, j.state, j.error, j.created_at, j.finished_at ORDER BY j.id DESC
"""


class UnknownJob(NotFound):
    def __init__(self, job_id: int) -> None:
        super().__init__(f"There is no job {job_id}.")


@dataclass(frozen=True, slots=True)
class JobSummary:
    id: int
    kind: str
    parameters: Json
    state: JobState
    progress: float
    """From 0 to 1."""
    error: str | None
    """Why it failed, or what an unfinished one is waiting for."""
    created_at: datetime
    finished_at: datetime | None
    counts: dict[str, int]
    problems: list[Json]


async def add_job(db: Session, kind: str, parameters: Json, *, now: datetime) -> Job:
    job = Job(kind=kind, parameters=parameters, created_at=now)
    db.add(job)
    await db.flush()
    await sql.execute(db, f"NOTIFY {CHANNEL}")
    return job


async def list_jobs(db: Session, *, up_to: int = 2**63 - 1, limit: int = 20) -> list[JobSummary]:
    """The newest first."""
    return [_summary(*row) for row in await sql.rows(db, _SUMMARIES, [up_to, limit])]


async def describe_job(db: Session, job_id: int) -> JobSummary:
    for found in await list_jobs(db, up_to=job_id, limit=1):
        if found.id == job_id:
            return found
    raise UnknownJob(job_id)


async def lock_job(db: Session, job_id: int) -> Job:
    if job := await db.get(Job, job_id, with_for_update={"key_share": True}, populate_existing=True):
        return job
    raise UnknownJob(job_id)


async def cancel_job(db: Session, job_id: int, *, now: datetime) -> Job:
    """Workers drop it within a second or two. What it has done stays done."""
    job = await lock_job(db, job_id)
    if job.state not in UNFINISHED:
        raise Conflict(f"Job {job_id} is already {job.state}.")
    job.state, job.error, job.finished_at = JobState.CANCELLED, None, now
    return job


async def reopen_job(db: Session, job_id: int) -> Job:
    """The chunks that are done stay done."""
    job = await lock_job(db, job_id)
    if job.state not in (JobState.FAILED, JobState.CANCELLED):
        raise Conflict(f"Job {job_id} is {job.state}. Only one that failed or was cancelled can be tried again.")
    await sql.execute(db, "UPDATE job_chunk SET attempts = 0 WHERE job_id = %s", [job_id])
    statement = "SELECT count(*), count(result) FROM job_chunk WHERE job_id = %s"
    [(planned, done)] = await sql.rows(db, statement, [job_id])
    if planned and planned == done:
        # It was cancelled as its last chunk ended.
        job.state, job.error = JobState.DONE, None
    else:
        job.state, job.error, job.finished_at = JobState.RUNNING if planned else JobState.QUEUED, None, None
    await sql.execute(db, f"NOTIFY {CHANNEL}")
    return job


def _summary(
    job_id: int,
    kind: str,
    parameters: Json,
    state: str,
    progress: float,
    error: str | None,
    created_at: datetime,
    finished_at: datetime | None,
    results: list[Json],
) -> JobSummary:
    counts: Counter[str] = Counter()
    for result in results:
        counts.update(result["counts"])
    problems = [problem for result in results for problem in result["problems"]][:_MOST_PROBLEMS]
    return JobSummary(
        job_id,
        kind,
        parameters,
        JobState(state),
        round(progress, 3),
        error,
        created_at,
        finished_at,
        dict(counts),
        problems,
    )
