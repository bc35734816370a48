"""What one subject says about a book, and how strongly."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from core.bibliographic.terms import Audience
from core.catalog.classification.genres import GENRES

# Strengths are whole numbers, so that their sum does not depend on the order of adding.
FAINT = 1
WEAK = 4
PLAIN = 10
STRONG = 25


@dataclass(frozen=True, slots=True)
class Meaning:
    genre: str | None = None
    """The likeliest genre."""
    fiction: bool | None = None
    audience: Audience | None = None
    target_age: tuple[int, int] | None = None
    genre_strength: int = PLAIN
    fiction_strength: int = PLAIN
    audience_strength: int = PLAIN
    """Also the strength of the target age."""
    other_genres: tuple[tuple[str, int], ...] = ()
    """More genres, with their strengths. `Pirates` is Sea Stories in a novel, and otherwise History."""

    @property
    def genres(self) -> tuple[tuple[str, int], ...]:
        """Every genre that it votes for, with its strength."""
        return ((self.genre, self.genre_strength), *self.other_genres) if self.genre else ()

    def scaled(self, *, genre: float = 1, fiction: float = 1, audience: float = 1) -> "Meaning":
        """Weight the meaning by how far its scheme is trusted on these points."""
        if self is NOTHING:
            return self
        return meaning_of(
            {name: round(strength * genre) or FAINT for name, strength in self.genres},
            (self.fiction, round(self.fiction_strength * fiction) or FAINT),
            (self.audience, round(self.audience_strength * audience) or FAINT),
            self.target_age,
        )


NOTHING = Meaning()


def meaning_of(
    genres: dict[str, int],
    fiction: tuple[bool | None, int] = (None, PLAIN),
    audience: tuple[Audience | None, int] = (None, PLAIN),
    target_age: tuple[int, int] | None = None,
) -> Meaning:
    """Put a meaning together from values and their strengths. A genre that suits its side leads."""
    if not genres and fiction[0] is None and audience[0] is None:
        return NOTHING
    ranked = sorted(genres.items(), key=lambda vote: (GENRES[vote[0]].fiction != fiction[0], -vote[1]))
    first, *others = ranked or [("", PLAIN)]
    strengths = (first[1], fiction[1], audience[1])
    return Meaning(first[0] or None, fiction[0], audience[0], target_age, *strengths, tuple(others))


def strongest(meanings: Iterable[Meaning], fiction: bool | None) -> dict[str, int]:
    """Each genre that suits the fiction status, at the most that any of the meanings gives it."""
    genres: dict[str, int] = {}
    for meaning in meanings:
        for name, strength in meaning.genres:
            if strength > genres.get(name, 0) and fiction in (None, GENRES[name].fiction):
                genres[name] = strength
    return genres


def merge(meanings: Sequence[Meaning]) -> Meaning:
    """Combine several readings of a subject. On each point, the first that has a value wins."""
    side = next((each for each in meanings if each.fiction is not None), NOTHING)
    reader = next((each for each in meanings if each.audience), NOTHING)
    genres = next(filter(None, (strongest([each], side.fiction) for each in meanings)), {})
    return meaning_of(
        genres,
        (side.fiction, side.fiction_strength),
        (reader.audience, reader.audience_strength),
        reader.target_age,
    )
