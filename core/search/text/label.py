"""A work's titles and names alone, for spelling correction. It is small, so that many can be compared."""

import binascii
from typing import Any

import msgspec


class Label(msgspec.Struct, array_like=True, gc=False):
    id: int
    title: str
    subtitle: str | None
    variant_titles: list[str]
    authors: list[tuple[str, str]]
    """Each name with its sort name."""
    other_names: list[tuple[str, str]]
    series: str | None
    popularity: float


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(Label).decode

LABELS: dict[str, Any] = {"stored_fields": "_none_", "docvalue_fields": ["label"], "track_total_hits": False}


def pack(label: Label) -> str:
    return binascii.b2a_base64(_encode(label), newline=False).decode()


def labels_in(reply: dict[str, Any]) -> list[Label]:
    # OpenSearch returns base64 without its padding.
    return [_decode(binascii.a2b_base64(hit["fields"]["label"][0] + "==")) for hit in reply["hits"]["hits"]]
