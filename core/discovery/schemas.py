"""What searching, browsing and looking into lanes return. Patrons' results are plain dictionaries, for speed."""

from dataclasses import dataclass
from typing import Literal, NotRequired

from pydantic import BaseModel

# Before Python 3.12, pydantic can describe only this TypedDict.
from typing_extensions import TypedDict

from core.discovery.samples import Sample


class IdentifierPublic(TypedDict):
    type: str
    value: str


class ShelfPublic(TypedDict):
    location: str
    format: str | None
    copies: int
    """Those that can be lent."""
    copies_available: int
    reference_copies: int
    unavailable_copies: int
    """Damaged, at the binder's or being scanned."""
    shelf_mark: str | None


class AvailabilityPublic(TypedDict):
    available: bool
    """It can be downloaded or borrowed now."""
    open_access: bool
    copies: int | None
    """Null where there is no limit."""
    copies_available: int | None
    holds: int
    shelves: list[ShelfPublic]
    """The print copies, by branch. The counts above are of digital ones."""


class HighlightPublic(TypedDict):
    field: str
    text: str
    """Plain text, never markup."""
    spans: list[tuple[int, int]]
    """Where each match starts and ends, counted in code points."""


class ReasonPublic(TypedDict):
    points: float
    reason: str


class WorkPublic(TypedDict):
    id: int
    urn: str
    title: str
    subtitle: str | None
    authors: list[str]
    series: str | None
    series_position: int | float | None
    language: str | None
    published: str | None
    genres: list[str]
    fiction: bool | None
    audience: str
    identifiers: list[IdentifierPublic]
    availability: AvailabilityPublic
    highlights: NotRequired[list[HighlightPublic]]
    explanation: NotRequired[list[ReasonPublic]]


class FacetValuePublic(TypedDict):
    value: str
    count: int
    query: str
    """The clause that selects it."""
    selected: bool
    href: str
    """This search with the value as the facet's choice or, if it is selected, with none."""


class FilterPublic(TypedDict):
    words: str
    query: str


class HeadingPublic(TypedDict):
    name: str
    count: int
    query: str
    href: str


class SearchPublic(TypedDict):
    total: int
    next: str | None
    previous: str | None
    facets: dict[str, list[FacetValuePublic]]
    did_you_mean: str | None
    corrected: bool
    """The works are those for `did_you_mean`, followed by any that match as typed."""
    filters: list[FilterPublic]
    """The words that were read as filters."""
    as_typed: str | None
    """This search with no correction and no words read as filters."""
    to_save: str
    """The query with which a saved search finds these works."""
    series: list[HeadingPublic]
    works: list[WorkPublic]


class SuggestionPublic(TypedDict):
    type: Literal["title", "author", "series"]
    text: str
    authors: list[str]
    """The authors of the title or series."""
    work_id: int | None
    """Only a title has one."""
    query: str
    href: str


class SuggestionsPublic(TypedDict):
    suggestions: list[SuggestionPublic]


class HeadingsPublic(TypedDict):
    next: str | None
    headings: list[HeadingPublic]


@dataclass(frozen=True, slots=True)
class Share:
    label: str
    works: int
    clause: str


class PreviewPublic(BaseModel):
    size: int
    works: list[Sample]
    breakdown: dict[str, list[Share]]


@dataclass(frozen=True, slots=True)
class NamedLane:
    id: int
    path: str


@dataclass(frozen=True, slots=True)
class Overlap:
    lanes: list[NamedLane]
    share: float
    """Of the two lanes' works, the share that is in both."""


class LaneReport(BaseModel):
    empty: list[NamedLane]
    near_duplicates: list[Overlap]
    unreached: int
    unreached_works: list[Sample]
