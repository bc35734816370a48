"""The weighted vote that gives a work its genres, fiction status, audience and target age."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from core.bibliographic.terms import Audience
from core.catalog.classification.ages import audience_for
from core.catalog.classification.genres import GENRES
from core.catalog.classification.meaning import Meaning
from core.catalog.classification.rulebook import Phrases, load_rules
from core.platform.text import words

LEAST_SHARE = 0.15
"""A genre with less of the vote than this is dropped, unless it leads."""
LEAST_SHARE_OF_PARENT = 0.1
"""A subgenre that has this much of its parent's weight takes all of it."""
YOUNG_ADULT_AGES = (14, 17)

_UNITS_PER_WEIGHT = 1000
_HEAVIEST = 1e9
_TITLE_WORDS = Phrases(load_rules("titles", "titles"))
_DOUBTFUL_WORDS = Phrases(load_rules("titles", "doubtful"))
_PUBLISHERS = Phrases(load_rules("titles", "publishers"))
_PARENTS = {name: genre.parent for name, genre in GENRES.items()}
_SIDES = {name: genre.fiction for name, genre in GENRES.items()}


class Ballot(NamedTuple):
    meaning: Meaning
    weight: float
    staff: bool = False


@dataclass(frozen=True, slots=True)
class Verdict:
    genres: tuple[tuple[str, float], ...]
    """Names and shares, best first. The shares add up to 1."""
    fiction: bool | None
    audience: Audience
    target_age: tuple[int, int] | None
    """Only for children and young adults."""


class _Tally:
    """Whole-number totals, which come out the same in any order."""

    __slots__ = ("ages", "audiences", "fiction", "genres")

    def __init__(self) -> None:
        self.genres: dict[str, int] = {}
        self.fiction: dict[bool, int] = {}
        self.audiences: dict[Audience, int] = {}
        self.ages: dict[tuple[int, int], int] = {}

    def add(self, meaning: Meaning, units: int) -> None:
        if (genre := meaning.genre) is not None:
            genres = self.genres
            genres[genre] = genres.get(genre, 0) + units * meaning.genre_strength
            for genre, strength in meaning.other_genres:
                genres[genre] = genres.get(genre, 0) + units * strength
        if (fiction := meaning.fiction) is not None:
            self.fiction[fiction] = self.fiction.get(fiction, 0) + units * meaning.fiction_strength
        if (audience := meaning.audience) is not None:
            self.audiences[audience] = self.audiences.get(audience, 0) + units * meaning.audience_strength
        if (ages := meaning.target_age) is not None:
            self.ages[ages] = self.ages.get(ages, 0) + units * meaning.audience_strength

    def add_hints(self, phrases: Phrases, text: str | None) -> None:
        for meaning in phrases.within(words(text)) if text else ():
            self.add(meaning, _UNITS_PER_WEIGHT)


def decide(
    ballots: Iterable[Ballot],
    *,
    title: str | None = None,
    publisher: str | None = None,
    default_audience: Audience = Audience.ADULT,
) -> Verdict:
    """Count the ballots. Where staff have voted, on genre, fiction, audience or age, only they count."""
    sources, staff = _Tally(), _Tally()
    for meaning, weight, by_staff in ballots:
        if weight > 0:
            units = int(min(weight, _HEAVIEST) * _UNITS_PER_WEIGHT) or 1
            (staff if by_staff else sources).add(meaning, units)
    subtitle = (title or "").partition(":")[2]
    sources.add_hints(_TITLE_WORDS, title)
    sources.add_hints(_PUBLISHERS, publisher)
    sources.add_hints(_DOUBTFUL_WORDS, title if sources.fiction or staff.fiction else subtitle)

    sides = staff.fiction or sources.fiction
    fiction = sides.get(True, 0) > sides.get(False, 0) if sides else None
    genres = _shares(staff.genres, least=0) if staff.genres else _genres(sources.genres, fiction)
    if fiction is None and genres:
        fiction = _SIDES.get(genres[0][0])
        genres = genres if staff.genres else _genres(sources.genres, fiction)

    if staff.audiences:
        audience = max(staff.audiences, key=lambda each: (staff.audiences[each], each))
    elif "Erotica" in (staff.genres or sources.genres) and "Erotica" in dict(genres):
        audience = Audience.ADULTS_ONLY
    else:
        audience = _audience(sources.audiences) if sources.audiences else default_audience
    return Verdict(genres, fiction, audience, _target_age(audience, staff.ages, sources.ages))


def _genres(votes: Mapping[str, int], fiction: bool | None) -> tuple[tuple[str, float], ...]:
    votes = {name: units for name, units in votes.items() if fiction in (None, _SIDES.get(name))}
    if len(votes) > 1:
        for units, name in sorted([(units, name) for name, units in votes.items()], reverse=True):
            parent = _PARENTS.get(name)
            if parent in votes and units >= votes[parent] * LEAST_SHARE_OF_PARENT:
                votes[name] += votes.pop(parent)
    return _shares(votes, least=LEAST_SHARE)


def _shares(votes: Mapping[str, int], *, least: float) -> tuple[tuple[str, float], ...]:
    if len(votes) < 2:
        return tuple((name, 1.0) for name in votes)
    floor = min(sum(votes.values()) * least, max(votes.values()))
    kept = sorted([(-units, name) for name, units in votes.items() if units >= floor])
    total = sum([units for units, _ in kept])
    return tuple([(name, units / total) for units, name in kept])


def _audience(votes: Mapping[Audience, int]) -> Audience:
    """Choose the audience. It is worse to shelve an adult's book with the children's than the other way round."""
    if len(votes) == 1:
        return next(iter(votes))
    children, young_adult = votes.get(Audience.CHILDREN, 0), votes.get(Audience.YOUNG_ADULT, 0)
    adults_only = votes.get(Audience.ADULTS_ONLY, 0)
    adult, juvenile = votes.get(Audience.ADULT, 0) + adults_only, children + young_adult
    for audience in (Audience.RESEARCH, Audience.ALL_AGES):
        if votes.get(audience, 0) > max(adult, juvenile):
            return audience
    if juvenile >= 2 * adult:
        return Audience.CHILDREN if children >= 2 * adult and children > young_adult else Audience.YOUNG_ADULT
    return Audience.ADULTS_ONLY if 4 * adults_only > adult else Audience.ADULT


def _target_age(
    audience: Audience, staff: Mapping[tuple[int, int], int], sources: Mapping[tuple[int, int], int]
) -> tuple[int, int] | None:
    """Each end is voted on by itself, among the ranges that suit the audience. A tie takes the wider."""
    if audience not in (Audience.CHILDREN, Audience.YOUNG_ADULT):
        return None
    votes = staff or {ages: units for ages, units in sources.items() if _suits(ages, audience)}
    if not votes:
        return YOUNG_ADULT_AGES if audience is Audience.YOUNG_ADULT else None
    lows: dict[int, int] = {}
    highs: dict[int, int] = {}
    for (low, high), units in votes.items():
        lows[low] = lows.get(low, 0) + units
        highs[high] = highs.get(high, 0) + units
    low = max(lows, key=lambda age: (lows[age], -age))
    high = max(highs, key=lambda age: (highs[age], age))
    return min(low, high), max(low, high)


def _suits(ages: tuple[int, int], audience: Audience) -> bool:
    implied = audience_for(ages)
    return implied is audience or (implied is Audience.CHILDREN and ages[1] >= 12)
