"""The shape of the index. Any change here, or to DOCUMENT_VERSION, starts a rebuild by itself.

Text is folded in Python, the same way for documents and queries, because stock OpenSearch has no ICU.
"""

import hashlib
from typing import Any

import orjson

DOCUMENT_VERSION = 1
"""Raise it when the content of documents or cards changes while the fields stay the same."""

ANALYSIS: dict[str, Any] = {
    "filter": {"pairs": {"type": "cjk_bigram", "output_unigrams": True}},
    "analyzer": {
        "plain": {"tokenizer": "standard", "filter": ["pairs"]},
        "stemmed": {"tokenizer": "standard", "filter": ["pairs", "kstem"]},
    },
}

_TEXT = {"type": "text", "analyzer": "plain"}
_FILTER = {"type": "keyword", "doc_values": False}
_FACET = {"type": "keyword"}
_SORT_KEY = {"type": "keyword", "index": False}

MAPPING: dict[str, Any] = {
    "dynamic": False,
    # Documents are rebuilt from PostgreSQL, and feeds read the card, which is faster as a doc value.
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
        "exact": _FILTER,
        "identifier": _FILTER,
        "holding": _FILTER,
        "source": _FILTER,
        "feature": _FILTER,
        "genre": _FACET,
        "audience": _FACET,
        "language": _FACET,
        "fiction": _FILTER,
        "age": {"type": "integer_range"},
        "published": {"type": "integer"},
        "added": {"type": "long"},
        "updated": {"type": "long", "index": False},
        "popularity": {"type": "float", "index": False},
        "quality": {"type": "float", "index": False},
        "by_title": _SORT_KEY,
        "by_author": _SORT_KEY,
        "by_series": _SORT_KEY,
    },
}

MAPPING_VERSION = hashlib.sha256(orjson.dumps([DOCUMENT_VERSION, ANALYSIS, MAPPING])).hexdigest()[:12]
