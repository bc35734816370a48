"""What is accepted and returned about providers, orders, inter-library loans and patrons' requests."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, Field, computed_field

from core.acquisitions.tables import BorrowingStatus, DeclineReason, Extension, OrderStatus, RequestKind, RequestStatus
from core.circulation.desk.schemas import ScanResult
from core.circulation.tables import Form
from core.libraries.configuration.options import Email
from core.platform.schemas import Day, Key, RequestModel, ResponseModel
from core.platform.text import clean, storable


def _filled(text: str) -> str:
    if cleaned := clean(text):
        return cleaned
    raise ValueError("it must not be blank")


Line = Annotated[str, Field(max_length=500), AfterValidator(_filled)]
Text = Annotated[str, Field(max_length=5000), AfterValidator(storable)]


class BookSent(RequestModel):
    """A work of the catalog, or the title, authors and ISBN of a book that it may lack."""

    work: Key | None = None
    title: Line | None = None
    authors: list[Line] = Field(default=[], max_length=50)
    isbn: Line | None = None
    language: Line | None = None


class Cancellation(RequestModel):
    reason: Line


@dataclass(frozen=True, slots=True)
class Book:
    work: int
    title: str | None


class ProviderSent(RequestModel):
    name: Line
    email: Email | None = None
    phone: Line | None = None
    address: Text | None = None
    notes: Text | None = None


class ProviderPublic(ProviderSent, ResponseModel):
    id: int


class LiteratureRequestSent(RequestModel):
    title: Line
    authors: Line | None = None
    isbn: Line | None = None
    publication: Line | None = None
    """Publisher, year and edition; or journal, volume and pages."""
    note: Text | None = None
    form: Form = Form.PRINT
    kind: RequestKind = RequestKind.LOAN


class LiteratureRequestFor(LiteratureRequestSent):
    card: Line


class RequestLinks(RequestModel):
    """A link that is left out is removed."""

    work: Key | None = None
    order_id: Key | None = None
    borrowing_id: Key | None = None


class Declining(RequestModel):
    reason: DeclineReason


class MyRequest(LiteratureRequestSent, ResponseModel):
    id: int
    status: RequestStatus
    decline_reason: DeclineReason | None
    created_at: datetime
    decided_at: datetime | None
    arrived_at: datetime | None
    """When the book of an accepted request came."""
    book: Book | None


class RequestPublic(MyRequest):
    patron_id: int | None
    order_id: int | None
    borrowing_id: int | None


class BorrowingChange(RequestModel):
    expected_on: Day | None = None
    due_back_on: Day | None = None
    """When the lender wants it back. The patron's loan cannot run past it, and is shortened if it would."""
    notes: Text | None = None


class BookFromLender(RequestModel):
    provider_id: Key
    book: BookSent


class BorrowingSent(BorrowingChange, BookFromLender):
    card: Line


class NewDueDate(RequestModel):
    due_on: Day


class Lending(NewDueDate):
    location: Line | None = None
    barcode: Line | None = Field(default=None, max_length=100)
    """The lender's barcode, by which a check-in scan returns it. Without one it gets a label such as `ILL-12`."""
    override: bool = False
    """Lend it although the book is outside what the patron's type is confined to."""


class MyBorrowing(ResponseModel):
    id: int
    book: Book | None
    status: BorrowingStatus
    expected_on: date | None
    loan_id: int | None
    due_at: datetime | None = None
    due_on: date | None = None
    """The day at the branch, which ends at `due_at`."""
    extension: Extension | None


class BorrowingPublic(MyBorrowing):
    provider_id: int
    patron_id: int | None
    cancel_reason: str | None
    notes: str | None
    created_at: datetime
    requested_at: datetime | None
    due_back_on: date | None
    barcode: str | None


class LineSent(RequestModel):
    book: BookSent
    form: Form = Form.PRINT
    copies: int = Field(default=1, ge=1, le=10_000)
    unit_price: Decimal | None = Field(default=None, ge=0, lt=10**11, decimal_places=3)
    budget_code: Line | None = None
    card: Line | None = None
    """The card of a patron to tell when it comes."""


class OrderChange(RequestModel):
    currency: str | None = Field(default=None, pattern="^[A-Z]{3}$")
    expected_on: Day | None = None
    notes: Text | None = None


class OrderSent(OrderChange):
    provider_id: Key
    lines: list[LineSent] = Field(default=[], max_length=200)


class DeliverySent(RequestModel):
    line: Key
    barcodes: list[Line] = Field(default=[], max_length=200)
    """One barcode for each print copy that came."""
    copies: int = Field(default=0, ge=0)
    """How many came, for a digital line."""
    location: Line | None = None
    shelf_mark: Line | None = Field(default=None, title="Call number")


class ReceiptSent(RequestModel):
    lines: list[DeliverySent] = Field(min_length=1, max_length=200)


class LinePublic(ResponseModel):
    id: int
    book: Book | None
    form: Form
    copies: int
    received: int
    unit_price: Decimal | None
    budget_code: str | None
    patron_id: int | None


class OrderPublic(ResponseModel):
    id: int
    provider_id: int
    status: OrderStatus
    cancel_reason: str | None
    currency: str | None
    notes: str | None
    created_at: datetime
    ordered_at: datetime | None
    expected_on: date | None
    received_at: datetime | None
    lines: list[LinePublic]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def total(self) -> Decimal:
        return sum((line.unit_price * line.copies for line in self.lines if line.unit_price), Decimal())


class Receipt(ResponseModel):
    order: OrderPublic
    copies: list[ScanResult]
