"""The scores by which matching works are ranked. No I/O."""

from core.cataloguing.text import key
from core.query.tree import Match, Node, Not, Phrase, Word, walk
from core.search.document import exact_term
from core.search.filters import Clause, Scope, compile_filter

WEIGHTS = {"exact title": 12, "exact author": 10, "title": 3, "author": 3, "series": 2, "subject": 1}


def by_relevance(node: Node, scope: Scope) -> Clause:
    unwanted = {leaf for part in walk(node) if isinstance(part, Not) for leaf in walk(part)}
    text = " ".join(part.text for part in walk(node) if isinstance(part, Word | Phrase) and part not in unwanted)
    fields = [f"{name}^{WEIGHTS[name]}" for name in ("title", "author", "series", "subject")]
    signs: list[Clause] = [
        {"constant_score": {"filter": {"match_all": {}}}},
        {"multi_match": {"query": key(text), "fields": fields, "type": "most_fields"}},
    ]
    for name in ("title", "author"):
        whole = {"term": {"exact": exact_term(name, text)}}
        signs.append({"constant_score": {"filter": whole, "boost": 3 * WEIGHTS[f"exact {name}"]}})
    matching = {"bool": {"filter": compile_filter(node, scope), "should": signs}}
    popular = {"field_value_factor": {"field": "popularity", "modifier": "ln2p", "missing": 0}}
    return {"function_score": {"query": matching, "functions": [popular]}}


def shuffled(node: Node, scope: Scope) -> Clause:
    """In an order that holds for a day, so that page 2 does not repeat page 1."""
    return {"function_score": {"query": compile_filter(node, scope), **_chance(scope), "boost_mode": "replace"}}


def featured(node: Node, scope: Scope) -> Clause:
    """Good books that can be had now, in a choice that changes from day to day."""
    functions = [
        {"field_value_factor": {"field": "quality", "missing": 0}},
        {"filter": compile_filter(Match("available", ("now",)), scope), "weight": 1},
        _chance(scope) | {"weight": 0.2},
    ]
    scoring = {"functions": functions, "score_mode": "sum", "boost_mode": "replace"}
    return {"function_score": {"query": compile_filter(node, scope), **scoring}}


def _chance(scope: Scope) -> Clause:
    return {"random_score": {"seed": scope.now.toordinal(), "field": "id"}}
