"""Counts of the results by genre, language and the like, each with the clause that selects it. No I/O."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from core.bibliographic.languages import language_name
from core.query.tree import Match, Node, Range, all_of
from core.search.document import exact_term
from core.search.engine import Json
from core.search.filters import Scope, compile_test
from core.search.text.fields import FILED_AS
from core.search.text.wording import Wording

FACETS = ("genre", "audience", "language", "format", "availability", "location", "decade", "subject", "author")

FEW_WORKS = 200
"""Up to here it pays to look up each work's headings. Beyond, OpenSearch had better number all the headings that
it has, which it must do again after every change to the index."""

_SHOWN = 12
_MOST_BRANCHES = 50
_OF_FIELD = {"medium": "format", "available": "availability", "access": "availability", "published": "decade"}
_FIXED: dict[str, dict[str, Match]] = {
    "format": {
        "Ebook": Match("format", ("ebook",)),
        "Audiobook": Match("format", ("audiobook",)),
        "Print": Match("format", ("print",)),
    },
    "availability": {"Available now": Match("available", ("now",)), "Open access": Match("access", ("open",))},
}


class FacetValue(NamedTuple):
    label: str
    works: int
    clause: Node
    selected: bool


def facet_of(node: Node) -> str | None:
    """Return the facet in which this clause of a query is a choice, if any."""
    if not isinstance(node, Match | Range):
        return None
    name = _OF_FIELD.get(node.field, node.field)
    is_words = isinstance(node, Match) and name in ("subject", "author") and not node.exact
    return name if name in FACETS and not is_words else None


def facet_request(chosen: list[Node], within: Callable[..., Node], scope: Scope, *, few_works: bool) -> Json:
    """Make the aggregations. A facet is counted without its own choices, so that its others stay selectable."""
    request: Json = {"series": _headings("series", _SHOWN, few_works)}
    for name in FACETS:
        others = [node for node in chosen if facet_of(node) != name]
        if name in _FIXED or name == "location":
            choices = _FIXED.get(name) or _branches(scope)
            if each := {label: compile_test(within(*others, node), scope) for label, node in choices.items()}:
                request[name] = {"filters": {"filters": each}}
        elif others:
            counts = {"values": _counts(name, few_works)}
            request[name] = {"filter": compile_test(within(all_of(others)), scope), "aggs": counts}
        else:
            request[name] = _counts(name, few_works)
    return request


def counts_if_few(request: Json) -> Json:
    """Wrap the aggregations so that they stop early if the search finds many works."""
    return {"few": {"sampler": {"shard_size": FEW_WORKS}, "aggs": request}}


def finished_counts(reply: Json) -> Json | None:
    """Return the aggregations, or None if they stopped early."""
    counted: Json = reply["aggregations"]
    if "few" not in counted:
        return counted
    return counted["few"] if counted["few"]["doc_count"] < FEW_WORKS else None


def _branches(scope: Scope) -> dict[str, Match]:
    """Each label carries the branch's id, so that a reply can be read by itself."""
    branches = list(scope.names.known.get("location", {}).items())[:_MOST_BRANCHES]
    return {f"{key} {name}": Match("location", (key,)) for key, name in branches}


def _counts(name: str, few_works: bool) -> Json:
    if name == "decade":
        return {"histogram": {"field": "published", "interval": 10, "min_doc_count": 1}}
    if name in ("subject", "author"):
        # More than are shown, since spellings of one heading are added up.
        return _headings(name, 3 * _SHOWN, few_works)
    return {"terms": {"field": name, "size": 3 * _SHOWN}}


def _headings(name: str, size: int, few_works: bool) -> Json:
    hint = {"execution_hint": "map"} if few_works else {}
    return {"terms": {"field": f"{name}_heading", "size": size, **hint}}


def read_facets(counted: Json, chosen: list[Node]) -> dict[str, list[FacetValue]]:
    facets = {}
    for name in FACETS:
        buckets = counted[name].get("values", counted[name])["buckets"] if name in counted else []
        values = [
            FacetValue(label, works, clause, any(_selects(node, clause) for node in chosen))
            for label, works, clause in _values(name, buckets)
        ]
        facets[name] = [value for n, value in enumerate(values) if n < _SHOWN or value.selected or name == "decade"]
    return facets


def read_series(counted: Json, wording: Wording) -> dict[str, int]:
    """Return the series among the results that the words name, or that they begin or end with."""

    def is_named(series: Wording) -> bool:
        return series.gist in (wording.gist, *wording.ends) or set(wording.significant) <= set(series.words)

    counts = merged("series", counted["series"]["buckets"]).most_common()
    return {name: works for name, works in counts if is_named(Wording(name))}


def _values(name: str, buckets: list[Json] | dict[str, Json]) -> Iterator[tuple[str, int, Node]]:
    if isinstance(buckets, dict) and name == "location":
        for tagged, bucket in sorted(buckets.items(), key=lambda each: -each[1]["doc_count"]):
            key, _, branch = tagged.partition(" ")
            if bucket["doc_count"]:
                yield branch, bucket["doc_count"], Match(name, (int(key),))
    elif isinstance(buckets, dict):
        counts = ((label, buckets[label]["doc_count"], clause) for label, clause in _FIXED[name].items())
        yield from (each for each in counts if each[1])
    elif name in ("subject", "author"):
        yield from ((text, works, Match(name, (text,), True)) for text, works in merged(name, buckets).most_common())
    elif name == "decade":
        years = ((int(bucket["key"]), bucket["doc_count"]) for bucket in reversed(buckets))
        yield from ((f"{y}s" if y >= 0 else f"{-y}–{-y - 9} BC", n, Range("published", y, y + 9)) for y, n in years)
    else:
        label = language_name if name == "language" else str
        yield from ((label(bucket["key"]), bucket["doc_count"], Match(name, (bucket["key"],))) for bucket in buckets)


def merged(field: str, buckets: list[Json]) -> Counter[str]:
    """Add up headings that differ only in case and punctuation, under the commonest spelling."""
    spelled: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for bucket in sorted(buckets, key=lambda bucket: -bucket["doc_count"]):
        text = bucket["key"].partition(FILED_AS)[2]
        counts[spelled.setdefault(exact_term(field, text), text)] += bucket["doc_count"]
    return counts


def _selects(node: Node, clause: Node) -> bool:
    if isinstance(node, Match) and isinstance(clause, Match) and node.field == clause.field:
        return exact_term(node.field, str(clause.values[0])) in {exact_term(node.field, str(v)) for v in node.values}
    return node == clause
