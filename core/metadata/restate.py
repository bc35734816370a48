"""From the tables back to Metadata: to add to what a source said, and to export."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any

from core.bibliographic.names import name_key
from core.bibliographic.roles import Role
from core.bibliographic.terms import BookFormat, Feature, Medium, Rel
from core.bibliographic.values import (
    ContributorData,
    IdentifierData,
    LinkData,
    MeasurementData,
    Metadata,
    ReplacementPolicy,
    SubjectData,
)
from core.catalog.opinions import EDITION_FIELDS, Credit, Opinion
from core.platform.storage.files import measure

_PROSE = (Rel.DESCRIPTION, Rel.SHORT_DESCRIPTION)


def _link_key(link: LinkData) -> Hashable:
    if link.rel in _PROSE:
        return link.rel
    in_hand = link.file or (link.content if isinstance(link.content, bytes) else None)
    return link.rel, measure(in_hand).digest if in_hand else link.digest or link.href or link.content


# Two members of a list with the same key are one, and the newer is kept.
_LIST_KEYS: dict[str, Callable[[Any], Hashable]] = {
    "identifiers": lambda i: (i.type, i.value),
    "recommendations": lambda i: (i.type, i.value),
    "contributors": lambda c: name_key(c.display_name),
    "subjects": lambda s: (s.type, s.identifier),
    "measurements": lambda m: m.quantity,
    "links": _link_key,
}


def as_contributors(people: Iterable[Credit]) -> list[ContributorData]:
    found: dict[int, ContributorData] = {}
    for credit in people:
        person = ContributorData(display_name=credit.name, sort_name=credit.sort_name, dates=credit.dates, roles=[])
        found.setdefault(credit.contributor_id, person).roles.append(Role(credit.role))
    return list(found.values())


def restate(opinion: Opinion, marc: bytes | None = None) -> Metadata:
    """Return the Metadata which, if applied, would store this opinion."""
    record = Metadata(
        data_source=opinion.source,
        primary_identifier=IdentifierData(opinion.identifier_type, opinion.identifier_value),
        **{name: getattr(opinion, name) for name in EDITION_FIELDS},
        identifiers=[IdentifierData(*number) for number in opinion.identifiers],
        recommendations=[IdentifierData(*number) for number in opinion.recommendations],
        contributors=as_contributors(opinion.credits),
        subjects=[SubjectData(*vote) for vote in opinion.subjects],
        measurements=[MeasurementData(*pair) for pair in sorted(opinion.measurements.items())],
        links=[
            LinkData(
                rel=rel, href=url, media_type=kind, content=text, rights_uri=rights, digest=None if url else digest
            )
            for rel, url, kind, text, rights, digest in opinion.links
        ],
        marc=marc,
    )
    record.medium = Medium(opinion.medium) if opinion.medium else None
    record.format = BookFormat(opinion.format) if opinion.format else None
    record.features = [Feature(feature) for feature in opinion.features]
    return record


def combine(earlier: Metadata, newer: Metadata, policy: ReplacementPolicy) -> Metadata:
    kept: dict[str, Any] = {}
    if not policy.fields:
        kept = {
            name: getattr(earlier, name) for name in (*EDITION_FIELDS, "marc") if getattr(newer, name) in (None, [])
        }
    for name, key in _LIST_KEYS.items():
        if not getattr(policy, name):
            kept[name] = list({key(each): each for each in (*getattr(earlier, name), *getattr(newer, name))}.values())
    return replace(newer, **kept)
