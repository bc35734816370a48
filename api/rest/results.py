"""Search results as JSON, for the API and the command line."""

from typing import NotRequired

# Before Python 3.12, pydantic can describe only this TypedDict.
from typing_extensions import TypedDict

from core.bibliographic.urls import segment
from core.discovery.asking import AS_WORDS
from core.discovery.feeds.entries import offers_in
from core.discovery.search import Results
from core.discovery.view import View
from core.query.printer import print_node, print_query
from core.query.tree import Match, Query, Sort
from core.search.relevance.facets import FACETS, facet_of
from core.search.relevance.highlights import Highlighter
from core.search.summary import WorkSummary


class IdentifierPublic(TypedDict):
    type: str
    value: str


class ShelfPublic(TypedDict):
    location: str
    format: str | None
    copies: int
    copies_available: int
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
    series: list[HeadingPublic]
    works: list[WorkPublic]


def work_public(view: View, work: WorkSummary) -> WorkPublic:
    offers = offers_in(work, view.catalog.collections)
    unlimited = any(offer.pool_id and not offer.metered for offer in offers)
    shelves: list[ShelfPublic] = [
        {
            "location": view.catalog.names.name("location", each.location_id),
            "format": each.format,
            "copies": each.copies,
            "copies_available": each.available,
            "shelf_mark": each.shelf_mark,
        }
        for each in work.shelves
        if each.collection_id in view.catalog.collections
    ]
    return {
        "id": work.id,
        "urn": work.urn,
        "title": work.title,
        "subtitle": work.subtitle,
        "authors": [author.name for author in work.authors],
        "series": work.series,
        "series_position": work.position_in_series,
        "language": work.language,
        "published": work.published,
        "genres": work.genres,
        "fiction": work.fiction,
        "audience": work.audience,
        "identifiers": [{"type": kind, "value": value} for kind, value in work.identifiers],
        "availability": {
            "available": any(offer.is_available for offer in offers) or any(s["copies_available"] for s in shelves),
            "open_access": any(offer.is_open for offer in offers),
            "copies": None if unlimited else sum(offer.owned for offer in offers),
            "copies_available": None if unlimited else sum(offer.available for offer in offers),
            "holds": sum(offer.waiting for offer in offers),
            "shelves": shelves,
        },
    }


def search_public(view: View, results: Results) -> SearchPublic:
    page, reading, names = results.page, results.reading, view.catalog.names
    works = [work_public(view, work) for work in page.works]
    highlighter = Highlighter(results.sought)
    for shown, work in zip(works, page.works, strict=True):
        shown["highlights"] = [{"field": f, "text": text, "spans": at} for f, text, at in highlighter.highlights(work)]
        if work.id in results.reasons:
            shown["explanation"] = [{"points": points, "reason": text} for points, text in results.reasons[work.id]]
    filters = reading.intent.filters if reading and reading.intent else ()
    as_typed = {name: value for name, value in results.choices.parameters.items() if name != "spelling"}
    return {
        "total": page.total,
        "next": search_address(view, results.choices.page(page.next)) if page.next else None,
        "previous": search_address(view, results.choices.page(page.previous)) if page.previous else None,
        "facets": {name: _facet_public(view, results, name) for name in FACETS},
        "did_you_mean": results.did_you_mean,
        "corrected": results.corrected,
        "filters": [{"words": each.words, "query": print_node(each.node, names)} for each in filters],
        "as_typed": search_address(view, as_typed | {"reading": AS_WORDS}) if filters or results.corrected else None,
        "series": [heading_public(view, "series", name, count) for name, count in results.series.items()],
        "works": works,
    }


def search_address(view: View, parameters: dict[str, str]) -> str:
    return view.urls.api("search", parameters | {"library": view.catalog.library.short_name})


def heading_public(view: View, field: str, name: str, count: int) -> HeadingPublic:
    query = query_for(view, field, name)
    return {"name": name, "count": count, "query": query, "href": search_address(view, {"q": query})}


def query_for(view: View, field: str, name: str) -> str:
    """The works under a heading; those of a series in reading order."""
    return print_query(
        Query(Match(field, (name,), True), Sort.SERIES if field == "series" else None), view.catalog.names
    )


def _facet_public(view: View, results: Results, name: str) -> list[FacetValuePublic]:
    question, names = results.question, view.catalog.names
    others = question.written(names, clauses=[node for node in question.clauses if facet_of(node) != name])
    kept = {key: value for key, value in results.choices.parameters.items() if key not in ("q", "search_type")}
    # The text goes last, so that each value has only to add its clause.
    without = f"{search_address(view, kept)}&q={segment(others)}"
    found: list[FacetValuePublic] = []
    for label, count, clause, selected in results.facets.get(name, ()):
        query = print_node(clause, names)
        href = without if selected else without + segment(f" {query}" if others else query)
        found.append({"value": label, "count": count, "query": query, "selected": selected, "href": href})
    return found
