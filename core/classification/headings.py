"""Subjects in words: library headings (`Whaling -- Fiction`) and shop categories (`Fiction / Horror`)."""

import re
from collections.abc import Iterable, Sequence

from core.cataloguing.text import words
from core.classification.genres import GENRES, genre_names, lineage
from core.classification.meaning import NOTHING, PLAIN, STRONG, WEAK, Meaning, meaning_of
from core.classification.rulebook import Phrases, implied_fiction, load_rules

_FORMS = Phrases(load_rules("forms", "forms"))
_SUBDIVISIONS = load_rules("forms", "subdivisions")
_CATEGORIES = load_rules("trade", "categories")
_TOPICS = Phrases(load_rules("topics", "topics"))
_PLACES = Phrases(load_rules("places", "places"))
_TEENAGE = Phrases(load_rules("forms", "teenage"))

_PERSON = re.compile(
    r", (?:[a-z.]+ )*[0-9]{1,4}\??(?: B\.C\.)?-|\([^)]*(?:[Ff]ictitious|[Ll]egendary) character"
)
_EVENT = re.compile(r"\b(?:War|Wars|Battle|Siege|Revolution|Rebellion|Expedition|Campaign|Massacre)\b")
_PERSON_MEANING = load_rules("forms", "names")
_QUALIFIER = re.compile(r"\([^)]*\)")
_PATH_SEPARATOR = re.compile(r" / | > |(?<=[A-Z]{3})/ ?")


def read_heading(heading: str) -> Meaning:
    """A library heading: what the book is about, then perhaps where, when, and in what form."""
    main, *subdivisions = heading.split("--")
    main_words = words(main)
    form = _form_of(main, main_words)
    forms = [form] if form else []
    topics = [] if form and form.genre else _topics_of(main, main_words)
    all_words = main_words.copy()
    for part in subdivisions:
        part_words = words(part)
        all_words += part_words
        if topic := _SUBDIVISIONS.get(" ".join(part_words)):
            topics.append(topic)
        elif form := _form_of(part, part_words):
            forms.append(form)
        else:
            topics += _TOPICS.within(part_words)
    return _combine(forms, topics, all_words)


def _form_of(part: str, part_words: list[str]) -> Meaning | None:
    """A form is the last noun (`English poetry`), unless the heading is inverted (`Fables, Greek`)."""
    if "," in part or "(" in part:
        return _FORMS.ending(words(_QUALIFIER.sub("", part).partition(",")[0])) if "-" not in part else None
    return _FORMS.ending(part_words)


def _topics_of(main: str, main_words: list[str]) -> list[Meaning]:
    # A surname is no topic: Captain Cook is not cookery.
    if _PERSON.search(main) and not _EVENT.search(main):
        kind = "legendary" if "egendary" in main else "fictitious" if "ictitious" in main else "person"
        return [_PERSON_MEANING[kind]]
    return list(_TOPICS.within(main_words))


def _combine(forms: list[Meaning], topics: list[Meaning], all_words: list[str]) -> Meaning:
    # The last form has the last word: "Science fiction -- History and criticism" is no novel.
    stated = next((form for form in reversed(forms) if form.fiction is not None), None)
    genres = _strongest(forms + topics)
    if stated:
        genres = {
            name: strength for name, strength in genres.items() if GENRES[name].fiction == stated.fiction
        }
    if not (stated and stated.fiction) and (not genres or "History" in genres):
        _place_history(genres, all_words)

    fiction: tuple[bool | None, int]
    if stated:
        fiction = (stated.fiction, stated.fiction_strength * 2)
    else:
        # Cataloguers mark fiction, so a topic with no form is a sign, though a weak one, of nonfiction.
        fiction = (implied_fiction(genres)[0] or False, WEAK) if genres else (None, PLAIN)
    reader = next((form for form in reversed(forms) if form.audience), NOTHING)
    if reader.audience:
        reader = next(_TEENAGE.within(all_words), reader)
    return meaning_of(genres, fiction, (reader.audience, reader.audience_strength), reader.target_age)


def _place_history(genres: dict[str, int], all_words: list[str]) -> None:
    """The history of a place is that region's history, and a place alone hints at it."""
    if place := next(_PLACES.within(all_words), None):
        strength = genres.pop("History", WEAK // 2)
        for name, _ in place.genres:
            genres[name] = max(strength, genres.get(name, 0))


def _strongest(meanings: Iterable[Meaning]) -> dict[str, int]:
    genres: dict[str, int] = {}
    for meaning in meanings:
        for name, strength in meaning.genres:
            if strength > genres.get(name, 0):
                genres[name] = strength
    return genres


def merge(meanings: Sequence[Meaning]) -> Meaning:
    """One meaning from several that describe the same subject. The first to speak on a point wins it."""
    if len(meanings) == 1:
        return meanings[0]
    side = next((m for m in meanings if m.fiction is not None), NOTHING)
    reader = next((m for m in meanings if m.target_age), None) or next(
        (m for m in meanings if m.audience), NOTHING
    )
    genres = {
        name: strength
        for name, strength in _strongest(meanings).items()
        if side.fiction in (None, GENRES[name].fiction)
    }
    return meaning_of(
        genres,
        (side.fiction, side.fiction_strength),
        (reader.audience, reader.audience_strength),
        reader.target_age,
    )


def read_category(category: str) -> Meaning:
    """A shop's category or a free tag. In a path, each step narrows the one before."""
    if "--" in category:
        return read_heading(category)
    top, *steps = _PATH_SEPARATOR.split(category)
    meaning = _read_step(top)
    for step in steps:
        meaning = _narrow(meaning, step, top)
        top = step if meaning.genre and meaning.genre_strength >= PLAIN and _read_step(step).genre else top
    return meaning


def _read_step(step: str) -> Meaning:
    name = " ".join(words(step))
    if meaning := _CATEGORIES.get(name):
        return meaning
    if genre := genre_names().get(name):
        return Meaning(genre.name, genre.fiction, genre_strength=STRONG)
    return read_heading(step)


def _narrow(broad: Meaning, step: str, above: str) -> Meaning:
    """`Romance / Historical` is Historical Romance, and `Cooking / History` stays Cooking."""
    compound = genre_names().get(" ".join(words(f"{step} {above}")))
    narrow = Meaning(compound.name) if compound else _read_step(step)
    fitting = [
        name
        for name, _ in narrow.genres or read_heading(step).genres
        if broad.fiction in (None, GENRES[name].fiction) and _may_narrow(broad, name)
    ]
    if not fitting and broad.genre == "History":
        fitting = [place.genre for place in _PLACES.within(words(step)) if place.genre]
    if not fitting and not broad.genre:
        fitting = [name for name, _ in read_heading(step).genres if GENRES[name].fiction == broad.fiction]
    side = narrow if broad.fiction is None else broad
    reader = narrow if narrow.audience and not broad.audience else broad
    return meaning_of(
        {fitting[0]: STRONG} if fitting else dict(broad.genres),
        (side.fiction, side.fiction_strength),
        (reader.audience, reader.audience_strength),
        narrow.target_age or broad.target_age,
    )


def _may_narrow(broad: Meaning, name: str) -> bool:
    return not broad.genre or broad.genre_strength < PLAIN or broad.genre in lineage(name)
