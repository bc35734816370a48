"""What a subject means, in whichever scheme it is written."""

import re
from collections.abc import Callable
from functools import lru_cache
from urllib.parse import unquote

from core.bibliographic.terms import Audience, SubjectType
from core.catalog.classification import ages, codes
from core.catalog.classification.categories import read_category
from core.catalog.classification.genres import find_genre
from core.catalog.classification.headings import read_heading
from core.catalog.classification.meaning import NOTHING, STRONG, WEAK, Meaning, meaning_of, merge
from core.catalog.classification.rulebook import load_rules
from core.platform.text import clean, key

__all__ = ["Meaning", "heading", "interpret"]

_LONGEST_SUBJECT = 400
_FOR_ADULTS = Meaning(audience=Audience.ADULT)
_SHELVES = load_rules("shelves", "shelves")
_AUDIENCES = load_rules("audiences", "audiences")
_INTEREST_LEVELS = load_rules("audiences", "interest-levels", str)
_SHELF_PREFIX = re.compile(r"(?:Category|Browsing): *")
_SHELF_LANGUAGE = re.compile(r"(?:DE|FR|IT|PT) ")
_SHELF_SUFFIX = re.compile(r" ?\([Bb]ookshelf\)$")
_SAYS_AGE = re.compile(r"ages?:? *[0-9]|[0-9]+(?: ?(?:-|–|to) ?[0-9]+|\+) (?:years|yrs)(?: old)?$", re.IGNORECASE)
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
    """Return a URL's last segment, since feeds write a genre as a URL that ends in its name."""
    for scheme in (SubjectType.GENRE, SubjectType.FICTION):
        if term.startswith(scheme):
            return unquote(term.removeprefix(scheme))
    return term


def _shelf(identifier: str, text: str) -> Meaning:
    name = _shelf_name(text)
    # The older shelves gather books of every kind on a theme, so they say little about fiction.
    return _SHELVES.get(key(name)) or read_category(name).scaled(genre=0.5, fiction=0.2)


def _bisac(identifier: str, text: str) -> Meaning:
    by_code = codes.read_bisac(identifier)
    by_words = NOTHING if codes.BISAC_CODE.fullmatch(text) else read_category(text)
    is_path = "/" in text
    # A whole path says more than our rules for codes do. Its last step alone says less.
    readings = [by_words, by_code] if is_path else [by_code, by_words]
    # Books for the young have sections of their own, so any other section means adults.
    in_a_section = by_code is not NOTHING or (is_path and by_words is not NOTHING)
    meaning = merge([*readings, _FOR_ADULTS] if in_a_section else readings)
    return meaning.scaled(genre=STRONG / meaning.genre_strength, fiction=STRONG / meaning.fiction_strength)


def _trade_code(read: Callable[[str], Meaning]) -> Callable[[str, str], Meaning]:
    def read_either(identifier: str, text: str) -> Meaning:
        is_code = _TRADE_CODE.fullmatch(identifier)
        return read(identifier).scaled(genre=2, fiction=2) if is_code else read_category(text)

    return read_either


def _tag(identifier: str, text: str) -> Meaning:
    if _SAYS_AGE.match(text):
        return ages.read_ages(text)
    if _SAYS_GRADE.match(text):
        return ages.read_grades(text)
    if codes.BISAC_CODE.fullmatch(text):
        return _bisac(text, text)
    meaning = read_category(text)
    # Nothing tells whether `Brothers` is on a novel or a study, so a loose topic is too little to go on.
    return meaning if meaning.fiction is not None or meaning.genre_strength > WEAK else _readership(meaning)


def _readership(meaning: Meaning) -> Meaning:
    return meaning_of({}, (None, 0), (meaning.audience, meaning.audience_strength), meaning.target_age)


def _keyword(identifier: str, text: str) -> Meaning:
    # Publishers list dozens of keywords, to be found by as many searches as they can.
    return _tag(identifier, text).scaled(genre=0.2, fiction=0.2, audience=0.2)


def _audience(identifier: str, text: str) -> Meaning:
    return _AUDIENCES.get(key(identifier)) or _AUDIENCES.get(key(text)) or _stated_range(text)


def _stated_range(text: str) -> Meaning:
    if _SAYS_GRADE.search(text):
        return ages.read_grades(text).scaled(audience=2)
    return ages.read_ages(text).scaled(audience=2.5) if _SAYS_AGE.search(text) else NOTHING


def _age_range(identifier: str, text: str) -> Meaning:
    meaning = ages.read_ages(identifier)
    return _audience(identifier, text) if meaning is NOTHING else meaning.scaled(audience=2.5)


def _grade_level(identifier: str, text: str) -> Meaning:
    return ages.read_grades(identifier).scaled(audience=2)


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


# Each takes the identifier, and the name or else the identifier again.
_READERS: dict[str, Callable[[str, str], Meaning]] = {
    SubjectType.DDC: lambda identifier, _: codes.read_dewey(identifier),
    SubjectType.LCC: lambda identifier, _: codes.read_lcc(identifier),
    SubjectType.LCSH: lambda _, text: read_heading(text),
    SubjectType.FAST: lambda _, text: read_heading(text, marks_fiction=False),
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
