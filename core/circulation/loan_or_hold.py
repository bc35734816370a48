from datetime import date
from enum import StrEnum

import msgspec


class State(StrEnum):
    """Availability, in the terms of OPDS."""

    AVAILABLE = "available"
    UNAVAILABLE = "unavailable"
    RESERVED = "reserved"
    READY = "ready"


class LoanOrHold(msgspec.Struct, gc=False):
    """A patron's loan or hold, as an entry shows it."""

    id: int
    """The loan's id, or the hold's."""
    work_id: int
    urn: str
    """The id of the entry when the patron asked for the book."""
    path: str
    """The identifier that was asked for, as it stands in URLs."""
    digital: bool
    medium: str
    state: State
    """`AVAILABLE` is on loan."""
    since: str
    until: str | None
    """When a loan is due, a ready hold lapses, or a waiting one should be ready at the latest."""
    pool_id: int | None
    mechanism_id: int | None
    """The format that a loan is locked to."""
    position: int | None
    suspended: bool
    suspended_until: str | None
    until_day: date | None = None
    """For print: the day at the branch, which ends at `until`."""
    lapses_on: date | None = None
    limit_days_left: int | None = None

    @property
    def is_loan(self) -> bool:
        return self.state is State.AVAILABLE
