"""Free tags, and shops' categories such as `Fiction / Mystery & Detective / Cozy`."""

import re

from core.catalog.classification.genres import GENRES, find_genre, genre_names
from core.catalog.classification.headings import PLACES, read_heading
from core.catalog.classification.meaning import NOTHING, PLAIN, STRONG, Meaning, meaning_of
from core.catalog.classification.rulebook import load_rules
from core.platform.text import key, words

_CATEGORIES = load_rules("trade", "categories")
_SEPARATOR = re.compile(r" / | > |(?<=[A-Z]{3})/ ?")
_CROSS_REFERENCE = re.compile(r"\( ?see also [^()]*\)")


def read_category(category: str) -> Meaning:
    """Read a category's path, in which each step narrows the one before."""
    if "--" in category:
        return read_heading(category)
    top, *steps = _SEPARATOR.split(_CROSS_REFERENCE.sub("", category))
    meaning = _read_step(top)
    for step in steps:
        meaning = _narrow(meaning, step)
    return meaning


def _read_step(step: str) -> Meaning:
    name = key(step)
    if meaning := _CATEGORIES.get(name):
        return meaning
    if genre := genre_names().get(name):
        return Meaning(genre.name, genre.fiction, genre_strength=STRONG)
    return read_heading(step, marks_fiction=False)


def _narrow(broad: Meaning, step: str) -> Meaning:
    narrow = _read_step(step)
    genre = _narrower_genre(broad, step, narrow) if _is_settled(broad) else _first_genre(broad, step, narrow)
    side = narrow if broad.fiction is None else broad
    # `Psychology / Children` is about children, not for them.
    reader = broad if broad.audience or _is_settled(broad) else narrow
    return meaning_of(
        {genre: STRONG} if genre else dict(broad.genres),
        (side.fiction, side.fiction_strength),
        (reader.audience, reader.audience_strength),
        narrow.target_age or broad.target_age,
    )


def _is_settled(meaning: Meaning) -> bool:
    return meaning.genre is not None and meaning.genre_strength > PLAIN


def _first_genre(broad: Meaning, step: str, narrow: Meaning) -> str | None:
    """`Juvenile Fiction / Animals` is Animal Stories, and `Juvenile Nonfiction / Animals` is Nature."""
    candidates = (*narrow.genres, *read_heading(step, marks_fiction=False).genres)
    return next((name for name, _ in candidates if broad.fiction in (None, GENRES[name].fiction)), None)


def _narrower_genre(broad: Meaning, step: str, narrow: Meaning) -> str | None:
    """`Romance / Historical` is Historical Romance, but `Cooking / History` stays Cooking."""
    for name, _ in broad.genres:
        family = GENRES[name].parent or name
        above = family.rpartition("/")[2]
        for named in map(find_genre, (f"{step} {above}", f"{name} {step}", step)):
            if named and named.parent == family:
                return named.name
        for candidate, _ in narrow.genres:
            if name in (candidate, GENRES[candidate].parent):
                return candidate
    return next(PLACES.within(words(step)), NOTHING).genre if broad.genre == "History" else None
