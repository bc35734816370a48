"""Everyday words for a kind of book, read as filters: `funny books for kids`, `poetry in french`. No I/O."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from rapidfuzz.distance import OSA
from rapidfuzz.process import extractOne

from core.bibliographic.languages import bcp47, language_code
from core.bibliographic.terms import Audience
from core.catalog.classification.ages import ADULT_AGE, OLDEST, audience_for, read_ages, read_grades
from core.catalog.classification.genres import genre_names
from core.query.tree import Match, Node, Not, Range, all_of, any_of
from core.search.relevance.edit_distance import is_misspelling_of
from core.search.text.forms import ARTICLES, GENERIC_WORDS, STOP_WORDS, singular
from core.search.text.numbers import in_digits
from core.search.text.wording import Wording

_CHILDREN = Match("audience", (Audience.CHILDREN.value, Audience.ALL_AGES.value))
_KINDS: dict[Node, str] = {
    _CHILDREN: "kids, childrens, for children, for a child, for young children, for young readers, juvenile, "
    "picture books, picture book, chapter books, middle grade, for toddlers, for babies, for preschoolers",
    Match("audience", (Audience.YOUNG_ADULT.value,)): "ya, young adult, young adults, teen, teens, for teenagers",
    Match("audience", (Audience.ADULT.value, Audience.ADULTS_ONLY.value)): "for adults, for grown ups",
    Match("medium", ("audio",)): "audiobook, audiobooks, audio book, audio books, audio, talking books, on tape, on cd",
    Match("format", ("ebook",)): "ebook, ebooks, e book, e books",
    Match("format", ("epub",)): "epub",
    Match("format", ("pdf",)): "pdf",
    Match("feature", ("large-print",)): "large print, large type",
    Match("available", ("now",)): "available now",
}
# These are as often part of a title or a topic as they are a filter. So are the names of genres.
_DOUBTFUL_KINDS: dict[Node, str] = {
    _CHILDREN: "children, kid",
    Match("fiction", ("yes",)): "fiction",
    Match("fiction", ("no",)): "nonfiction, non fiction",
}
_FILLER_WORDS = "stories story tales titles reads good best great top popular some any me show find"
_FILLERS = frozenset(_FILLER_WORDS.split())
_BOOKS = frozenset(["books", "novels", "language", "edition", "translation", "audiobooks", "ebooks"])
_IN = frozenset({"in", "en", "auf", "em"})
_SPAN = r"\d\d?(?: (?:to |and )?\d\d?)?"
_AGE = re.compile(rf"(?:ages?|aged) {_SPAN}(?: and up| years?(?: olds?)?)?\b|{_SPAN} (?:(?:years?|yrs?) olds?|yo)\b")
_GRADE = re.compile(rf"grades? (?:k\b ?)?{_SPAN}\b|grade k\b|{_SPAN} (?:grade|graders?)\b|(?<=for )kindergarten")
_LONGEST_PHRASE = 6


@dataclass(frozen=True, slots=True)
class Filter:
    words: str
    node: Node
    doubtful: bool = False
    preferred: Node | None = None


@dataclass(frozen=True, slots=True)
class Intent:
    filters: tuple[Filter, ...]
    rest: Wording
    """The words that remain to be searched for."""

    @property
    def node(self) -> Node:
        return all_of(each.node for each in self.filters)

    @property
    def doubtful(self) -> bool:
        return all(each.doubtful for each in self.filters)


def read_intent(wording: Wording) -> Intent | None:
    words, filters, rest = wording.typed, [], []
    at = 0
    while at < len(words):
        found = next(filter(None, (read(words, at) for read in _READERS)), None)
        if found:
            filters.append(found)
        else:
            rest.append(words[at])
        at += len(found.words.split()) if found else 1
    if not filters:
        return None
    if all(word in STOP_WORDS or word in _FILLERS for word in rest):
        if _is_like_a_title(words) and all(each.doubtful for each in filters):
            return None
        rest = []
    while rest and rest[0] in STOP_WORDS - ARTICLES:
        del rest[0]
    while rest and rest[-1] in STOP_WORDS | {"stories"}:
        del rest[-1]
    return Intent(tuple(filters), Wording(" ".join(rest)))


def respell_kind(wording: Wording) -> Wording | None:
    """Correct a misspelt kind of book, such as `sience fiction`, if every word is then a filter."""
    known = _vocabulary()

    def respelled(word: str) -> str:
        near = None if word in known or len(word) < 5 else extractOne(word, known, scorer=OSA.distance, score_cutoff=2)
        return near[0] if near and is_misspelling_of(word, near[0]) else word

    better = Wording(" ".join(map(respelled, wording.typed)))
    intent = better.typed != wording.typed and read_intent(better)
    return better if intent and not intent.rest else None


def _is_like_a_title(words: list[str]) -> bool:
    """Say whether the words read as a title: `the mystery` does, and `the best mystery books` does not."""
    opens = words[0] in ARTICLES and not {"best", "top", "books", "novels"} & set(words)
    return opens or words[-1] in STOP_WORDS - GENERIC_WORDS or "of" in words[1:-1]


@cache
def _phrases() -> dict[str, tuple[Node, bool]]:
    phrases: dict[str, tuple[Node, bool]] = {}
    for name, genre in genre_names().items():
        phrases[name] = Match("genre", (genre.name,)), True
    for name, meaning in list(phrases.items()):
        for other in (singular(name), f"{name[:-1]}ies" if name.endswith("y") else f"{name}s") if " " in name else ():
            phrases.setdefault(other, meaning)
    for kinds, doubtful in ((_KINDS, False), (_DOUBTFUL_KINDS, True)):
        phrases |= {phrase: (node, doubtful) for node, listed in kinds.items() for phrase in listed.split(", ")}
    return phrases


@cache
def _vocabulary() -> list[str]:
    return sorted({word for phrase in _phrases() for word in phrase.split()} | GENERIC_WORDS | _FILLERS)


def _named_kind(words: list[str], at: int) -> Filter | None:
    for end in range(min(len(words), at + _LONGEST_PHRASE), at, -1):
        if found := _phrases().get(phrase := " ".join(words[at:end])):
            return Filter(phrase, *found)
    return None


def _language(words: list[str], at: int) -> Filter | None:
    """Read a language filter, as in `in french` and `french books`, but not `french cooking`."""
    first, second = [*words[at : at + 2], ""][:2]
    name = second if first in _IN else first if second in _BOOKS else ""
    code = language_code(name) if len(name) > 3 else None
    # Among the thousands of small languages, some share their name with an ordinary word.
    if not code or len(bcp47(code)) > 2:
        return None
    taken = first if second.endswith(("audiobooks", "ebooks")) else f"{first} {second}"
    return Filter(taken, Match("language", (code,)))


def _age(words: list[str], at: int) -> Filter | None:
    if not any(word.startswith(("age", "year", "yr", "yo", "grade", "kinder")) for word in words[at : at + 5]):
        return None
    before = f"{words[at - 1]} " if at else ""
    text = before + " ".join(in_digits([word])[0] for word in words[at:])
    for pattern, read in ((_AGE, read_ages), (_GRADE, read_grades)):
        found = pattern.match(text, len(before))
        if found and (ages := read(found[0]).target_age) and ages[0] < ADULT_AGE:
            # Most records give an audience and no ages.
            unaged = all_of((Match("audience", (audience_for(ages).value,)), Not(Range("age", 0, OLDEST))))
            taken = " ".join(words[at : at + len(found[0].split())])
            return Filter(taken, any_of((Range("age", *ages), unaged)), preferred=Range("age", *ages))
    return None


_READERS: tuple[Callable[[list[str], int], Filter | None], ...] = (_age, _language, _named_kind)
