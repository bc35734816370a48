"""The shape of the index. Any change here, or to DOCUMENT_VERSION, starts a rebuild by itself.

Text is folded in Python, the same way for documents and queries, because stock OpenSearch has no ICU.
"""

import hashlib
from typing import Any

import msgspec

DOCUMENT_VERSION = 8
"""Raise it when the content of documents or summaries changes while the fields stay the same."""

ANALYSIS: dict[str, Any] = {
    "filter": {"pairs": {"type": "cjk_bigram", "output_unigrams": True}},
    "analyzer": {
        "plain": {"tokenizer": "standard", "filter": ["pairs"]},
        "stemmed": {"tokenizer": "standard", "filter": ["pairs", "kstem"]},
    },
}

_TEXT: dict[str, Any] = {"type": "text", "analyzer": "plain"}
_FILTER = {"type": "keyword", "doc_values": False}
_FACET = {"type": "keyword"}
_SORT_KEY = {"type": "keyword", "index": False}

MAPPING: dict[str, Any] = {
    "dynamic": False,
    # Documents are rebuilt from PostgreSQL, and feeds read the summary (`card`), which is faster as a doc value.
    "_source": {"enabled": False},
    "properties": {
        "id": {"type": "long"},
        "card": {"type": "binary", "doc_values": True},
        "title": _TEXT,
        "author": _TEXT,
        "contributor": _TEXT,
        "series": _TEXT,
        "subject": _TEXT,
        "publisher": _TEXT,
        "tag": _TEXT,
        "words": {"type": "text", "analyzer": "stemmed"},
        # For the search box: core/search/text/fields.py fills them.
        "titled": _TEXT | {"norms": False},
        "title_length": {"type": "integer", "index": False},
        "heading": _TEXT | {"index_options": "docs"},
        "topic": {"type": "text", "analyzer": "stemmed", "index_options": "docs", "norms": False},
        "sound": {"type": "text", "analyzer": "whitespace", "index_options": "docs"},
        "known_as": _FILTER,
        "label": {"type": "binary", "doc_values": True},
        "author_heading": _SORT_KEY,
        "series_heading": _SORT_KEY,
        "subject_heading": _SORT_KEY,
        "exact": _FILTER,
        "identifier": _FILTER,
        "holding": _FILTER,
        "source": _FILTER,
        "list": _FILTER,
        "listed": {"type": "nested", "properties": {"list": _FILTER, "earliness": {"type": "integer", "index": False}}},
        "feature": _FILTER,
        "genre": _FACET,
        "audience": _FACET,
        "language": _FACET,
        "fiction": _FILTER,
        "age": {"type": "integer_range"},
        "published": {"type": "integer"},
        "added": {"type": "long"},
        # The same again. Given a date of this name, OpenSearch reads the newest segments first, and so can pass
        # over the others when it sorts by `added`.
        "@timestamp": {"type": "date", "format": "epoch_second"},
        "updated": {"type": "long", "index": False},
        "popularity": {"type": "float"},
        "quality": {"type": "float", "index": False},
        "merit": {"type": "rank_feature"},
        "by_title": _SORT_KEY,
        "by_author": _SORT_KEY,
        "by_series": _SORT_KEY,
        "by_title_key": _SORT_KEY,
        "by_author_key": _SORT_KEY,
    },
}

MAPPING_VERSION = hashlib.sha256(msgspec.json.encode([DOCUMENT_VERSION, ANALYSIS, MAPPING])).hexdigest()[:12]
