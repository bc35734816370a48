"""One OpenSearch document for each work. No I/O."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from core.bibliographic.dates import year_of
from core.bibliographic.names import name_catalogue_key, name_key
from core.bibliographic.titles import filing_key, title_catalogue_key
from core.catalog.classification.genres import lineage
from core.catalog.presentation import PresentationEdition, read_presentation
from core.platform.text import key
from core.search import holdings
from core.search.lists import list_fields
from core.search.summarizing import medium_of, summarize
from core.search.summary import WorkSummary, pack
from core.search.text.fields import text_fields
from core.search.works import WorkRow

NAMES_RECORDS = "record:"
"""Marks a document that has a `record_term` for each of its records."""

_LAST = "\U0010ffff"
_filing_key = lru_cache(maxsize=8192)(filing_key)
_name_catalogue_key = lru_cache(maxsize=8192)(name_catalogue_key)


@lru_cache(maxsize=32768)
def exact_term(field: str, text: str) -> str:
    return f"{field}:{(name_key(text) if field in ('author', 'contributor') else key(text))[:500]}"


def identifier_term(kind: str, value: str) -> str:
    return f"{value.lower()}|{kind.lower()}"


def record_term(kind: str, value: str) -> str:
    """Make the term for one of a work's own records. Other works may list the same number."""
    return f"record:{identifier_term(kind, value)}"


def document_for(work: WorkRow) -> dict[str, Any]:
    assert work.presentation is not None
    edition = read_presentation(work.presentation)
    summary = summarize(work, edition)
    identifiers = [(work.identifier_type, work.identifier_value), *edition.identifiers, *edition.unsure_identifiers]
    added = int(min((h.added_at for h in work.holdings), default=work.updated_at).timestamp())
    return {
        "id": work.id,
        "card": pack(summary),
        **text_fields(edition, summary, work.popularity),
        **_sort_keys(edition, summary),
        **_catalogue_keys(summary),
        "exact": [*_exact_terms(edition, summary), NAMES_RECORDS, *(record_term(*each) for each in work.records)],
        "identifier": list({identifier_term(*pair) for pair in identifiers + work.relatives.merged}),
        "holding": _holding_keywords(work, summary),
        "source": edition.sources,
        **list_fields(work.listings),
        "feature": edition.features + [name for shelf in work.shelves for name in (shelf.features or "").split()],
        "genre": list({name for genre in work.genres for name in lineage(genre)}),
        "audience": work.audience,
        "language": edition.language,
        "fiction": None if work.fiction is None else "yes" if work.fiction else "no",
        "age": summary.ages and {"gte": summary.ages[0], "lte": summary.ages[1]},
        "published": year_of(edition.published) if edition.published else None,
        "added": added,
        "@timestamp": added,
        "updated": int(work.updated_at.timestamp() * 1000),
        "popularity": work.popularity,
        "quality": work.quality,
        # The engine can skip to the highest values of a rank feature, and takes only positive ones.
        "merit": 0.01 + work.quality,
    }


def _exact_terms(edition: PresentationEdition, summary: WorkSummary) -> list[str]:
    whole: dict[str, Iterable[str | None]] = {
        "title": [edition.title],
        "author": [person.name for person in summary.authors] + [n for c in edition.authors for n in c.former_names],
        "contributor": [credit.name for credit in edition.credits] + summary.formerly("contributor"),
        "series": summary.all_series + summary.formerly("series"),
        "any_title": [edition.title, *edition.variant_titles],
        "subject": edition.subjects + edition.tags,
        "publisher": [edition.publisher, edition.imprint],
        "tag": edition.tags,
    }
    return [exact_term(field, text) for field, texts in whole.items() for text in texts if text]


def _sort_keys(edition: PresentationEdition, summary: WorkSummary) -> dict[str, str]:
    """Make the sort keys. Each breaks its own ties, and puts what is unknown last."""
    title = filing_key(edition.sort_title)[:150]
    subtitle = filing_key(edition.subtitle)[:60] if edition.subtitle else ""
    author = _filing_key(summary.authors[0].sort_name)[:100] if summary.authors else _LAST
    position = _LAST if edition.series_position is None else f"{edition.series_position:014.3f}"
    series = f"{_filing_key(edition.series)[:100]}\x01{position}" if edition.series else _LAST
    return {
        "by_title": f"{title}\x01{author}\x01{subtitle}",
        "by_author": f"{author}\x01{title}\x01{subtitle}",
        "by_series": f"{series}\x01{title}",
    }


def _catalogue_keys(summary: WorkSummary) -> dict[str, str]:
    title = title_catalogue_key(summary.title)[:150]
    author = _name_catalogue_key(summary.authors[0].name)[:100] if summary.authors else _LAST
    return {"by_title_key": f"{title}\x01{author}", "by_author_key": f"{author}\x01{title}"}


def _holding_keywords(work: WorkRow, summary: WorkSummary) -> list[str]:
    found: set[str] = set()
    for offer in summary.offers:
        if offer.pool_id:
            types = tuple(each.content_type for each in offer.formats)
            state = {"is_open": offer.is_open, "is_available": offer.is_available}
            found.update(holdings.of_digital_copy(offer.collection_id, offer.medium, types, **state))
    for holding in work.holdings:
        if not holding.pool_id:
            found.update(holdings.of_record_alone(holding.collection_id, medium_of(holding), holding.format))
    for shelf in work.shelves:
        place = shelf.collection_id, shelf.location_id
        found.update(holdings.of_print_copy(*place, shelf.medium, shelf.format, is_available=shelf.available > 0))
    return list(found)
