"""What is recorded of an attempt to fetch or scale a file, and when a failed one is tried again."""

from datetime import datetime, timedelta

from core.platform.storage.files import StoredFile

_FIRST_PAUSE = timedelta(minutes=15)
_LONGEST_PAUSE = timedelta(days=30)


def success_columns(stored: StoredFile, now: datetime) -> dict[str, object]:
    cleared = {"failure": None, "failures": 0, "retry_at": None}
    return {"digest": stored.digest, "size": stored.size, "fetched_at": now, **cleared}


def failure_columns(
    message: str | None, failures: int, now: datetime, *, lasting: bool = False, wait: timedelta = timedelta()
) -> dict[str, object]:
    """Make each pause four times the last, and at least `wait`. A lasting failure is tried again after the longest."""
    pause = _LONGEST_PAUSE if lasting else min(_FIRST_PAUSE * 4 ** min(failures - 1, 10), _LONGEST_PAUSE)
    return {"fetched_at": now, "failure": message, "failures": failures, "retry_at": now + max(pause, wait)}
