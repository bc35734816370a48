"""Popularity and quality, from 0 to 1 and comparable across sources. No I/O."""

import math

from core.bibliographic.terms import Quantity, SubjectType
from core.catalog.opinions import Opinion
from core.catalog.presentation import PresentationEdition

TOP_COUNTS: dict[str, float] = {
    Quantity.RATING_COUNT: 5_000_000,
    Quantity.DOWNLOADS: 200_000,
    Quantity.HOLDINGS: 10_000,
    Quantity.EDITIONS: 5_000,
}
"""The count of the best-known books. Counts are spread over powers of ten, so they are scaled by their logarithm."""

_MOST_GUESSED_POPULARITY = 0.6
_ORDINARY_RATING = 0.65
_RATINGS_TO_TRUST = 25
_COMPUTED_SHELVES = ("Category:", "Browsing:")


def ceiling_above(figure: float) -> float:
    return float(10 ** math.ceil(math.log10(figure))) if figure > 1 else 1.0


def popularity(opinions: list[Opinion]) -> float:
    """Return the highest popularity that any source measured, or that its editions and curated shelves suggest."""
    measured = [
        min(1.0, math.log1p(value) / math.log1p(top))
        for o in opinions
        for quantity, value in o.measurements.items()
        if (top := o.popularity_ceiling if quantity == Quantity.POPULARITY else TOP_COUNTS.get(quantity))
    ]
    # A book that is issued again and again, or that curators pick, is one that people want.
    editions = len({o.identifier_id for o in opinions})
    guessed = min(0.15 * math.log2(editions) + 0.06 * min(_curated_shelves(opinions), 5), _MOST_GUESSED_POPULARITY)
    return round(max([guessed, *measured]), 4)


def quality(opinions: list[Opinion], edition: PresentationEdition, popular: float) -> float:
    """Three parts popularity to seven of rating, averaged with any direct measurement of quality."""
    rating = _rating(opinions)
    if rating is None:
        shown = 0.1 * bool(edition.summary) + 0.1 * bool(edition.cover) + 0.05 * bool(edition.subjects)
        score = 0.6 * popular + shown + 0.1 * any(o.measurements.get(Quantity.AWARDS) for o in opinions)
    else:
        score = 0.3 * popular + 0.7 * rating
    direct = [min(1.0, o.measurements[Quantity.QUALITY]) for o in opinions if Quantity.QUALITY in o.measurements]
    return round((score + math.fsum(direct) / len(direct)) / 2 if direct else score, 4)


def _rating(opinions: list[Opinion]) -> float | None:
    """Average the ratings. Few ratings count for little, so they are drawn towards an ordinary one."""
    rated = [
        (min(1.0, (stars - 1) / 4), o.measurements.get(Quantity.RATING_COUNT, _RATINGS_TO_TRUST))
        for o in opinions
        if (stars := o.measurements.get(Quantity.RATING, 0)) >= 1
    ]
    if not rated:
        return None
    rated.append((_ORDINARY_RATING, _RATINGS_TO_TRUST))
    return math.fsum(share * count for share, count in rated) / math.fsum(count for _, count in rated)


def _curated_shelves(opinions: list[Opinion]) -> int:
    shelves = {s.identifier for o in opinions for s in o.subjects if s.type == SubjectType.GUTENBERG_BOOKSHELF}
    return sum(not shelf.startswith(_COMPUTED_SHELVES) for shelf in shelves)
