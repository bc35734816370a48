"""Putting what a source says into stored form. Every record passes through here, whatever its source."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from core.bibliographic import identifiers
from core.bibliographic.dates import is_ambiguous, parse_date
from core.bibliographic.descriptions import description_html
from core.bibliographic.identifiers import IdentifierType, InvalidIdentifier
from core.bibliographic.languages import language_code
from core.bibliographic.names import is_placeholder, name_key, parse_catalog_name, parse_name, uniform_name
from core.bibliographic.roles import Role
from core.bibliographic.terms import Rel
from core.bibliographic.titles import sort_title, uniform_title
from core.bibliographic.urls import clean_url
from core.bibliographic.values import (
    CirculationData,
    ContributorData,
    FormatData,
    IdentifierData,
    ItemData,
    LinkData,
    MeasurementData,
    Metadata,
    SubjectData,
)
from core.platform.errors import InvalidInput
from core.platform.text import clean, indexable, key, shorten

_LARGEST = 2**31 - 1
_LONGEST_TITLE = 2000
_MOST_CONTRIBUTORS = 1000
_PROSE = frozenset({Rel.DESCRIPTION, Rel.SHORT_DESCRIPTION, Rel.REVIEW})


def normalize(metadata: Metadata) -> tuple[Metadata, list[str]]:
    """Return the record in stored form, and warnings about what was left out. A second pass changes nothing."""
    warnings: list[str] = []
    source = indexable(metadata.data_source)
    if not source:
        raise InvalidInput("The record names no source.")
    title = shorten(metadata.title, _LONGEST_TITLE)
    language = _language(metadata.language, warnings)
    primary, others = _identity(metadata, warnings)
    if not title and not primary:
        raise InvalidInput(" ".join(["The record has neither a title nor an identifier.", *warnings]))
    record = Metadata(
        data_source=source,
        primary_identifier=primary,
        title=title,
        subtitle=shorten(metadata.subtitle, _LONGEST_TITLE),
        sort_title=shorten(metadata.sort_title or (title and sort_title(title, language)), _LONGEST_TITLE) or title,
        variant_titles=_distinct((shorten(t, _LONGEST_TITLE) for t in metadata.variant_titles), but=title),
        series=indexable(metadata.series),
        series_position=_number(metadata.series_position, "series position", warnings),
        language=language,
        publisher=indexable(metadata.publisher),
        imprint=indexable(metadata.imprint),
        medium=metadata.medium,
        format=metadata.format,
        features=list(dict.fromkeys(metadata.features)),
        issued=_date(metadata.issued, warnings),
        published=_date(metadata.published, warnings),
        pages=_count(metadata.pages, "number of pages", warnings) or None,
        duration=_number(metadata.duration, "duration", warnings) or None,
        identifiers=others,
        contributors=_contributors(metadata.contributors, warnings),
        subjects=_subjects(metadata.subjects),
        measurements=_measurements(metadata.measurements, warnings),
        links=_links(metadata.links, warnings),
        recommendations=[i for i in _identifiers(metadata.recommendations, []) if i.strength > 0],
        circulation=metadata.circulation and _circulation(metadata.circulation, warnings),
        marc=metadata.marc,
    )
    record.primary_identifier = primary or fingerprint_identifier(record)
    return record, warnings


def fingerprint_identifier(metadata: Metadata) -> IdentifierData:
    """Return the identifier for a book that has no number of its own.

    Subtitle and series position count as part of the title, since often only they tell volumes apart.
    Where no author is named, publisher and dates stand in for one.
    """
    position = "" if metadata.series_position is None else f"{metadata.series_position:g}"
    names = [c.display_name or c.sort_name or "" for c in metadata.contributors]
    parts: list[list[str]] = [
        [uniform_title(metadata.title or ""), uniform_title(metadata.subtitle or ""), position],
        [metadata.format or ""],
        sorted(map(uniform_name, names)),
        sorted(metadata.features),
        [metadata.language or ""],
    ]
    if all(map(is_placeholder, names)):
        parts.append([key(metadata.publisher or ""), metadata.published or "", metadata.issued or ""])
    text = "\x1e".join("\x1f".join(part) for part in parts)
    return IdentifierData(IdentifierType.FINGERPRINT.value, hashlib.sha256(text.encode()).hexdigest())


def normalize_contributor(contributor: ContributorData) -> ContributorData | None:
    """Fill in both names, or return None if there is no name. When both are given, both are believed."""
    display, sort = indexable(contributor.display_name), indexable(contributor.sort_name)
    family, dates, aliases = contributor.family_name, contributor.dates, contributor.aliases
    if not (display and sort):
        given = display or sort
        if not given or not any(map(str.isalnum, given)):
            return None
        name = parse_name(given) if display else parse_catalog_name(given)
        display, sort = indexable(name.display_name) or given, indexable(name.sort_name) or given
        family, dates = family or name.family_name, dates or name.dates
        aliases = [*aliases, name.fuller_form] if name.fuller_form else aliases
    return ContributorData(
        display_name=display,
        sort_name=sort,
        family_name=indexable(family),
        roles=list(dict.fromkeys(contributor.roles)) or [Role.AUTHOR],
        dates=shorten(dates, 100),
        aliases=_distinct(map(indexable, aliases), but=display),
        lc=indexable(contributor.lc),
        viaf=indexable(contributor.viaf),
        wikipedia_name=indexable(contributor.wikipedia_name),
        biography=clean(contributor.biography),
    )


def _contributors(given: list[ContributorData], warnings: list[str]) -> list[ContributorData]:
    # Each is compared with all of its namesakes, here and again when it is stored.
    if len(given) > _MOST_CONTRIBUTORS:
        warnings.append(f"The record names {len(given):,} contributors. The first {_MOST_CONTRIBUTORS:,} were kept.")
    people = [person for person in map(normalize_contributor, given[:_MOST_CONTRIBUTORS]) if person]
    if len(people) < 2:
        return people
    kept: list[ContributorData] = []
    by_name: dict[str, list[ContributorData]] = {}
    for person in people:
        namesakes = by_name.setdefault(name_key(person.display_name or ""), [])
        if same := next((other for other in namesakes if not _differ(person, other)), None):
            _merge(person, into=same)
        else:
            namesakes.append(person)
            kept.append(person)
    return kept


def _differ(one: ContributorData, other: ContributorData) -> bool:
    pairs = ((one.dates, other.dates), (one.lc, other.lc), (one.viaf, other.viaf))
    return any(a and b and a != b for a, b in pairs)


def _merge(person: ContributorData, *, into: ContributorData) -> None:
    into.roles = list(dict.fromkeys(into.roles + person.roles))
    into.aliases = _distinct(into.aliases + person.aliases, but=into.display_name)
    for name in ("family_name", "dates", "lc", "viaf", "wikipedia_name", "biography"):
        setattr(into, name, getattr(into, name) or getattr(person, name))


def _identity(metadata: Metadata, warnings: list[str]) -> tuple[IdentifierData | None, list[IdentifierData]]:
    """Return the primary identifier and the others. The first certain one stands in for a missing or bad primary."""
    stated = metadata.primary_identifier or (metadata.circulation and metadata.circulation.primary_identifier)
    found = _identifiers([stated, *metadata.identifiers] if stated else metadata.identifiers, warnings)
    primary = next((identifier for identifier in found if identifier.strength == 1), None)
    return primary, [identifier for identifier in found if identifier is not primary]


def _identifiers(given: list[IdentifierData], warnings: list[str]) -> list[IdentifierData]:
    found: dict[tuple[str, str], IdentifierData] = {}
    for identifier in given:
        if new := _identifier(identifier, warnings):
            old = found.get((new.type, new.value))
            if old is None or abs(new.strength) > abs(old.strength):
                found[new.type, new.value] = new
    return list(found.values())


def _identifier(given: IdentifierData, warnings: list[str]) -> IdentifierData | None:
    strength = max(-1.0, min(1.0, given.strength)) if math.isfinite(given.strength) else 0.0
    try:
        kind, value = identifiers.normalize(given.type, given.value)
    except InvalidIdentifier as error:
        kind, value = identifiers.normalize_type(given.type), clean(given.value) or ""
        if not kind or not any(map(str.isdigit, value)):
            warnings.extend([f"{error} It was left out."] if value else [])
            return None
        if strength:
            warnings.append(f"{error} It can be searched for, but is not used to match books.")
        strength = 0.0
    # Cutting one short could make it equal to another book's.
    if (kind, value) != (indexable(kind), indexable(value)):
        warnings.append(f"The identifier “{value[:40]}…” is too long and was left out.")
        return None
    return IdentifierData(kind, value, strength)


def _subjects(given: list[SubjectData]) -> list[SubjectData]:
    found: dict[tuple[str, str], SubjectData] = {}
    for subject in given:
        if new := _subject(subject.type, subject.identifier, subject.name, subject.weight):
            old = found.setdefault((new.type, new.identifier), new)
            if old is not new:
                best = replace(old, name=old.name or new.name, weight=max(old.weight, new.weight))
                found[new.type, new.identifier] = best
    return list(found.values())


@lru_cache(maxsize=16384)
def _subject(scheme: str, identifier: str, name: str | None, weight: int) -> SubjectData | None:
    kind, term = indexable(scheme), indexable(identifier) or indexable(name)
    if not kind or not term:
        return None
    return SubjectData(kind, term, indexable(name), int(min(weight, 1000)) if weight > 0 else 0)


def _measurements(given: list[MeasurementData], warnings: list[str]) -> list[MeasurementData]:
    found: dict[str, MeasurementData] = {}
    for measurement in given:
        quantity = indexable(measurement.quantity)
        value = _number(measurement.value, "measurement", warnings)
        if quantity and value is not None:
            found[quantity] = MeasurementData(quantity, value)
    return list(found.values())


def _links(given: list[LinkData], warnings: list[str]) -> list[LinkData]:
    found: dict[object, LinkData] = {}
    for link in given:
        if new := _link(link, warnings):
            found.setdefault((new.rel, new.href, new.content, new.file), new)
    return list(found.values())


def _link(link: LinkData, warnings: list[str]) -> LinkData | None:
    href = clean_url(link.href) if link.href else None
    if link.href and not href:
        warnings.append(f"The link “{shorten(link.href, 80)}” is not a valid URL and was left out.")
    rel, media_type, content = _term(link.rel), _term(link.media_type), link.content or None
    if content and rel in _PROSE:
        text = content if isinstance(content, str) else content.decode(errors="replace")
        content, media_type = description_html(text, media_type), "text/html"
    elif isinstance(content, str):
        content = clean(content)
    if not rel or not (href or content or link.file or link.digest):
        return None
    return LinkData(
        rel=rel,
        href=href,
        media_type=media_type,
        content=content,
        file=link.file,
        digest=link.digest,
        rights_uri=_term(link.rights_uri),
    )


def _circulation(given: CirculationData, warnings: list[str]) -> CirculationData:
    identifier = given.primary_identifier and _identifier(given.primary_identifier, [])
    formats = (_format(offered, warnings) for offered in given.formats)
    return CirculationData(
        data_source=indexable(given.data_source),
        primary_identifier=identifier if identifier and identifier.strength == 1 else None,
        licenses_owned=_licenses(given.licenses_owned),
        licenses_available=_licenses(given.licenses_available),
        licenses_reserved=_licenses(given.licenses_reserved),
        patrons_in_hold_queue=_licenses(given.patrons_in_hold_queue),
        formats=[offered for offered in formats if offered],
        default_rights_uri=_term(given.default_rights_uri),
        links=_links(given.links, warnings),
        items=_items(given.items, warnings),
        withdrawn=given.withdrawn,
    )


def _licenses(count: int | None) -> int | None:
    """Bring a count of licenses into range. It is never dropped, since None would mean that there is no limit."""
    return None if count is None else int(min(count, _LARGEST)) if count > 0 else 0


def _format(given: FormatData, warnings: list[str]) -> FormatData | None:
    content_type, link = _term(given.content_type), given.link and _link(given.link, warnings)
    if not content_type or (given.link and not link):
        return None
    drm_scheme, rights = _term(given.drm_scheme), _term(given.rights_uri)
    return FormatData(content_type=content_type, drm_scheme=drm_scheme, link=link, rights_uri=rights)


def _items(given: list[ItemData], warnings: list[str]) -> list[ItemData]:
    items: dict[str | int, ItemData] = {}
    for number, item in enumerate(given):
        new = ItemData(**{name: indexable(getattr(item, name)) for name in ItemData.__slots__})
        if items.setdefault(new.barcode or number, new) is not new:
            warnings.append(f"The barcode {new.barcode} is on two copies. The second was left out.")
    return list(items.values())


_term = lru_cache(maxsize=256)(indexable)


def _distinct(texts: Iterable[str | None], *, but: str | None) -> list[str]:
    return [text for text in dict.fromkeys(texts) if text and text != but]


def _language(given: str | None, warnings: list[str]) -> str | None:
    text = shorten(given, 80)
    code = language_code(text) if text else None
    if text and not code and text.lower() not in ("und", "zxx"):
        warnings.append(f"The language “{text}” is not known and was left out.")
    return code


def _date(given: str | None, warnings: list[str]) -> str | None:
    text = shorten(given, 80)
    date = parse_date(text) if text else None
    if text and not date:
        warnings.append(f"“{text}” is not a date and was left out.")
    elif text and is_ambiguous(text):
        warnings.append(f"In “{text}” either number could be the month, so only the year was kept.")
    return date


def _number(value: float | None, what: str, warnings: list[str]) -> float | None:
    if value is None:
        return None
    if 0 <= value <= _LARGEST:
        return float(value)
    warnings.append(f"The {what} is out of range and was left out.")
    return None


def _count(value: int | None, what: str, warnings: list[str]) -> int | None:
    number = _number(value, what, warnings)
    return None if number is None else int(number)
