"""The engine alone: one flat document for each record, and the bare requests that ours are compared with."""

import itertools
import random

import msgspec

from core.bibliographic.formats.reading import read
from core.bibliographic.formats.records import ReadOptions, Record
from core.bibliographic.normalize import normalize
from core.catalog.classification.rules import heading, interpret
from tests.bench.wire import Connection

INDEX = "floor"

_THREE_WAYS = {
    "type": "text",
    "analyzer": "english",
    "copy_to": "all",
    "fields": {"plain": {"type": "text", "analyzer": "folded"}, "whole": {"type": "text", "analyzer": "whole"}},
}
_DEFINITION = {
    "settings": {
        "index": {"number_of_replicas": 0, "refresh_interval": -1, "requests.cache.enable": False},
        "analysis": {
            "analyzer": {
                "folded": {"tokenizer": "standard", "filter": ["lowercase", "asciifolding"]},
                "whole": {"tokenizer": "keyword", "filter": ["lowercase", "asciifolding"]},
            }
        },
    },
    "mappings": {
        "properties": {
            **dict.fromkeys(("title", "subtitle", "series", "authors"), _THREE_WAYS),
            "all": {"type": "text", "analyzer": "folded", "index_prefixes": {}},
            **{name: {"type": "text", "analyzer": "english"} for name in ("subjects", "summary")},
            **{name: {"type": "keyword"} for name in ("language", "genre", "sort_title", "sort_author")},
            "id": {"type": "long"},
            "popularity": {"type": "float"},
            "entry": {"type": "keyword", "index": False, "doc_values": False},
        }
    },
}


def records_of(paths):
    for path in paths:
        with read(path, ReadOptions()) as reading:
            yield from (normalize(each.metadata)[0] for each in reading if isinstance(each, Record))


def flat_document(record):
    authors = [person.display_name for person in record.contributors]
    meanings = [interpret(s.type, s.identifier, s.name) for s in record.subjects]
    number = record.primary_identifier.value
    entry = f"<entry><id>{number}</id><title>{record.title}</title><author>{authors}</author>{record.links}"
    return {
        "title": record.title,
        "subtitle": record.subtitle,
        "series": record.series,
        "authors": authors,
        "subjects": [text for s in record.subjects if (text := heading(s.type, s.identifier, s.name))],
        "summary": next((link.content for link in record.links if link.content), None),
        "language": record.language or "eng",
        "genre": next((meaning.genre for meaning in meanings if meaning.genre), None),
        "sort_title": (record.sort_title or "").lower()[:200],
        "sort_author": record.contributors[0].sort_name.lower() if authors else "",
        "entry": (entry * (1 + 1300 // len(entry)))[:1300],
    }


def bodies_of(documents):
    chance = random.Random(1)
    lines = (
        b'{"index":{"_id":"%d"}}\n%b\n'
        % (number, msgspec.json.encode(document | {"id": number, "popularity": chance.random()}))
        for number, document in enumerate(documents)
    )
    return iter(lambda: b"".join(itertools.islice(lines, 2000)), b"")


class Floor:
    """Each request returns its time in seconds."""

    def __init__(self, search_url):
        self._link = Connection(search_url)

    def bulk_load(self, bodies):
        """2,000 at a time from one client, with refresh off until the end. Only the requests are timed."""
        self._link.request("DELETE", f"/{INDEX}?ignore_unavailable=true")
        self._link.request("PUT", f"/{INDEX}", msgspec.json.encode(_DEFINITION))
        total = 0
        for body in bodies:
            seconds, reply = self._link.request("POST", f"/{INDEX}/_bulk?filter_path=errors", body)
            assert reply == b'{"errors":false}'
            total += seconds
        return total + self._link.request("POST", f"/{INDEX}/_refresh")[0]

    def lane(self, genre, after):
        """Two filters, sorted, `search_after`, an exact total, and 50 hits with their source."""
        query = {"bool": {"filter": [{"term": {"language": "eng"}}, {"term": {"genre": genre}}]}}
        body = {"query": query, "sort": ["sort_title", "id"], "search_after": [after, 0], "size": 50}
        return self._search(body | {"track_total_hits": True}, hits=50)

    def grouped(self, genres, seed):
        """Ten lanes of 15, scored by popularity and a seeded random."""
        functions = [{"field_value_factor": {"field": "popularity"}}, {"random_score": {"seed": seed, "field": "id"}}]
        searches = (
            {"size": 15, "query": {"function_score": {"query": {"term": {"genre": genre}}, "functions": functions}}}
            for genre in genres[:10]
        )
        body = b"".join(b"{}\n%b\n" % msgspec.json.encode(search) for search in searches)
        seconds, reply = self._link.request("POST", f"/{INDEX}/_msearch", body)
        assert reply.count(b'"_id"') == 150
        return seconds

    def plain_search(self, text):
        return self._search(plain_search_body(text))

    def prefix(self, text):
        return self._search({"size": 8, "query": {"match_bool_prefix": {"all": text}}})

    def first_hit(self, text):
        """The source of the plain search's first hit, for a baseline of relevance."""
        _, reply = self._link.request(
            "POST", f"/{INDEX}/_search", msgspec.json.encode(plain_search_body(text) | {"size": 1})
        )
        return next((hit["_source"] for hit in msgspec.json.decode(reply)["hits"]["hits"]), None)

    def _search(self, body, hits=None):
        seconds, reply = self._link.request("POST", f"/{INDEX}/_search", msgspec.json.encode(body))
        assert hits is None or reply.count(b'"_id"') == hits
        return seconds


def plain_search_body(text):
    fields = ["title^3", "subtitle", "series^2", "authors^2", "subjects"]
    return {"size": 20, "query": {"multi_match": {"query": text, "fields": fields}}}
