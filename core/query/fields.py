"""The fields of the query language, and the values that each accepts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import product

from core.bibliographic import identifiers, languages
from core.bibliographic.terms import Audience, BookFormat, Feature, Medium
from core.catalog.classification.genres import GENRES, find_genre
from core.platform.text import key
from core.query.tree import Node, Sort

TEXT_FIELDS = ("title", "author", "contributor", "series", "subject", "publisher", "tag")
SEARCH_FIELDS = ("words", "search")
"""They find what the search box finds. In `search`, words for a kind of book are read as filters."""
RANGE_FIELDS = ("published", "added", "age")
NAMED_FIELDS = ("collection", "list", "location", "source")
FILE_FORMATS = ("epub", "pdf", "mobi", "mp3", "html", "text")


class BadValue(ValueError):
    def __init__(self, problem: str, typed: str = "", valid: Iterable[str] = ()) -> None:
        super().__init__(problem)
        by_key = {key(name): name for name in valid}
        nearest = get_close_matches(key(typed), by_key, n=1, cutoff=0.5)
        self.suggestion = by_key[nearest[0]] if nearest else None


@dataclass(frozen=True, slots=True)
class Names:
    """For each of NAMED_FIELDS, the things that a library's queries can name, by id."""

    known: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    list_queries: Mapping[int, Node] = field(default_factory=dict)
    """The queries of the lists that have one, by list id."""
    former: Mapping[str, Sequence[tuple[int, str]]] = field(default_factory=dict)
    """For each field, the id and an earlier name of each thing that has been renamed."""

    def find(self, kind: str, typed: str) -> int:
        names = self.known.get(kind, {})
        former = [(number, name) for number, name in self.former.get(kind, ()) if number in names]
        for candidates, same in product((names.items(), former), (str, str.casefold, key)):
            for number, name in candidates:
                if same(name) == same(typed) != "":
                    return number
        if typed.startswith("#") and typed[1:].isdecimal() and len(typed) < 19:
            return int(typed[1:])
        raise BadValue(f"There is no {kind} called “{typed}”", typed, names.values())

    def name(self, kind: str, number: int) -> str:
        """Return a thing's name. One that has been deleted prints as its number, and matches nothing."""
        return self.known.get(kind, {}).get(number, f"#{number}")


def _one_of(kind: str, values: Iterable[str], **other_names: str) -> Callable[[str], str]:
    values = [str(value) for value in values]
    spellings = {key(value).replace(" ", ""): value for value in values} | other_names

    def read(typed: str) -> str:
        if found := spellings.get(key(typed).replace(" ", "")):
            return str(found)
        raise BadValue(f"“{typed}” is not a value of {kind} ({', '.join(values)})", typed, values)

    return read


def _genre(typed: str) -> str:
    if genre := find_genre(typed):
        return genre.name
    raise BadValue(f"There is no genre called “{typed}”", typed, GENRES)


def _language(typed: str) -> str:
    if code := languages.language_code(typed):
        return code
    raise BadValue(f"“{typed}” is not a language's name or code", typed, map(languages.language_name, COMMON_LANGUAGES))


def _isbn(typed: str) -> str:
    """A misprinted ISBN is kept in the catalog as it came, so it can be asked for."""
    digits = typed.replace("-", "").replace(" ", "").upper()
    if found := identifiers.parse_isbn(typed):
        return found
    if len(digits) in (10, 13) and digits.removesuffix("X").isdecimal():
        return digits
    raise BadValue(f"“{typed}” is not an ISBN, which has 10 or 13 digits")


COMMON_LANGUAGES = (
    *("eng", "spa", "fre", "ger", "ita", "por", "dut", "fin", "swe", "dan", "nor", "pol", "rus", "ukr", "hun", "cze"),
    *("gre", "lat", "ara", "heb", "per", "tur", "hin", "ben", "urd", "nep", "chi", "jpn", "kor", "vie", "tgl", "epo"),
)

CHOICE_FIELDS: dict[str, Callable[[str], str]] = {
    "genre": _genre,
    "language": _language,
    "isbn": _isbn,
    "id": str,
    "audience": _one_of(
        "audience",
        Audience,
        **dict.fromkeys(("ya", "teen", "teens", "youngadults"), Audience.YOUNG_ADULT),
        **dict.fromkeys(("child", "childrens", "kids", "juvenile"), Audience.CHILDREN),
        adults=Audience.ADULT,
    ),
    "fiction": _one_of("fiction", ("yes", "no"), true="yes", fiction="yes", false="no", nonfiction="no"),
    "medium": _one_of("medium", (medium.lower() for medium in Medium), audiobook="audio", ebook="book"),
    "format": _one_of("format", (*BookFormat, "print", *FILE_FORMATS), hardcover="hardback", kindle="mobi", txt="text"),
    "feature": _one_of("feature", Feature),
    "available": _one_of("available", ("now", "always"), yes="now", true="now"),
    "access": _one_of("access", ("open", "loan", "digital"), openaccess="open", free="open"),
}
read_sort = _one_of("sort", Sort, popularity="popular", new="newest")

FIELDS = (*TEXT_FIELDS, *CHOICE_FIELDS, *RANGE_FIELDS, *NAMED_FIELDS, *SEARCH_FIELDS, "sort")
