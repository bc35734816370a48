from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

import sqlalchemy as sa
from sqlmodel import Field

from core.circulation.tables import Form
from core.platform.storage import columns as c


class OrderStatus(StrEnum):
    PENDING = "pending"
    ORDERED = "ordered"
    """Until the last copy has come."""
    RECEIVED = "received"
    CANCELLED = "cancelled"


class BorrowingStatus(StrEnum):
    PENDING = "pending"
    REQUESTED = "requested"
    ON_LOAN = "on_loan"
    RETURNED = "returned"
    CANCELLED = "cancelled"


class Extension(StrEnum):
    PENDING = "pending"
    DECLINED = "declined"


class RequestStatus(StrEnum):
    PENDING = "pending"
    ACCEPTED = "accepted"
    DECLINED = "declined"


class RequestKind(StrEnum):
    LOAN = "loan"
    PURCHASE = "purchase"


class DeclineReason(StrEnum):
    USER_CANCEL = "user_cancel"
    IN_CATALOG = "in_catalog"
    NOT_FOUND = "not_found"
    OTHER = "other"
    NOT_SUPPLIED = "not_supplied"
    """It was accepted, and then its order or inter-library loan was cancelled, or sent without the book."""


_REASON_IF_CANCELLED = "(status = 'cancelled') = (cancel_reason IS NOT NULL)"


class Provider(c.Table, table=True):
    """A bookseller, or a library that lends to this one."""

    __tablename__ = "provider"
    __table_args__ = (c.unique_ignoring_case("provider", "name", "library_id"),)

    id: int = c.primary_key()
    library_id: int = c.reference("library", "RESTRICT", index=False)
    name: str
    email: str | None = None
    phone: str | None = None
    address: str | None = None
    notes: str | None = None


class Order(c.Table, table=True):
    """An order to a provider. Its lines are changed only under its row lock."""

    __tablename__ = "acquisition_order"
    __table_args__ = (c.check("reason", _REASON_IF_CANCELLED),)

    id: int = c.primary_key()
    library_id: int = c.reference("library", "RESTRICT")
    provider_id: int = c.reference("provider", "RESTRICT")
    status: OrderStatus = c.choice(OrderStatus, default=OrderStatus.PENDING)
    cancel_reason: str | None = None
    currency: str | None = None
    """Of all its prices."""
    notes: str | None = None
    created_at: datetime
    ordered_at: datetime | None = None
    expected_on: date | None = None
    received_at: datetime | None = None


class OrderLine(c.Table, table=True):
    __tablename__ = "acquisition_line"
    __table_args__ = (c.check("copies", "copies > 0 AND received BETWEEN 0 AND copies"),)

    id: int = c.primary_key()
    order_id: int = c.reference("acquisition_order", "CASCADE")
    identifier_id: int = c.reference("identifier", "RESTRICT")
    form: Form = c.choice(Form, default=Form.PRINT)
    copies: int = 1
    received: int = 0
    unit_price: Decimal | None = Field(default=None, sa_column=sa.Column(sa.Numeric(14, 3)))
    budget_code: str | None = None
    patron_id: int | None = c.reference("patron", "SET NULL", optional=True)
    """Who is to be told when it comes."""


class Borrowing(c.Table, table=True):
    """A book that is asked of another library. It loses its patron when it ends."""

    __tablename__ = "borrowing_request"
    __table_args__ = (
        c.check("reason", _REASON_IF_CANCELLED),
        sa.UniqueConstraint("loan_id"),
        sa.Index("borrowing_request_scan_index", sa.text("scan_key(barcode::text)")),
    )

    id: int = c.primary_key()
    library_id: int = c.reference("library", "RESTRICT")
    provider_id: int = c.reference("provider", "RESTRICT")
    patron_id: int | None = c.reference("patron", "SET NULL", optional=True)
    identifier_id: int = c.reference("identifier", "RESTRICT")
    status: BorrowingStatus = c.choice(BorrowingStatus, default=BorrowingStatus.PENDING)
    cancel_reason: str | None = None
    notes: str | None = None
    created_at: datetime
    requested_at: datetime | None = None
    expected_on: date | None = None
    due_back_on: date | None = None
    """When the lender wants it."""
    loan_id: int | None = c.reference("loan", "SET NULL", optional=True, index=False)
    barcode: str | None = None
    """From its loan on, in capitals."""
    extension: Extension | None = c.choice(Extension, optional=True)


class LiteratureRequest(c.Table, table=True):
    """A patron's request for a book, in their own words, and what staff have linked to it."""

    __tablename__ = "literature_request"
    __table_args__ = (
        c.check("reason", "(status = 'declined') = (decline_reason IS NOT NULL)"),
        c.check("source", "order_id IS NULL OR borrowing_id IS NULL"),
    )

    id: int = c.primary_key()
    library_id: int = c.reference("library", "RESTRICT")
    patron_id: int | None = c.reference("patron", "SET NULL", optional=True)
    title: str
    authors: str | None = None
    isbn: str | None = None
    publication: str | None = None
    """Publisher, year and edition; or journal, volume and pages."""
    note: str | None = None
    form: Form = c.choice(Form, default=Form.PRINT)
    kind: RequestKind = c.choice(RequestKind, default=RequestKind.LOAN)
    status: RequestStatus = c.choice(RequestStatus, default=RequestStatus.PENDING)
    decline_reason: DeclineReason | None = c.choice(DeclineReason, optional=True)
    created_at: datetime
    decided_at: datetime | None = None
    """A pending request has one if it was accepted, and its book has since been taken off the draft order."""
    arrived_at: datetime | None = None
    identifier_id: int | None = c.reference("identifier", "RESTRICT", optional=True)
    order_id: int | None = c.reference("acquisition_order", "RESTRICT", optional=True)
    borrowing_id: int | None = c.reference("borrowing_request", "RESTRICT", optional=True)
