"""A record on its way into the tables."""

import hashlib
from dataclasses import dataclass, field, replace
from enum import StrEnum
from operator import attrgetter
from pathlib import Path
from typing import Any

import msgspec

from core.bibliographic.normalize import normalize
from core.bibliographic.values import REPLACE, CirculationData, Metadata, ReplacementPolicy
from core.catalog.dedup import DedupKey, make_dedup_key
from core.catalog.identifiers import Name
from core.catalog.presentation import credited
from core.platform.storage.files import measure


class Effect(StrEnum):
    CREATED = "created"
    UPDATED = "updated"
    UNCHANGED = "unchanged"


@dataclass(slots=True, eq=False)
class Change:
    """Made by `prepare`, which needs no database and so can run ahead in a thread."""

    record: Metadata
    policy: ReplacementPolicy
    fingerprint: bytes
    warnings: list[str] = field(default_factory=list)
    effect: Effect = Effect.UNCHANGED
    source_id: int = 0
    identifier_id: int = 0
    edition_id: int = 0
    adds_copies: bool = False
    """Its print copies are further ones, and not all that its source has of the book."""

    @property
    def name(self) -> Name:
        identifier = self.record.primary_identifier
        assert identifier is not None, "normalize gives every record an identifier"
        return identifier.type, identifier.value

    def become(self, record: Metadata) -> None:
        self.record = record
        self.fingerprint = _facts_fingerprint(record)

    def note_update(self) -> None:
        if self.effect is Effect.UNCHANGED:
            self.effect = Effect.UPDATED


def prepare(record: Metadata, policy: ReplacementPolicy = REPLACE) -> Change:
    """Normalize a record and hash it. Raise InvalidInput for one that cannot be used."""
    normal, warnings = normalize(record)
    return Change(normal, policy, _facts_fingerprint(normal), warnings)


def as_metadata(circulation: CirculationData) -> Metadata:
    return Metadata(
        data_source=circulation.data_source or "",
        primary_identifier=circulation.primary_identifier,
        circulation=circulation,
    )


def dedup_key_of(record: Metadata) -> DedupKey | None:
    if not record.title:
        return None
    authors = credited(record.contributors, lambda person: person.roles)
    return make_dedup_key(
        record.title,
        record.subtitle,
        author=authors[0].display_name if authors else None,
        dates=authors[0].dates if authors else None,
        language=record.language,
        medium=record.medium,
        series=record.series,
        position=record.series_position,
    )


def _by_content(value: Any) -> str:
    if isinstance(value, Path):
        return measure(value).digest
    raise NotImplementedError(type(value))


_encode = msgspec.msgpack.Encoder(enc_hook=_by_content).encode


def fingerprint(value: object) -> bytes:
    return hashlib.blake2b(_encode(value), digest_size=16).digest()


def _facts_fingerprint(record: Metadata) -> bytes:
    """Hash a record, ignoring the order of its identifiers and measurements, which is not stored."""
    identifiers = sorted(record.identifiers, key=attrgetter("type", "value"))
    measurements = sorted(record.measurements, key=attrgetter("quantity"))
    return fingerprint(replace(record, circulation=None, identifiers=identifiers, measurements=measurements))
