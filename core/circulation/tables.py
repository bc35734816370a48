"""A loan or hold is open until it has an `ended_at`. It then loses its patron, unless they keep a history.

A date of a print loan or hold is a day. The moment beside it is when that day ends, and `calendar` keeps it so.
"""

from datetime import date, datetime
from enum import StrEnum
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlmodel import Field

from core.platform.storage import columns as c


def _where(name: str, *columns: str, only: str, unique: bool = False) -> sa.Index:
    return sa.Index(name, *columns, unique=unique, postgresql_where=sa.text(only))


class Form(StrEnum):
    DIGITAL = "digital"
    PRINT = "print"


class LoanState(StrEnum):
    PENDING = "pending"
    """The copy is taken, and the distributor has not yet confirmed."""
    ACTIVE = "active"
    RETURNING = "returning"
    """The patron has given it back, and the distributor has not yet confirmed."""
    RETURNED = "returned"
    EXPIRED = "expired"
    LOST = "lost"
    """It keeps its patron until the copy is found or removed."""
    REVOKED = "revoked"
    """Ended by staff or by the distributor."""


class HoldState(StrEnum):
    WAITING = "waiting"
    ON_ITS_WAY = "on_its_way"
    """A print copy has been scanned for it, and is not yet on the hold shelf."""
    READY = "ready"
    COLLECTING = "collecting"
    """Its loan is pending. If that fails, the hold waits again in its old place."""
    FULFILLED = "fulfilled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    MERGED = "merged"
    """Its work was merged with one that the patron also has a loan or hold on. A split brings it back."""


class Loan(c.Table, table=True):
    __tablename__ = "loan"
    __table_args__ = (
        _where("loan_once_unique", "patron_id", "license_pool_id", only="state IN ('pending', 'active')", unique=True),
        _where("loan_open_identifier_index", "identifier_id", only="ended_at IS NULL"),
        _where("loan_open_patron_index", "patron_id", only="ended_at IS NULL"),
        _where("loan_open_due_index", "due_at", only="ended_at IS NULL"),
        _where("loan_unconfirmed_index", "id", only="state IN ('pending', 'returning')"),
        _where("loan_open_item_unique", "item_id", only="ended_at IS NULL", unique=True),
        sa.UniqueConstraint("checkout_id"),
        c.check("patron", "ended_at IS NOT NULL OR patron_id IS NOT NULL"),
        c.check("pool", "ended_at IS NOT NULL OR form <> 'digital' OR license_pool_id IS NOT NULL"),
        c.check("due_on", "ended_at IS NOT NULL OR form <> 'print' OR (due_on IS NULL) = (due_at IS NULL)"),
    )

    id: int = c.primary_key()
    library_id: int = c.reference("library", "RESTRICT", index=False)
    patron_id: int | None = c.reference("patron", "SET NULL", optional=True)
    identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    entry_identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    """The id of the work's entry when it was borrowed, by which apps know it."""
    form: Form = c.choice(Form)
    medium: str
    state: LoanState = c.choice(LoanState)
    started_at: datetime
    due_at: datetime | None = None
    due_on: date | None = None
    """Only for print."""
    ended_at: datetime | None = None
    renewals: int = 0

    license_pool_id: int | None = c.reference("license_pool", "SET NULL", optional=True)
    license_id: int | None = c.reference("license", "SET NULL", optional=True)
    delivery_mechanism_id: int | None = c.reference("delivery_mechanism", "RESTRICT", optional=True, index=False)
    """The format that a distributor has locked it to."""
    integration_id: int | None = c.reference("external_integration", "SET NULL", optional=True, index=False)
    checkout_id: UUID | None = None
    """Sent to the distributor, so that asking again makes no second loan."""
    external_identifier: str | None = None
    """The distributor's name for the loan."""

    item_id: int | None = c.reference("item", "SET NULL", optional=True)
    location_id: int | None = c.reference("location", "SET NULL", optional=True, index=False)
    """The branch that lent it, whose calendar sets the due date."""


class Hold(c.Table, table=True):
    """A place in a work's queue. The queue is in the order of the ids, which are drawn under the work's lock."""

    __tablename__ = "hold"
    __table_args__ = (
        _where(
            "hold_once_unique", "patron_id", "identifier_id", "form", "medium", only="ended_at IS NULL", unique=True
        ),
        _where("hold_open_identifier_index", "identifier_id", only="ended_at IS NULL"),
        _where("hold_merged_identifier_index", "identifier_id", only="state = 'merged'"),
        c.check("patron", "ended_at IS NOT NULL OR patron_id IS NOT NULL"),
        # Deferred, since one flush can pass a copy from one hold to another.
        sa.UniqueConstraint("item_id", deferrable=True, initially="DEFERRED"),
        sa.UniqueConstraint("suggested_item_id", deferrable=True, initially="DEFERRED"),
        c.check("ready", "state <> 'ready' OR collect_by IS NOT NULL"),
    )

    id: int = c.primary_key()
    library_id: int = c.reference("library", "RESTRICT", index=False)
    patron_id: int | None = c.reference("patron", "SET NULL", optional=True)
    identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    entry_identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    form: Form = c.choice(Form)
    medium: str
    state: HoldState = c.choice(HoldState, default=HoldState.WAITING)
    placed_at: datetime
    needed_until: date | None = None
    """The last day that the patron has a use for it."""
    limit_ends_on: date | None = None
    """The last day that the library's `hold_days` lets it wait."""
    limit_days_left: int | None = None
    """In place of that while the limit does not run, because the hold is suspended or has a copy."""
    not_needed_after: datetime | None = None
    """When it lapses: at the end of the earlier of those days, at the library."""
    suspended: bool = False
    suspended_until: datetime | None = None
    resumes_on: date | None = None
    position: int | None = None
    """While it waits: 1, and one more for each hold ahead that is not being passed over."""
    expected_at: datetime | None = None
    expected_on: date | None = None
    no_copy: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
    """It waits, and the library has no copy that could ever fill it."""
    ready_at: datetime | None = None
    collect_by: datetime | None = None
    collect_by_day: date | None = None
    ended_at: datetime | None = None

    license_pool_id: int | None = c.reference("license_pool", "SET NULL", optional=True)
    """Whose copy is set aside."""

    item_id: int | None = c.reference("item", "SET NULL", optional=True, index=False)
    """The copy that was scanned for it."""
    suggested_item_id: int | None = c.reference("item", "SET NULL", optional=True, index=False)
    """While it waits, the copy that is on the pull list on its account. That copy is not promised to it."""
    pickup_id: int | None = c.reference("location", "SET NULL", optional=True, index=False)
    format: str | None = None
    """The only format of print copy that will do."""

    @property
    def lapses_on(self) -> date | None:
        return min(filter(None, (self.needed_until, self.limit_ends_on)), default=None)


class CirculationPolicy(c.Table, table=True):
    """Terms for the loans that match its conditions. A condition of None matches all."""

    __tablename__ = "circulation_policy"
    __table_args__ = (
        sa.UniqueConstraint(
            *("library_id", "collection_id", "patron_type", "form", "item_restriction"),
            name="circulation_policy_conditions_unique",
            postgresql_nulls_not_distinct=True,
        ),
    )

    id: int = c.primary_key()
    library_id: int | None = c.reference("library", "CASCADE", optional=True, index=False)
    collection_id: int | None = c.reference("collection", "CASCADE", optional=True, index=False)
    patron_type: str | None = None
    form: Form | None = c.choice(Form, optional=True)
    item_restriction: str | None = None
    terms: dict[str, Any] = c.document()
    """Some of the fields of `Terms`."""


class Notice(c.Table, table=True):
    """A message to a patron, queued or sent. One about a loan or hold is kept until that ends, to prevent repeats."""

    __tablename__ = "notice"
    __table_args__ = (
        sa.UniqueConstraint("loan_id", "kind", "step"),
        _where("notice_owed_index", "send_at", only="send_at IS NOT NULL"),
    )

    id: int = c.primary_key()
    patron_id: int = c.reference("patron", "CASCADE")
    loan_id: int | None = c.reference("loan", "CASCADE", optional=True, index=False)
    hold_id: int | None = c.reference("hold", "CASCADE", optional=True)
    kind: str
    step: str = ""
    """Tells apart a loan's notices of one kind: the due date, or the number of the reminder."""
    facts: dict[str, Any] = c.document()
    created_at: datetime
    send_at: datetime | None = None
    """When to try next. None once it is sent or given up."""
    attempts: int = 0
    sent_at: datetime | None = None
    error: str | None = None
    telephoned_at: datetime | None = None


class NoticeTemplate(c.Table, table=True):
    """A library's own wording of one kind of notice."""

    __tablename__ = "notice_template"
    __table_args__ = (sa.UniqueConstraint("library_id", "kind"),)

    id: int = c.primary_key()
    library_id: int = c.reference("library", "CASCADE", index=False)
    kind: str
    subject: str
    body: str


class CirculationEvent(c.Table, table=True):
    """Something that happened to a book, here, at a distributor or in an app. It names no patron, loan or hold."""

    __tablename__ = "circulation_event"
    __table_args__ = (sa.Index(None, "library_id", "at"),)

    id: int = c.primary_key()
    type: str
    at: datetime
    library_id: int | None = c.reference("library", "CASCADE", optional=True, index=False)
    identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    license_pool_id: int | None = c.reference("license_pool", "SET NULL", optional=True)
    form: Form = c.choice(Form, default=Form.DIGITAL)
    old_value: int | None = None
    new_value: int | None = None
