"""The one way in for facts about books: fill in these values, and pass them to `apply`. See docs/python.md."""

from core.bibliographic.roles import Role
from core.bibliographic.terms import BookFormat, Feature, Medium, Quantity, Rel, SubjectType
from core.bibliographic.values import (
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
    "BookFormat",
    "CirculationData",
    "ContributorData",
    "Feature",
    "FormatData",
    "IdentifierData",
    "ItemData",
    "LinkData",
    "MeasurementData",
    "Medium",
    "Metadata",
    "Quantity",
    "Rel",
    "ReplacementPolicy",
    "Role",
    "SubjectData",
    "SubjectType",
]
