"""Search results as JSON, for the API and the command line."""

# Before Python 3.12, pydantic can describe only this TypedDict.
from typing_extensions import TypedDict

from core.browsing.search import Results
from core.browsing.view import View
from core.feeds.card import Card
from core.feeds.entries import offers_in


class IdentifierPublic(TypedDict):
    type: str
    value: str


class AvailabilityPublic(TypedDict):
    available: bool
    """It can be downloaded or borrowed now."""
    open_access: bool
    copies: int | None
    """Null where there is no limit."""
    copies_available: int | None
    holds: int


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


class SearchPublic(TypedDict):
    total: int
    next: str | None
    facets: dict[str, list[dict[str, object]]]
    did_you_mean: str | None
    works: list[WorkPublic]


def work_public(view: View, card: Card) -> WorkPublic:
    offers = offers_in(card, view.catalog.collections)
    unlimited = any(offer.pool_id and not offer.metered for offer in offers)
    return {
        "id": card.id,
        "urn": card.urn,
        "title": card.title,
        "subtitle": card.subtitle,
        "authors": [author.name for author in card.authors],
        "series": card.series,
        "series_position": card.position_in_series,
        "language": card.language,
        "published": card.published,
        "genres": card.genres,
        "fiction": card.fiction,
        "audience": card.audience,
        "identifiers": [{"type": kind, "value": value} for kind, value in card.identifiers],
        "availability": {
            "available": any(offer.is_available for offer in offers),
            "open_access": any(offer.is_open for offer in offers),
            "copies": None if unlimited else sum(offer.owned for offer in offers),
            "copies_available": None if unlimited else sum(offer.available for offer in offers),
            "holds": sum(offer.waiting for offer in offers),
        },
    }


def search_public(view: View, results: Results) -> SearchPublic:
    page, following = results.page, None
    if page.next:
        parameters = results.choices.page(page.next) | {"library": view.catalog.library.short_name}
        following = view.addresses.api("search", parameters)
    return {
        "total": page.total,
        "next": following,
        "facets": {},
        "did_you_mean": None,
        "works": [work_public(view, card) for card in page.cards],
    }
