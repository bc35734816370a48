"""What one subject says about a book, and how strongly."""

from dataclasses import dataclass

from core.cataloguing.terms import Audience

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
    """More genres, with their strengths. `Pirates` is Adventure in a novel, and otherwise History."""

    @property
    def genres(self) -> tuple[tuple[str, int], ...]:
        """Every genre that it votes for, with its strength."""
        return ((self.genre, self.genre_strength), *self.other_genres) if self.genre else ()


NOTHING = Meaning()


def meaning_of(
    genres: dict[str, int],
    fiction: tuple[bool | None, int] = (None, PLAIN),
    audience: tuple[Audience | None, int] = (None, PLAIN),
    target_age: tuple[int, int] | None = None,
) -> Meaning:
    """Put a meaning together from values and their strengths. Of equal genres, the first leads."""
    ranked = sorted(genres.items(), key=lambda vote: -vote[1])
    genre, strength = ranked[0] if ranked else (None, PLAIN)
    return Meaning(
        genre, fiction[0], audience[0], target_age, strength, fiction[1], audience[1], (*ranked[1:],)
    )
