"""Search results as JSON, for the API and the command line."""

from core.bibliographic.urls import segment
from core.discovery.asking import AS_WORDS
from core.discovery.feeds.entries import offers_in
from core.discovery.saving import query_to_save
from core.discovery.schemas import (
    FacetValuePublic,
    HeadingPublic,
    SearchPublic,
    ShelfPublic,
    SuggestionPublic,
    WorkPublic,
)
from core.discovery.search import Results
from core.discovery.view import View
from core.query.printer import print_node, print_query
from core.query.tree import Match, Query, Sort
from core.search.relevance.facets import FACETS, facet_of
from core.search.relevance.highlights import Highlighter
from core.search.relevance.suggestions import Suggestion
from core.search.summary import WorkSummary


def work_public(view: View, work: WorkSummary) -> WorkPublic:
    offers = offers_in(work, view.catalog.collections)
    unlimited = any(offer.pool_id and not offer.metered for offer in offers)
    shelves: list[ShelfPublic] = [
        {
            "location": view.catalog.names.name("location", each.location_id),
            "format": each.format,
            "copies": each.copies,
            "copies_available": each.available,
            "reference_copies": each.reference,
            "unavailable_copies": each.unavailable,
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
        "next": search_url(view, results.choices.page(page.next)) if page.next else None,
        "previous": search_url(view, results.choices.page(page.previous)) if page.previous else None,
        "facets": {name: _facet_public(view, results, name) for name in FACETS},
        "did_you_mean": results.did_you_mean,
        "corrected": results.corrected,
        "filters": [{"words": each.words, "query": print_node(each.node, names)} for each in filters],
        "as_typed": search_url(view, as_typed | {"reading": AS_WORDS}) if filters or results.corrected else None,
        "to_save": query_to_save(results, names),
        "series": [heading_public(view, "series", name, count) for name, count in results.series.items()],
        "works": works,
    }


def suggestion_public(view: View, suggestion: Suggestion) -> SuggestionPublic:
    kind, text, work = suggestion
    query = _query_for(view, kind, text)
    return {
        "type": kind,
        "text": text,
        "authors": [] if kind == "author" else [name for name, _ in work.authors],
        "work_id": work.id if kind == "title" else None,
        "query": query,
        "href": search_url(view, {"q": query}),
    }


def search_url(view: View, parameters: dict[str, str]) -> str:
    return view.urls.api("search", parameters | {"library": view.catalog.library.short_name})


def heading_public(view: View, field: str, name: str, count: int) -> HeadingPublic:
    query = _query_for(view, field, name)
    return {"name": name, "count": count, "query": query, "href": search_url(view, {"q": query})}


def _query_for(view: View, field: str, name: str) -> str:
    """Write the query for the works under a heading, with a series in reading order."""
    return print_query(
        Query(Match(field, (name,), True), Sort.SERIES if field == "series" else None), view.catalog.names
    )


def _facet_public(view: View, results: Results, name: str) -> list[FacetValuePublic]:
    question, names = results.question, view.catalog.names
    others = question.written(names, clauses=[node for node in question.clauses if facet_of(node) != name])
    kept = {key: value for key, value in results.choices.parameters.items() if key not in ("q", "search_type")}
    # The text goes last, so that each value has only to add its clause.
    without = f"{search_url(view, kept)}&q={segment(others)}"
    found: list[FacetValuePublic] = []
    for label, count, clause, selected in results.facets.get(name, ()):
        query = print_node(clause, names)
        href = without if selected else without + segment(f" {query}" if others else query)
        found.append({"value": label, "count": count, "query": query, "selected": selected, "href": href})
    return found
