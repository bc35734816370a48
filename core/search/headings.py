"""Browsing authors, series and subjects in filing order."""

import base64
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from core.bibliographic.titles import filing_key
from core.query.tree import Node
from core.search.engine import Engine, Json
from core.search.filters import Scope, compile_filter
from core.search.paging import InvalidCursor
from core.search.relevance.facets import merged
from core.search.text.fields import FILED_AS

_SPARE_SPELLINGS = 50
_PAST_EVERY_SPELLING = chr(ord(FILED_AS) + 1)


class HeadingPage(NamedTuple):
    works: list[tuple[str, int]]
    """Each heading with the number of its works."""
    next: str | None


async def find_headings(
    engine: Engine, field: str, node: Node, scope: Scope, *, size: int, start: str = "", key: str | None = None
) -> HeadingPage:
    """Find a page of headings, from the one that files at `start`, or after the page that gave `key`."""
    fetched = 2 * size + _SPARE_SPELLINGS
    after = _read_key(key) if key else filing_key(start)
    listing = {"sources": [{"heading": {"terms": {"field": f"{field}_heading"}}}], "size": fetched}
    counts = {"headings": {"composite": listing | ({"after": {"heading": after}} if after else {})}}
    reply = await engine.search({"query": compile_filter(node, scope), "size": 0, "aggs": counts})
    buckets = reply["aggregations"]["headings"]["buckets"]
    filed = _by_filing_key({"key": each["key"]["heading"], "doc_count": each["doc_count"]} for each in buckets)
    more = len(buckets) == fetched
    # The last may have spellings that were not fetched.
    whole = filed[:-1] if more and len(filed) > 1 else filed
    works: list[tuple[str, int]] = []
    for shown, (filing, spellings) in enumerate(whole):
        headings = merged(field, spellings).most_common()
        if works and len(works) + len(headings) > size:
            return HeadingPage(works, _write_key(whole[shown - 1][0]))
        works += headings
        after = filing
    return HeadingPage(works, _write_key(after) if more else None)


def _by_filing_key(buckets: Iterable[Json]) -> list[tuple[str, list[Json]]]:
    groups = groupby(buckets, lambda bucket: bucket["key"].partition(FILED_AS)[0])
    return [(filing, list(spellings)) for filing, spellings in groups]


def _write_key(filing: str) -> str:
    return base64.urlsafe_b64encode((filing + _PAST_EVERY_SPELLING).encode()).decode().rstrip("=")


def _read_key(key: str) -> str:
    try:
        after = base64.b64decode(key + "==", altchars="-_").decode()
    except ValueError as error:
        raise InvalidCursor from error
    if not after.endswith(_PAST_EVERY_SPELLING):
        raise InvalidCursor
    return after
