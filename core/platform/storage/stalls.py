"""Transactions that hold locks while their client does nothing, as an import's does after Ctrl-Z."""

from typing import NamedTuple

from core.platform.storage import sql
from core.platform.storage.database import APPLICATION_NAME, LONGEST_PAUSE_SECONDS, Session

REPORTED_AFTER_SECONDS = 5

# A process of ours that is at work, such as one that uploads a large book, shows it on its other connections.
_STALLED = """
    SELECT pid, application_name, extract(epoch FROM now() - state_change)::int FROM pg_stat_activity held
    WHERE datname = current_database() AND xact_start IS NOT NULL AND wait_event_type = 'Client'
        AND state_change < now() - %(seconds)s * interval '1 second'
        AND (backend_xid IS NOT NULL OR pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory'))
        AND NOT EXISTS (
            SELECT FROM pg_stat_activity WHERE application_name = held.application_name
                AND application_name LIKE %(ours)s AND state_change >= now() - %(seconds)s * interval '1 second')
    ORDER BY state_change
"""


class Stall(NamedTuple):
    pid: int
    application: str
    seconds: int

    @property
    def is_ours(self) -> bool:
        return self.application.startswith(APPLICATION_NAME)

    def __str__(self) -> str:
        held = f"has held records locked for {self.seconds:,} seconds without doing anything, so changes to them fail"
        if self.is_ours:
            return f"The process “{self.application}” {held}. Resume or end it, or a worker undoes its last step soon."
        return f"Another program, on PostgreSQL's connection {self.pid}, {held}. End its transaction."


async def find_stalls(db: Session, seconds: float = REPORTED_AFTER_SECONDS) -> list[Stall]:
    """List the transactions that have stood still for this long with locks in hand, the oldest first."""
    return await sql.fetch_all(db, Stall, _STALLED, {"seconds": seconds, "ours": f"{APPLICATION_NAME} %"})


async def end_stalls(db: Session, seconds: float = LONGEST_PAUSE_SECONDS) -> int:
    """Roll back the stalled transactions of Stacklane's own processes, and count them."""
    ours = [stall for stall in await find_stalls(db, seconds) if stall.is_ours]
    for stall in ours:
        await sql.execute(db, "SELECT pg_terminate_backend(%s)", [stall.pid])
    return len(ours)
