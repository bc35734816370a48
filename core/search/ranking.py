"""The scores by which matching works are ranked. No I/O."""

from core.classification.genres import GENRES
from core.query.fields import TEXT_FIELDS
from core.query.tree import And, Match, Node, Or, Phrase, Word
from core.search.filters import Clause, Scope, compile_filter, compile_test
from core.search.lists import featured_term, list_shown_by
from core.search.signs import Signs, scored, signs_of
from core.search.text.wording import Wording
from core.search.weights import Weight

_ABOUT_OTHER_BOOKS = [GENRES[name].name for name in ("Literary Criticism", "Study Aids")]


def by_relevance(node: Node, scope: Scope, *, named: bool = False) -> Clause:
    """Exactly the works that match the tree. Its words only put them in order."""
    matching: Clause = {"filter": compile_filter(node, scope)}
    if wording := Wording(wanted_words(node)):
        ways = best_of(signs_of(wording), wording, named=named)
        matching["must"] = {"dis_max": {"queries": [*ways, {"match_all": {"boost": 0}}]}}
    return with_merits(matching, scope, {}, named=named)


def best_of(signs: Signs, wording: Wording, *, named: bool) -> list[Clause]:
    return [scored(weight, clause, words=len(wording.words), named=named) for weight, clause in signs.items()]


def with_merits(matching: Clause, scope: Scope, more: Signs, *, named: bool) -> Clause:
    """`matching` holds the clauses of a `bool`."""
    merits = more | {
        Weight.ORIGINAL: {"bool": {"must_not": {"terms": {"genre": _ABOUT_OTHER_BOOKS}}}},
        Weight.AVAILABLE: compile_test(Match("available", ("now",)), scope),
    }
    query = {"bool": matching | {"should": [scored(weight, each, named=named) for weight, each in merits.items()]}}
    popular = {"field": "popularity", "factor": Weight.POPULAR.more, "missing": 0}
    return {"function_score": {"query": query, "field_value_factor": popular, "boost_mode": "sum"}}


def wanted_words(node: Node) -> str:
    match node:
        case Word(text) | Phrase(text):
            return text
        case Match(field, values, exact=False) if field in TEXT_FIELDS:
            return " ".join(map(str, values))
        case And(children) | Or(children):
            return " ".join(map(wanted_words, children))
        case _:
            return ""


def shuffled(matching: Clause, scope: Scope) -> Clause:
    """In an order that holds for a day, so that page 2 does not repeat page 1."""
    return {"function_score": {"query": matching, **_chance(scope), "boost_mode": "replace"}}


def featured(node: Node, scope: Scope, row: int) -> Clause:
    """Good books that can be had now, in a choice that changes from day to day and from row to row."""
    functions = [
        {"field_value_factor": {"field": "quality", "missing": 0}},
        {"filter": compile_filter(Match("available", ("now",)), scope), "weight": 1},
        {"filter": {"term": {"list": featured_term(list_shown_by(node) or 0)}}, "weight": 10},
        _chance(scope, row) | {"weight": 0.2},
    ]
    scoring = {"functions": functions, "score_mode": "sum", "boost_mode": "replace"}
    return {"function_score": {"query": compile_filter(node, scope), **scoring}}


def _chance(scope: Scope, row: int = 0) -> Clause:
    return {"random_score": {"seed": 1000 * scope.now.toordinal() + row, "field": "id"}}
