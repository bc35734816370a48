"""When to try again."""

from datetime import datetime, timedelta

_FIRST_PAUSE = timedelta(minutes=15)
_LONGEST_PAUSE = timedelta(days=30)


def next_try(failures: int, now: datetime, *, lasting: bool = False) -> datetime:
    """Each pause is four times the last. Even a failure that looks final is tried again, after the longest."""
    pause: timedelta = _FIRST_PAUSE * 4 ** min(failures - 1, 10)
    return now + (_LONGEST_PAUSE if lasting else min(pause, _LONGEST_PAUSE))
