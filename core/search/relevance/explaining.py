"""Why each result ranks where it does."""

from typing import NamedTuple

from core.search.engine import Engine
from core.search.filters import Clause
from core.search.weights import Weight

_BOOSTS = (Weight.ORIGINAL, Weight.MAIN_GENRE, Weight.AGE, Weight.AVAILABLE)
_WITH_POINTS = {"include_named_queries_score": "true"}


class Reason(NamedTuple):
    points: float
    text: str


async def explain(engine: Engine, named_query: Clause, work_ids: list[int]) -> dict[int, list[Reason]]:
    """Return, for each work, the reasons whose points add up to its score, as OpenSearch reports them."""
    body = {
        "query": {"bool": {"must": named_query, "filter": {"terms": {"id": work_ids}}}},
        "size": len(work_ids),
        "docvalue_fields": ["id", "popularity"],
    }
    hits = (await engine.request("POST", f"/{engine.alias}/_search", body, _WITH_POINTS))["hits"]["hits"]
    return {
        hit["fields"]["id"][0]: _reasons(hit.get("matched_queries", {}), hit["fields"]["popularity"][0]) for hit in hits
    }


def _reasons(matched: dict[str, float], popularity: float) -> list[Reason]:
    scored = [(points, Weight[name.split()[0]]) for name, points in matched.items()]
    ways = [each for each in scored if each[1] not in _BOOSTS]
    counted = [max(ways, key=lambda way: way[0])] if ways else []
    counted += [(popularity * Weight.POPULAR.more, Weight.POPULAR), *(each for each in scored if each[1] in _BOOSTS)]
    return [Reason(round(points, 2), weight.reason) for points, weight in counted if points]
