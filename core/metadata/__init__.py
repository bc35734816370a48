"""The one way in for facts about books: fill in these values, and pass them to `core.metadata.apply`."""

from core.metadata.values import (
    ADD,
    REPLACE,
    CirculationData,
    ContributorData,
    FormatData,
    IdentifierData,
    ItemData,
    LinkData,
    MeasurementData,
    Metadata,
    ReplacementPolicy,
    SubjectData,
)

__all__ = [
    "ADD",
    "REPLACE",
    "CirculationData",
    "ContributorData",
    "FormatData",
    "IdentifierData",
    "ItemData",
    "LinkData",
    "MeasurementData",
    "Metadata",
    "ReplacementPolicy",
    "SubjectData",
]
