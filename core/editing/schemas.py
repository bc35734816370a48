"""What is accepted and returned when staff add, correct, merge and split works."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pydantic import ConfigDict, Field

from core.platform.schemas import RequestModel, ResponseModel


class WorkBrief(ResponseModel):
    id: int
    urn: str
    title: str


class _BookFields(RequestModel):
    model_config = ConfigDict(allow_inf_nan=False)

    subtitle: str | None = None
    language: str | None = None
    publisher: str | None = None
    published: str | None = None
    pages: int | None = None
    series: str | None = None
    series_position: float | None = None
    audience: str | None = None
    summary: str | None = None


class NewBook(_BookFields):
    title: str
    isbn: str | None = None
    contributors: tuple[str, ...] = ()
    """Each a name, or a role and a name: `translator: Constance Garnett`."""
    medium: str = "Book"
    genres: tuple[str, ...] = ()
    copies: int = Field(default=0, ge=0, le=100)
    """Print copies to make, at the library's first branch, with barcodes of their own."""


class Correction(_BookFields):
    """Changes to a work. What is left out stays as it is."""

    title: str | None = None
    sort_title: str | None = None
    variant_titles: Sequence[str] | None = None
    imprint: str | None = None
    medium: str | None = None
    features: Sequence[str] | None = None
    issued: str | None = None
    duration: float | None = None
    contributors: Sequence[str] | None = None
    """Each a name, or a role and a name: `translator: Constance Garnett`."""
    genres: Sequence[str] | None = None
    fiction: bool | None = None
    age: str | None = None
    subjects: Sequence[str] | None = None
    tags: Sequence[str] | None = None
    keywords: Sequence[str] | None = None
    clear: Sequence[str] = ()
    """Fields that no source may fill."""


class Reversion(RequestModel):
    fields: tuple[str, ...] = ()
    """By default, all."""


class Merger(RequestModel):
    others: list[str | int] = Field(min_length=1, max_length=100)
    """Ids, URNs or ISBNs."""
    suppressed: bool | None = None
    """Whether to hide or show the merged work where only some of these are suppressed. It is needed there."""


class MergePreview(ResponseModel):
    """What merging some works would touch."""

    works: list[WorkBrief]
    copies: int
    loans: int
    holds: int
    doubled_holds: int
    """Holds of patrons who have a loan or hold on another of the works too. They are put by until a split."""
    list_entries: int
    complaints: int
    partly_suppressed_in: list[str]
    """The names of the libraries that suppress some of the works, and not all."""


class Split(RequestModel):
    records: list[str] = Field(min_length=1, max_length=1000)
    """The URNs of the records that make the new work."""


class SplitResult(ResponseModel):
    rest: WorkBrief
    split: WorkBrief
    warning: str | None = None
    """Where the work was suppressed and one part no longer is, which."""


class Relation(RequestModel):
    other: str | int
    """An id, URN or ISBN."""
    note: str | None = None


class Lookup(ResponseModel):
    isbn: str
    held: WorkBrief | None = None
    """The work, if the library has it already."""
    draft: NewBook | None = None
    found_in: str | None = None


@dataclass(frozen=True, slots=True)
class HoldingSummary:
    collection: str
    identifier_type: str
    identifier: str
    access: str | None
    """`open`, `unlimited` or `metered`. None where there is no digital copy."""
    licences: int | None
    licences_available: int | None
    print_copies: int


@dataclass(frozen=True, slots=True)
class RelatedWork:
    kind: str
    id: int
    title: str
    note: str | None


@dataclass(frozen=True, slots=True)
class FieldValue:
    value: Any
    source: str


@dataclass(frozen=True, slots=True)
class SourceRecord:
    """One source's opinion of one identifier."""

    urn: str
    source: str
    trust: int
    says: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Vote:
    source: str
    scheme: str
    subject: str
    weight: float
    overrules: bool
    genre: str | None
    fiction: bool | None
    audience: str | None
    age: tuple[int, int] | None


@dataclass(frozen=True, slots=True)
class MeasurementSummary:
    source: str
    quantity: str
    value: float
    taken_at: datetime


@dataclass(frozen=True, slots=True)
class WorkReport:
    id: int
    urn: str
    fields: dict[str, FieldValue]
    """A field that staff have cleared has no value."""
    records: list[SourceRecord]
    votes: list[Vote]
    shares: dict[str, float]
    """Each genre's share of the votes for genres."""
    measurements: list[MeasurementSummary]
    """The figures from which its popularity and quality are computed."""
    relations: list[RelatedWork]
    other_series: list[dict[str, str]]
    failures: list[dict[str, Any]]
    """Covers and books of which no copy could be made."""
    identifiers: list[tuple[str, str]]
    holdings: list[HoldingSummary]
    """In the library asked for."""
    suppressed: bool
