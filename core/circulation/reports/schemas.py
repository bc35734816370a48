from dataclasses import dataclass
from datetime import date

from pydantic import Field

from core.circulation.tables import Form
from core.platform.schemas import Day, RequestModel


class ReportRange(RequestModel):
    first: Day | None = Field(default=None, title="From")
    last: Day | None = Field(default=None, title="To")
    form: Form | None = None


@dataclass(frozen=True, slots=True)
class LoansInPeriod:
    period: date
    loans: int
    print: int
    digital: int
    renewals: int


@dataclass(frozen=True, slots=True)
class _Book:
    work: int
    title: str | None
    author: str | None


@dataclass(frozen=True, slots=True)
class MuchBorrowed(_Book):
    loans: int
    print: int
    digital: int
    renewals: int


@dataclass(frozen=True, slots=True)
class Overdue(_Book):
    loan: int
    barcode: str | None
    location: str | None
    card: str
    due_on: date
    days_overdue: int


@dataclass(frozen=True, slots=True)
class InDemand(_Book):
    form: Form
    medium: str
    holds: int
    copies: int
    holds_per_copy: float | None
    """None with no copy."""


@dataclass(frozen=True, slots=True)
class Unborrowed(_Book):
    form: Form
    copies: int | None
    """None is no limit."""
    shelf_marks: list[str]
    barcodes: list[str]
    added_on: date


@dataclass(frozen=True, slots=True)
class Activity:
    event: str
    what: str
    times: int
    records: int
    """How many different records it happened to."""
