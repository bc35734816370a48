"""Library headings, such as `Whaling -- New England -- Juvenile fiction`."""

import re

from core.bibliographic.terms import Audience
from core.catalog.classification.genres import GENRES
from core.catalog.classification.meaning import FAINT, NOTHING, PLAIN, WEAK, Meaning, meaning_of, strongest
from core.catalog.classification.rulebook import Phrases, implied_fiction, load_rules
from core.platform.text import words

PLACES = Phrases(load_rules("places", "places"))
_TOPICS = Phrases(load_rules("topics", "topics"))
_FORMS = Phrases(load_rules("forms", "forms"))
_TEENAGE = Phrases(load_rules("forms", "teenage"))
_SUBDIVISIONS = load_rules("forms", "subdivisions")
_NAMES = load_rules("forms", "names")

_LIFE_DATES = re.compile(r", (?:[a-z.]+ )*[0-9]{1,4}\??(?: B\.?C\.?)?-")
_EVENT = re.compile(r"\b(?:Wars?|Battle|Siege|Revolution|Rebellion|Expedition|Campaign|Massacre|Pandemic)\b")
_CHARACTER = re.compile(r"\((fictitious|legendary|mythological) character", re.IGNORECASE)
_QUALIFIER = re.compile(r"\([^()]*\)")


def read_heading(heading: str, *, marks_fiction: bool = True) -> Meaning:
    """Read a subject heading: its topic, and then perhaps a place, a period and a form."""
    main, *subdivisions = heading.split("--")
    all_words = words(main)
    form = _form_of(main, all_words)
    forms = [form] if form else []
    topics = [] if form and form.genre else _topics_of(main, all_words)
    for part in subdivisions:
        part_words = words(part)
        all_words += part_words
        if topic := _SUBDIVISIONS.get(" ".join(part_words)):
            topics.append(topic)
        elif form := _form_of(part, part_words):
            forms.append(form)
        else:
            topics += _TOPICS.within(part_words)

    # The last form has the last word: "Science fiction -- History and criticism" is no novel.
    stated = next((form for form in reversed(forms) if form.fiction is not None), NOTHING)
    genres = strongest(forms + topics, stated.fiction)
    if not stated.fiction and ("History" in genres or (marks_fiction and not genres)):
        _place_history(genres, all_words)

    if stated is NOTHING:
        fiction = _unstated_fiction(genres, marks_fiction=marks_fiction)
    else:
        fiction = (stated.fiction, 2 * stated.fiction_strength)
    reader = next((form for form in reversed(forms) if form.audience), NOTHING)
    if reader.audience is Audience.CHILDREN and not reader.target_age:
        reader = next(_TEENAGE.within(all_words), reader)
    return meaning_of(genres, fiction, (reader.audience, reader.audience_strength), reader.target_age)


def _form_of(part: str, part_words: list[str]) -> Meaning | None:
    """A form is the last noun (`English poetry`), unless the heading is inverted (`Fables, Greek`)."""
    if "," not in part and "(" not in part:
        return _FORMS.ending(part_words)
    if _LIFE_DATES.search(part):
        return None
    return _FORMS.ending(words(_QUALIFIER.sub("", part).partition(",")[0]))


def _topics_of(main: str, main_words: list[str]) -> list[Meaning]:
    # A surname is no topic: Bishop Law wrote no law.
    if character := _CHARACTER.search(main):
        return [_NAMES.get(character[1].lower(), NOTHING)]
    if _LIFE_DATES.search(main) and not _EVENT.search(main):
        return [_NAMES["person"]]
    return list(_TOPICS.within(main_words))


def _place_history(genres: dict[str, int], all_words: list[str]) -> None:
    """The history of a place is that region's history, and a place alone hints at it."""
    place = next(PLACES.within(all_words), NOTHING)
    if place.genre:
        strength = genres.pop("History", WEAK // 2)
        genres[place.genre] = max(strength, genres.get(place.genre, 0))


def _unstated_fiction(genres: dict[str, int], *, marks_fiction: bool) -> tuple[bool | None, int]:
    if not marks_fiction:
        return implied_fiction(genres)[0], FAINT
    return (all(GENRES[name].fiction for name in genres), WEAK) if genres else (None, PLAIN)
