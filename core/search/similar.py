"""Works that a reader of one work may like. No I/O."""

from core.bibliographic.terms import Audience
from core.query.tree import EVERYTHING, Match, Node, Not, all_of, any_of
from core.search.document import exact_term
from core.search.filters import Clause, Scope, compile_filter, compile_test
from core.search.summary import WorkSummary
from core.search.text.fields import plain_text
from core.search.text.forms import plain

WEIGHTS = {"subject": 1.0, "genre": 1.0, "author": 0.4, "summary": 0.15, "popularity": 6.0}
"""Each but the last is multiplied by how rare the shared thing is."""

_SUITS = {
    Audience.CHILDREN: (Audience.CHILDREN, Audience.ALL_AGES),
    Audience.ALL_AGES: (Audience.CHILDREN, Audience.ALL_AGES),
    Audience.YOUNG_ADULT: (Audience.CHILDREN, Audience.ALL_AGES, Audience.YOUNG_ADULT),
}
_SUMMARY_WORDS = 200


def suitable_after(work: WorkSummary) -> Node:
    """Make a filter that leaves out the work itself, and anything meant for older readers."""
    audiences = _SUITS.get(Audience(work.audience))
    for_whom = Match("audience", tuple(each.value for each in audiences)) if audiences else EVERYTHING
    return all_of((Not(Match("id", (work.urn,))), for_whom))


def recommended_with(work: WorkSummary, allowed: Node, scope: Scope) -> Clause:
    """Make a query for the works that a source recommends with this one, in its order."""
    each = [
        {"constant_score": {"filter": compile_test(Match("id", (urn,)), scope), "boost": place}}
        for place, urn in enumerate(reversed(work.recommendations), 1)
    ]
    return {"bool": {"filter": compile_filter(allowed, scope), "must": {"dis_max": {"queries": each}}}}


def similar_to(work: WorkSummary, allowed: Node, scope: Scope) -> Clause:
    """Make a query for works that share a subject, genre or author. The series has its own feed, and is left out."""
    shared = [_sharing("exact", exact_term("subject", text), "subject") for text in work.subjects]
    shared += [_sharing("genre", genre, "genre") for genre in work.genres]
    shared += [_sharing("exact", exact_term("author", person.name), "author") for person in work.authors[:3]]
    same_book = [Match("title", (work.title,), True), *([Match("series", (work.series,), True)] if work.series else [])]
    language = Match("language", (work.language,)) if work.language else EVERYTHING
    query: Clause = {
        "filter": compile_filter(all_of((allowed, language, Not(any_of(same_book)))), scope),
        "must": {"bool": {"should": shared}} if shared else {"match_none": {}},
    }
    if work.summary:
        summary = " ".join(plain(plain_text(work.summary))[:_SUMMARY_WORDS])
        like = {"fields": ["words"], "like": summary, "min_term_freq": 1, "min_word_length": 4, "max_query_terms": 15}
        query["should"] = {"more_like_this": like | {"minimum_should_match": 2, "boost": WEIGHTS["summary"]}}
    popular = {"field": "popularity", "factor": WEIGHTS["popularity"], "missing": 0}
    return {"function_score": {"query": {"bool": query}, "field_value_factor": popular, "boost_mode": "sum"}}


def _sharing(field: str, term: str, kind: str) -> Clause:
    return {"term": {field: {"value": term, "boost": WEIGHTS[kind]}}}
