"""What is accepted and returned about loans and holds."""

from dataclasses import dataclass
from datetime import datetime

from pydantic import AwareDatetime, Field

from core.bibliographic.terms import Medium
from core.platform.schemas import Key, RequestModel, ResponseModel


class WantedWork(RequestModel):
    work_id: Key
    medium: Medium | None = None
    """By default, the ebook if there is one."""


class Suspension(RequestModel):
    until: AwareDatetime | None = None
    """When the hold rejoins the queue. Without it, the hold waits to be resumed."""


class HoldChange(Suspension):
    suspended: bool


@dataclass(frozen=True, slots=True)
class _Listed:
    id: int
    patron_id: int
    card: str
    work_id: int
    title: str
    form: str
    medium: str
    state: str


@dataclass(frozen=True, slots=True)
class LoanSummary(_Listed):
    started_at: datetime
    due_at: datetime | None
    renewals: int


@dataclass(frozen=True, slots=True)
class HoldSummary(_Listed):
    placed_at: datetime
    position: int | None
    expected_at: datetime | None
    collect_by: datetime | None
    suspended: bool
    suspended_until: datetime | None


@dataclass(frozen=True, slots=True)
class PastLoan:
    work_id: int | None
    """None once the book has left the catalog. Its title is then its identifier."""
    title: str
    form: str
    medium: str
    started_at: datetime
    ended_at: datetime


class _OnShelf(ResponseModel):
    work_id: int
    title: str
    authors: list[str]
    medium: str
    since: datetime


class MyDownload(ResponseModel):
    href: str
    type: str


class MyLoan(_OnShelf):
    pool_id: int
    """The id that renews and returns the loan."""
    due_at: datetime | None
    downloads: list[MyDownload]


class MyHold(_OnShelf):
    id: int
    ready: bool
    """Whether borrowing the work now collects it."""
    position: int | None
    suspended: bool
    until: datetime | None
    """When a hold that is ready lapses, or one that waits should be ready."""


class MyShelf(ResponseModel):
    loans: list[MyLoan] = Field(default=[])
    holds: list[MyHold] = Field(default=[])
