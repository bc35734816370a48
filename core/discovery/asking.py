"""What a request to the search box asks: its words, which are read forgivingly, and its clauses, which are not."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from core.bibliographic import identifiers
from core.discovery.choices import given
from core.discovery.view import View
from core.platform.errors import InvalidInput
from core.platform.text import storable
from core.query.fields import Names
from core.query.json_search import parse_json_search
from core.query.parser import parse_forgivingly
from core.query.printer import print_node
from core.query.tree import Node, Or, Phrase, Sort, Word, conjuncts
from core.search.relevance.intents import read_intent
from core.search.relevance.matching import identifiers_in
from core.search.relevance.reading import Reading
from core.search.text.wording import Wording

AS_WORDS, AS_FILTERS = "words", "filters"

_SYNTAX = re.compile(r'["“”„():]|(?<![^\s"“”„():])-+')
_OPERATOR = re.compile(r"\b(?:AND|OR|NOT)\b")


@dataclass(frozen=True, slots=True)
class Question:
    words: str
    clauses: tuple[Node, ...]
    sort: Sort | None = None

    @property
    def is_only_punctuation(self) -> bool:
        texts = [self.words, *(clause.text for clause in self.clauses if isinstance(clause, Phrase))]
        has_more = len(texts) <= len(self.clauses)
        return not has_more and bool(self.words or self.clauses) and not Wording(" ".join(texts).replace("&", ""))

    @property
    def reading(self) -> Reading | None:
        wording = Wording(self.words if self.words.strip("& ") else "")
        return Reading(wording, identifiers=identifiers_in(self.words)) if wording else None

    def written(self, names: Names, *, words: str | None = None, clauses: Iterable[Node] | None = None) -> str:
        """Write the question as text for the search box, with other words or clauses. More clauses can be appended."""
        safe = _OPERATOR.sub(lambda found: found[0].lower(), _SYNTAX.sub(" ", self.words if words is None else words))
        nodes = self.clauses if clauses is None else clauses
        parts = [f"({print_node(node, names)})" if isinstance(node, Or) else print_node(node, names) for node in nodes]
        return " ".join([*safe.split(), *parts, *([f"sort:{self.sort}"] if self.sort else [])])


def read_question(view: View, parameters: Mapping[str, str]) -> Question:
    text, names, longest = parameters.get("q", ""), view.catalog.names, view.settings.max_query_characters
    kind = given(parameters, "search_type") or "default"
    if kind == "json":
        return Question("", conjuncts(parse_json_search(text, names, max_length=longest)))
    if kind != "default":
        raise InvalidInput(f"“{kind[:80]}” is not a value of search_type. Choose from default, json.")
    query = parse_forgivingly(text, names, max_length=longest)
    parts = conjuncts(query.root)
    words = " ".join(part.text for part in parts if isinstance(part, Word))
    clauses = tuple(part for part in parts if not isinstance(part, Word))
    if not identifiers_in(words):
        # An ISBN that was pasted in with other words says more than they do.
        isbns = tuple(Word(word) for word in words.split() if len(word) > 9 and identifiers.parse_isbn(word))
        return Question("" if isbns else words, clauses + isbns[:1], query.sort)
    return Question(words, clauses, query.sort)


def pinned_reading(typed: Reading, parameters: Mapping[str, str]) -> Reading | None:
    """Links to further pages carry the reading that the first page chose, so that all are pages of one list."""
    how = given(parameters, "reading")
    if how is None:
        return None
    if how not in (AS_WORDS, AS_FILTERS):
        raise InvalidInput(f"“{how[:80]}” is not a value of reading. Choose from {AS_WORDS}, {AS_FILTERS}.")
    meant = Wording(storable(given(parameters, "spelling") or ""))
    intent = read_intent(meant or typed.wording) if how == AS_FILTERS else None
    return Reading(meant, intent, typed.wording) if meant else Reading(typed.wording, intent, None, typed.identifiers)


def pin(reading: Reading) -> dict[str, str]:
    how = {"reading": AS_FILTERS if reading.intent else AS_WORDS}
    return how | {"spelling": str(reading.wording)} if reading.typed else how
