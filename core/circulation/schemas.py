"""What is accepted and returned about loans, holds, policies, licences and notices."""

from dataclasses import dataclass, field
from datetime import date, datetime

from pydantic import AwareDatetime, Field

from core.bibliographic.terms import Medium
from core.circulation.tables import Form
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
    name: str | None


@dataclass(frozen=True, slots=True)
class LoanSummary(_Listed):
    started_at: datetime
    due_at: datetime | None
    renewals: int
    due_on: date | None
    """For print: the day at the branch that lent it, which ends at `due_at`."""


@dataclass(frozen=True, slots=True)
class HoldSummary(_Listed):
    placed_at: datetime
    position: int | None
    expected_at: datetime | None
    collect_by: datetime | None
    suspended: bool
    suspended_until: datetime | None
    pickup: str | None
    expected_on: date | None
    collect_by_day: date | None
    """For print: the day at the branch, which ends at `collect_by`."""
    lapses_on: date | None
    """The last day that it waits. Null if it waits until it is filled."""
    limit_days_left: int | None
    """While it is suspended or has a copy: how many days of the library's limit it has left."""
    no_copy: bool
    """The library has no print copy that could fill it."""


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
    lapses_on: date | None
    """The last day that it waits. Null if it waits until it is filled."""
    limit_days_left: int | None
    """While it is suspended or ready: how many days of the library's limit it has left."""


class MyShelf(ResponseModel):
    loans: list[MyLoan] = Field(default=[])
    holds: list[MyHold] = Field(default=[])


class Conditions(RequestModel):
    """When a policy applies. A condition that is left out matches all."""

    library: str | None = None
    collection: str | None = None
    patron_type: str | None = None
    form: Form | None = None
    item_restriction: str | None = None


class _Policy(RequestModel):
    when: Conditions = Conditions()
    terms: dict[str, int | bool | None]
    """Null takes a term away."""


class PolicyChange(_Policy):
    new: bool = False
    """Refuse, instead of changing a policy that has these conditions already."""


class PolicyPublic(_Policy):
    default: bool


class LicenseChange(RequestModel):
    identifier: str
    concurrency: int = Field(default=1, ge=0, le=10**6)
    checkouts_left: int | None = Field(default=None, ge=0, le=10**9)
    expires_at: AwareDatetime | None = None


class Template(RequestModel):
    subject: str
    body: str


class TemplatePublic(Template):
    kind: str
    facts: list[str]


class SuppressedWork(ResponseModel):
    id: int
    title: str


@dataclass(frozen=True, slots=True)
class LicenseSummary:
    identifier: str
    active: bool
    concurrency: int | None
    checkouts_left: int | None
    expires_at: datetime | None


@dataclass(frozen=True, slots=True)
class PoolSummary:
    id: int
    collection: str
    access: str
    owned: int
    available: int
    reserved: int
    waiting: int
    licenses: list[LicenseSummary] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class NoticeSummary:
    kind: str
    created_at: datetime
    sent_at: datetime | None
    next_try_at: datetime | None
    error: str | None
    """Why the last try failed."""
    telephoned_at: datetime | None


class MyNotice(ResponseModel):
    id: int
    kind: str
    created_at: datetime
    subject: str
    text: str


class Call(MyNotice):
    """A notice that staff must pass on."""

    patron_id: int
    card: str
    name: str | None
    why: str
    """Why e-mail cannot deliver it."""
