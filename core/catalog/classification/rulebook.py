"""Turning the rule files into lookups. `docs/classification.md` describes how a rule is written."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from core.bibliographic.terms import Audience
from core.catalog.classification.ages import audience_for
from core.catalog.classification.datafiles import tables
from core.catalog.classification.genres import GENRES
from core.catalog.classification.meaning import FAINT, PLAIN, STRONG, WEAK, Meaning, meaning_of
from core.platform.text import key

_STRENGTHS = {"faint": FAINT, "weak": WEAK, "strong": STRONG}
_AUDIENCES = {audience.value: audience for audience in Audience}
_AGES = re.compile(r"ages (\d+)-(\d+)")


def parse_effect(effect: str) -> Meaning:
    """Read the left side of a rule, such as `Fairy Tales + weak Children`."""
    genres: dict[str, int] = {}
    fiction: tuple[bool | None, int] | None = None
    audience: tuple[Audience | None, int] = (None, PLAIN)
    ages = None
    for clause in effect.split(" + "):
        first, _, rest = clause.partition(" ")
        what, strength = (rest, _STRENGTHS[first]) if first in _STRENGTHS else (clause, PLAIN)
        if what in GENRES:
            genres[what] = strength
        elif what in ("fiction", "nonfiction", "either"):
            fiction = (None if what == "either" else what == "fiction", strength)
        elif what in _AUDIENCES:
            audience = (_AUDIENCES[what], strength)
        elif match := _AGES.fullmatch(what):
            ages = (int(match[1]), int(match[2]))
            audience = (audience_for(ages), strength)
        elif what != "nothing":
            raise ValueError(f"The rule {effect!r} names {what!r}, which is no genre, audience or age range")
    return meaning_of(genres, fiction or implied_fiction(genres), audience, ages)


def implied_fiction(genres: Mapping[str, int]) -> tuple[bool | None, int]:
    """Return the fiction status that the genres imply, if all are fiction or all nonfiction."""
    sides = {GENRES[name].fiction for name in genres}
    return (sides.pop(), max(genres.values())) if len(sides) == 1 else (None, PLAIN)


def load_rules(file: str, table: str, normalise: Callable[[str], str] = key) -> dict[str, Meaning]:
    """The meaning of each term in one table of a rule file."""
    rules: dict[str, Meaning] = {}
    for effect, terms in tables(file)[table].items():
        meaning = parse_effect(effect)
        for term in terms:
            if rules.setdefault(normalise(term), meaning) is not meaning:
                raise ValueError(f"{file}.toml: {term!r} has two rules in [{table}]")
    return rules


class Phrases:
    """Rules whose terms are looked for among the words of a text."""

    def __init__(self, rules: Mapping[str, Meaning]) -> None:
        self._rules = rules
        self._longest_from: dict[str, int] = {}
        for phrase in rules:
            first, *rest = phrase.split()
            self._longest_from[first] = max(len(rest) + 1, self._longest_from.get(first, 0))

    def within(self, words: Sequence[str]) -> Iterator[Meaning]:
        """Find the phrases among the words, from left to right. A longer phrase hides the shorter ones inside it."""
        taken = 0
        for start, word in enumerate(words):
            if start >= taken and word in self._longest_from:
                for end in range(min(start + self._longest_from[word], len(words)), start, -1):
                    if meaning := self._rules.get(" ".join(words[start:end])):
                        taken = end
                        yield meaning
                        break

    def ending(self, words: Sequence[str]) -> Meaning | None:
        """The longest phrase that the words end with."""
        for start, word in enumerate(words):
            if word in self._longest_from and (meaning := self._rules.get(" ".join(words[start:]))):
                return meaning
        return None
