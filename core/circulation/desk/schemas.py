from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated

import pydantic.dataclasses
from pydantic import BaseModel, Field

from core.bibliographic.terms import BookFormat, Feature
from core.holdings.branches.tables import State, Status
from core.platform.schemas import Key, RequestModel, ResponseModel


@pydantic.dataclasses.dataclass(frozen=True, slots=True)
class CopySummary:
    id: int
    barcode: str
    work_id: int
    title: str
    location: str
    internal_location: str | None
    shelf_mark: str | None
    status: Status
    state: State
    last_seen_at: str
    bound_for: str | None
    restriction: str | None
    format: str | None
    features: list[str]
    loan_id: int | None
    due_at: datetime | None
    hold_id: int | None
    """The hold that it was scanned for or, while it is yet to be fetched, the one that it is suggested for."""
    pickup: str | None
    card_ending: str | None
    collect_by: datetime | None
    due_on: date | None
    """The day at the branch that lent it, which ends at `due_at`."""
    collect_by_day: date | None
    patron_id: int | None
    """Who has it, whom it is kept for, or who had it when it was lost. Null for a patron of another library."""
    card: str | None
    patron_name: str | None
    for_other_library: bool
    """It is lent to, kept for or wanted by a patron of another library, so `loan_id` and `hold_id` are null."""
    owner: str | None
    """The name of the library that it belongs to, if that is another one."""
    is_shown: bool
    """False once the library no longer shows its collection. It can then be checked in, but not lent."""


@dataclass(frozen=True, slots=True)
class RequestSummary:
    id: int
    work_id: int
    title: str
    medium: str
    format: str | None
    pickup: str | None
    state: str
    position: int | None
    suspended: bool
    expected_at: datetime | None
    collect_by: datetime | None
    not_needed_after: datetime | None
    expected_on: date | None
    collect_by_day: date | None
    """The day at the branch, which ends at `collect_by`."""
    lapses_on: date | None
    """The last day that it waits, which ends at `not_needed_after`. Null if it waits until it is filled."""
    limit_days_left: int | None
    """While it is suspended or has a copy: how many days of the library's limit it has left."""
    no_copy: bool
    """The library has no copy that could fill it."""
    pickup_id: int | None
    warning: str | None = None
    """That the branch is closed, or soon will be."""


@dataclass(frozen=True, slots=True)
class HistoryLine:
    at: datetime
    action: str
    location: str | None
    staff: str | None
    """Who did it. For another library's staff, the name of that library."""
    overrode: list[str]


@dataclass(frozen=True, slots=True)
class ScanResult:
    barcode: str
    title: str
    state: State
    status: Status
    next: str
    """What to do with the copy, in a sentence."""
    send_to: str | None
    loan_id: int | None
    due_at: datetime | None
    hold_id: int | None
    overrode: Sequence[str] = ()
    due_on: date | None = None
    """The day at the branch, which ends at `due_at`."""
    notes: Sequence[str] = ()
    """What else to do, such as to change a slip or to telephone a patron whom e-mail cannot reach."""


@dataclass(frozen=True, slots=True)
class Renewal:
    barcode: str
    title: str
    due_at: datetime | None
    refused: str | None
    due_on: date | None


class CopyChange(RequestModel):
    """What is left out stays as it is."""

    barcode: str = ""
    location: str | None = None
    """Its home branch."""
    internal_location: str | None = None
    status: Status = Status.CAN_CIRCULATE
    shelf_mark: str | None = Field(default=None, title="Call number")
    restriction: str | None = None
    """`one_week`, `two_weeks`, `three_weeks`, or any word that a policy names."""
    format: BookFormat | None = None
    features: list[Feature] = Field(default=[])


class NewCopy(CopyChange):
    barcode: str
    work_id: Key


class CopyWithHistory(BaseModel):
    item: CopySummary
    history: list[HistoryLine]
    """The newest first."""


BRANCH_HELP = "A branch's name. A library with one branch can leave it out."


Branch = Annotated[str | None, Field(description=BRANCH_HELP)]


class Barcode(RequestModel):
    barcode: str


class Scanned(Barcode):
    at: Branch = None


class Checkout(Scanned):
    card: str
    due_on: date | None = None
    """In place of the policy's."""
    override: bool = False
    """Lend it despite the copy's status, the card's standing and limits, and the queue. This is recorded."""


class CopyRenewal(Barcode):
    override: bool = False
    """Renew it despite the card's standing, the number of renewals and the queue. This is recorded."""


class DueDate(Barcode):
    due_on: date
    """If the branch is closed that day, it is due on the next open one."""


class ForCard(RequestModel):
    card: str


class Pickup(RequestModel):
    pickup: Branch = None


class PrintRequest(Pickup):
    work_id: Key
    medium: str | None = None
    """`Book` or `Audio`, say, where the work is on the shelves as more than one."""
    format: BookFormat | None = None
    not_needed_after: date | None = None
    """Without it, the hold waits until it is filled, or as long as a policy allows."""


class StaffRequest(PrintRequest):
    override: bool = False
    """Place it although the book is outside what the patron's type is confined to."""


class PrintRequestFor(StaffRequest, ForCard):
    pass


class BorrowedCopy(ResponseModel):
    barcode: str
    work_id: int
    title: str
    due_at: datetime | None
    due_on: date | None
