"""What a subject means, in whichever scheme it is written."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from urllib.parse import unquote

from core.cataloguing.terms import Audience, SubjectType
from core.cataloguing.text import clean, key
from core.classification import ages, codes
from core.classification.genres import find_genre
from core.classification.headings import merge, read_category, read_heading
from core.classification.meaning import NOTHING, PLAIN, STRONG, Meaning
from core.classification.rulebook import load_rules

__all__ = ["Meaning", "heading", "interpret"]

_LONGEST_SUBJECT = 400
_SHELVES = load_rules("shelves", "shelves")
_AUDIENCES = load_rules("audiences", "audiences")
_INTEREST_LEVELS = load_rules("audiences", "interest-levels", str)
_SHELF_PREFIX = re.compile(r"(?:Category|Browsing): *")
_SHELF_LANGUAGE = re.compile(r"(?:DE|FR|IT|PT) ")
_SHELF_SUFFIX = re.compile(r" ?\([Bb]ookshelf\)$")
_SAYS_AGE = re.compile(
    r"ages?:? *[0-9]|[0-9]+(?: ?(?:-|–|to) ?[0-9]+|\+) (?:years|yrs)(?: old)?$", re.IGNORECASE
)
_SAYS_GRADE = re.compile(r"grades?:? *(?:[0-9]|k\b|pre)|[0-9]+(?:st|nd|rd|th) grade", re.IGNORECASE)
_TRADE_CODE = re.compile(r"[0-9A-Z]{1,8}(?:-[0-9A-Z-]+)?")
_BARE_CODE = re.compile(r"[^a-z ]*[0-9][^a-z ]*|fst[0-9]+|sh ?[0-9]+|(?:https?|urn):\S+|\(OCoLC\)\S+")

_CODED = frozenset({SubjectType.DDC, SubjectType.LCC, SubjectType.BIC, SubjectType.THEMA})
_ABOUT_THE_READER = frozenset(
    {SubjectType.AGE_RANGE, SubjectType.AUDIENCE, SubjectType.GRADE_LEVEL, SubjectType.INTEREST_LEVEL}
)


@lru_cache(maxsize=16_384)
def interpret(type: str, identifier: str, name: str | None = None) -> Meaning:  # noqa: A002
    """The genre, fiction status, audience and age that follow from a subject. Often that is nothing."""
    read = _READERS.get(type)
    if read is None:
        return NOTHING
    identifier = identifier[:_LONGEST_SUBJECT].strip()
    return read(identifier, (name or "")[:_LONGEST_SUBJECT].strip() or identifier)


def heading(type: str, identifier: str, name: str | None = None) -> str | None:  # noqa: A002
    """The words that a patron sees and searches for, or None for a bare code or a statement of audience."""
    if type in _ABOUT_THE_READER or type == SubjectType.FICTION:
        return None
    text = clean(name)
    if type in _CODED:
        return text if text and text != identifier and not _BARE_CODE.fullmatch(text) else None
    text = text or clean(_last_step(identifier) if type == SubjectType.GENRE else identifier)
    if not text or _SAYS_AGE.match(text) or _SAYS_GRADE.match(text):
        return None
    if type == SubjectType.GUTENBERG_BOOKSHELF:
        return _shelf_name(text) or None
    return None if _is_code(type, text) else text


def _is_code(scheme: str, text: str) -> bool:
    # Among words that people chose, `1984` and `COVID-19` are no codes.
    if scheme in (SubjectType.TAG, SubjectType.KEYWORD, SubjectType.LCSH):
        return bool(codes.BISAC_CODE.fullmatch(text)) or text.startswith(("http://", "https://"))
    return bool(_BARE_CODE.fullmatch(text))


def _shelf_name(shelf: str) -> str:
    prefix = _SHELF_PREFIX.match(shelf) or _SHELF_LANGUAGE.match(shelf)
    return _SHELF_SUFFIX.sub("", shelf[prefix.end() :] if prefix else shelf)


def _last_step(term: str) -> str:
    """Feeds write a genre as an address that ends in its name."""
    for scheme in (SubjectType.GENRE, SubjectType.FICTION):
        if term.startswith(scheme):
            return unquote(term.removeprefix(scheme))
    return term


def _shelf(identifier: str, text: str) -> Meaning:
    name = _shelf_name(text)
    # The older shelves gather books of every kind on a theme, so they say little about fiction.
    return _SHELVES.get(key(name)) or _scaled(read_category(name), genre=0.5, fiction=0.2)


def _bisac(identifier: str, text: str) -> Meaning:
    by_code = codes.read_bisac(identifier)
    by_words = NOTHING if codes.BISAC_CODE.fullmatch(text) else read_category(text)
    # A whole path says more than our rules for codes do. Its last step alone says less.
    order = (by_words, by_code) if "/" in text else (by_code, by_words)
    first = order[0] if order[0] is not NOTHING else order[1]
    meaning = first if first.genre else merge(order)
    if meaning.audience is None and (by_code is not NOTHING or " / " in text) and meaning.fiction is not None:
        # Books for the young have sections of their own, so any other section means adults.
        meaning = replace(meaning, audience=by_code.audience or Audience.ADULT, audience_strength=PLAIN)
    return _scaled(meaning, genre=1 if meaning.genre_strength >= STRONG else 2.5, fiction=2.5)


def _trade_code(read: Callable[[str], Meaning]) -> Callable[[str, str], Meaning]:
    def read_either(identifier: str, text: str) -> Meaning:
        is_code = _TRADE_CODE.fullmatch(identifier)
        return _scaled(read(identifier), genre=2, fiction=2) if is_code else read_category(text)

    return read_either


def _tag(identifier: str, text: str) -> Meaning:
    if _SAYS_AGE.match(text):
        return ages.read_ages(text)
    if _SAYS_GRADE.match(text):
        return ages.read_grades(text)
    if codes.BISAC_CODE.fullmatch(text):
        return _bisac(text, text)
    return read_category(text)


def _keyword(identifier: str, text: str) -> Meaning:
    # Publishers list dozens of keywords, to be found by as many searches as they can.
    return _scaled(_tag(identifier, text), genre=0.2, fiction=0.2, audience=0.2)


def _audience(identifier: str, text: str) -> Meaning:
    return _AUDIENCES.get(key(identifier)) or _AUDIENCES.get(key(text)) or _stated_range(text)


def _stated_range(text: str) -> Meaning:
    if _SAYS_GRADE.search(text):
        return _scaled(ages.read_grades(text), audience=2)
    return _scaled(ages.read_ages(text), audience=2.5) if _SAYS_AGE.search(text) else NOTHING


def _age_range(identifier: str, text: str) -> Meaning:
    meaning = ages.read_ages(identifier)
    return _audience(identifier, text) if meaning is NOTHING else _scaled(meaning, audience=2.5)


def _grade_level(identifier: str, text: str) -> Meaning:
    return _scaled(ages.read_grades(identifier), audience=2)


def _interest_level(identifier: str, text: str) -> Meaning:
    return _INTEREST_LEVELS.get(identifier.upper()) or _grade_level(identifier, text)


def _genre(identifier: str, text: str) -> Meaning:
    genre = find_genre(_last_step(identifier)) or find_genre(text)
    if genre is None:
        return read_category(_last_step(text))
    return Meaning(genre.name, genre.fiction, genre_strength=2 * STRONG, fiction_strength=STRONG)


def _fiction(identifier: str, text: str) -> Meaning:
    fiction = {"fiction": True, "nonfiction": False}.get(key(_last_step(identifier)).replace(" ", ""))
    return NOTHING if fiction is None else Meaning(fiction=fiction, fiction_strength=8 * STRONG)


def _scaled(meaning: Meaning, *, genre: float = 1, fiction: float = 1, audience: float = 1) -> Meaning:
    if meaning is NOTHING:
        return meaning
    return Meaning(
        meaning.genre,
        meaning.fiction,
        meaning.audience,
        meaning.target_age,
        max(1, round(meaning.genre_strength * genre)),
        max(1, round(meaning.fiction_strength * fiction)),
        max(1, round(meaning.audience_strength * audience)),
        tuple((name, max(1, round(strength * genre))) for name, strength in meaning.other_genres),
    )


# Each takes the identifier, and the name or else the identifier again.
_READERS: dict[str, Callable[[str, str], Meaning]] = {
    SubjectType.DDC: lambda identifier, _: merge(codes.read_dewey(identifier)),
    SubjectType.LCC: lambda identifier, _: codes.read_lcc(identifier),
    SubjectType.LCSH: lambda _, text: read_heading(text),
    SubjectType.FAST: lambda _, text: read_heading(text),
    SubjectType.BISAC: _bisac,
    SubjectType.BIC: _trade_code(codes.read_bic),
    SubjectType.THEMA: _trade_code(codes.read_thema),
    SubjectType.OVERDRIVE: _tag,
    SubjectType.GUTENBERG_BOOKSHELF: _shelf,
    SubjectType.TAG: _tag,
    SubjectType.KEYWORD: _keyword,
    SubjectType.AGE_RANGE: _age_range,
    SubjectType.AUDIENCE: _audience,
    SubjectType.GRADE_LEVEL: _grade_level,
    SubjectType.INTEREST_LEVEL: _interest_level,
    SubjectType.GENRE: _genre,
    SubjectType.FICTION: _fiction,
}
