"""The scores by which matching works are ranked. No I/O."""

from core.catalog.classification.genres import GENRES
from core.query.fields import SEARCH_FIELDS, TEXT_FIELDS
from core.query.tree import And, Match, Node, Or, Phrase, Word
from core.search.filters import Clause, Scope, compile_filter, compile_test
from core.search.signals import Signals, scored, signals_of
from core.search.text.wording import Wording
from core.search.weights import Weight

_CANDIDATES = 150
_ABOUT_OTHER_BOOKS = [GENRES[name].name for name in ("Literary Criticism", "Study Aids")]


def by_relevance(node: Node, scope: Scope, *, named: bool = False) -> Clause:
    """Make a query for exactly the works that match the tree, ranked by its words."""
    matching: Clause = {"filter": compile_filter(node, scope)}
    if wording := Wording(wanted_words(node)):
        ways = best_of(signals_of(wording), wording, named=named)
        matching["must"] = {"dis_max": {"queries": [*ways, {"match_all": {"boost": 0}}]}}
    return with_boosts(matching, scope, {}, named=named)


def best_of(signals: Signals, wording: Wording, *, named: bool) -> list[Clause]:
    return [scored(weight, clause, words=len(wording.words), named=named) for weight, clause in signals.items()]


def with_boosts(matching: Clause, scope: Scope, more: Signals, *, named: bool) -> Clause:
    """Add the boosts and popularity to a score. `matching` holds the clauses of a `bool` query."""
    boosts = more | {
        Weight.ORIGINAL: {"bool": {"must_not": {"terms": {"genre": _ABOUT_OTHER_BOOKS}}}},
        Weight.AVAILABLE: compile_test(Match("available", ("now",)), scope),
    }
    query = {"bool": matching | {"should": [scored(weight, each, named=named) for weight, each in boosts.items()]}}
    popular = {"field": "popularity", "factor": Weight.POPULAR.more, "missing": 0}
    return {"function_score": {"query": query, "field_value_factor": popular, "boost_mode": "sum"}}


def wanted_words(node: Node) -> str:
    match node:
        case Word(text) | Phrase(text):
            return text
        case Match(field, values, exact=False) if field in (*TEXT_FIELDS, *SEARCH_FIELDS):
            return " ".join(map(str, values))
        case And(children) | Or(children):
            return " ".join(map(wanted_words, children))
        case _:
            return ""


def shuffled(matching: Clause, scope: Scope) -> Clause:
    """Shuffle the matches in an order that holds for a day, so that page 2 does not repeat page 1."""
    return {"function_score": {"query": matching, **_random_score(scope), "boost_mode": "replace"}}


def featured(node: Node, scope: Scope, row: int) -> Clause:
    """Good books that can be had now, in a choice that changes from day to day and from row to row.

    Gives `query` and `rescore`. Chance plays only among the best, so that a large lane is not scored book by book.
    """
    boosts = [
        # So far below its pivot, this is the quality itself.
        {"rank_feature": {"field": "merit", "saturation": {"pivot": 100}, "boost": 100}},
        {"constant_score": {"filter": compile_test(Match("available", ("now",)), scope)}},
    ]
    chance = {"rescore_query": {"function_score": _random_score(scope, row)}, "rescore_query_weight": 0.2}
    return {
        "query": {"bool": {"filter": compile_filter(node, scope), "should": boosts}},
        "rescore": {"window_size": _CANDIDATES, "query": chance},
    }


def _random_score(scope: Scope, row: int = 0) -> Clause:
    return {"random_score": {"seed": 1000 * scope.now.toordinal() + row, "field": "id"}}
