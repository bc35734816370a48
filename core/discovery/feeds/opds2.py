"""OPDS 2.0. Its schema forbids empty lists and nulls, so what is not known is left out."""

from functools import lru_cache
from typing import Any

import msgspec

from core.bibliographic.languages import bcp47
from core.bibliographic.roles import Role
from core.bibliographic.terms import Medium, Rel
from core.discovery.feeds.model import (
    MEDIUM_TYPES,
    REVOKE,
    SHELF,
    Acquisition,
    Entry,
    Facet,
    FacetGroup,
    Feed,
    Group,
    Leads,
    Link,
    Subsection,
    categories,
)
from core.discovery.feeds.urls import Urls
from core.search.summary import WorkSummary

FEED_TYPE = "application/opds+json"
ENTRY_TYPE = "application/opds-publication+json"

Json = dict[str, Any]

_TYPES = {Leads.TO_BOOKS: FEED_TYPE, Leads.TO_NAVIGATION: FEED_TYPE, Leads.TO_ENTRY: ENTRY_TYPE}
_SCHEMA_TYPES = MEDIUM_TYPES | {Medium.BOOK: "http://schema.org/Book", Medium.AUDIO: "http://schema.org/Audiobook"}
_ROLE_KEYS: dict[str, str] = {
    role: role.lower()
    for role in (Role.TRANSLATOR, Role.EDITOR, Role.ARTIST, Role.ILLUSTRATOR, Role.COLORIST, Role.NARRATOR)
}


def write_feed(feed: Feed) -> bytes:
    metadata: Json = {"title": feed.title, "modified": feed.updated}
    if feed.total is not None:
        metadata["numberOfItems"] = feed.total
    if feed.page_size:
        metadata |= {"itemsPerPage": feed.page_size, "currentPage": -(-feed.offset // feed.page_size) + 1}
    start = _link(Link("start", feed.start, title=feed.author))
    search = {"rel": "search", "href": feed.search + "{?query}", "type": FEED_TYPE, "templated": True}
    document: Json = {
        "metadata": metadata,
        "links": [_link(Link("self", feed.href)), start, search, *map(_link, feed.links)],
    }
    if feed.facets:
        document["facets"] = [_facet_group(group) for group in feed.facets]
    if feed.entries:
        document["publications"] = [_publication(entry, feed.urls) for entry in feed.entries]
    elif feed.groups:
        document["groups"] = [_group(group, feed.urls) for group in feed.groups]
    else:
        # A feed with no collection at all is taken for a single book.
        document["navigation"] = [_subsection(each) for each in feed.subsections or ()] or [start]
    if feed.href == feed.start and feed.groups:
        # KOReader cannot borrow and knows no shelf, but downloads from one that is an ordinary entry of the root.
        document["navigation"] = [
            _subsection(Subsection(link.title or "", link.href, Leads.TO_BOOKS))
            for link in feed.links
            if link.rel == SHELF
        ]
    return msgspec.json.encode(document)


def write_entry(entry: Entry, urls: Urls) -> bytes:
    return msgspec.json.encode(_publication(entry, urls))


def _link(link: Link) -> Json:
    written = {"rel": link.rel, "href": link.href}
    if link.type:
        written["type"] = _TYPES[link.type] if isinstance(link.type, Leads) else link.type
    elif link.rel == REVOKE:
        # Thorium opens a link in the app only if its type says that it can.
        written["type"] = ENTRY_TYPE
    if link.title:
        written["title"] = link.title
    return written


def _subsection(subsection: Subsection) -> Json:
    link = _link(Link("subsection", subsection.href, title=subsection.title))
    return link if subsection.total is None else link | {"properties": {"numberOfItems": subsection.total}}


def _facet_group(group: FacetGroup) -> Json:
    metadata = {"title": group.title} | ({"@type": group.type} if group.type else {})
    return {"metadata": metadata, "links": [_facet(facet) for facet in group.facets]}


def _facet(facet: Facet) -> Json:
    link: Json = {"href": facet.href, "title": facet.title, "type": FEED_TYPE}
    if facet.active:
        link["rel"] = "self"
    return link


def _group(group: Group, urls: Urls) -> Json:
    return {
        "metadata": {"title": group.title, "numberOfItems": group.total},
        "links": [_link(Link("self", group.href, title=group.title))],
        "publications": [_publication(entry, urls) for entry in group.entries],
    }


def _publication(entry: Entry, urls: Urls) -> Json:
    work = entry.work
    href = urls.work(work.path)
    links = [
        {"rel": "self", "href": href, "type": ENTRY_TYPE},
        {"rel": "related", "href": href + "/related_books", "type": FEED_TYPE, "title": "Related books"},
        *map(_link, entry.links),
        *map(_acquisition, entry.acquisitions),
    ]
    if work.page:
        links.append({"rel": "via", "href": work.page, "type": "text/html", "title": entry.source})
    publication = {"metadata": _metadata(work, entry.medium, urls), "links": links}
    if pictures := urls.pictures(work):
        (cover, cover_type), (thumbnail, thumbnail_type) = pictures
        publication["images"] = [
            {"rel": Rel.IMAGE, "href": cover, "type": cover_type},
            {"rel": Rel.THUMBNAIL, "href": thumbnail, "type": thumbnail_type},
        ]
    return publication


def _metadata(work: WorkSummary, medium: str, urls: Urls) -> Json:
    metadata: Json = {
        "@type": _SCHEMA_TYPES[medium],
        "identifier": work.urn,
        "title": work.title,
        "sortAs": work.sort_title,
        "modified": work.updated,
        "subject": _subjects(work.fiction, tuple(work.genres), work.audience, work.ages),
    }
    if work.authors:
        metadata["author"] = [
            {
                "name": a.name,
                "sortAs": a.sort_name,
                "links": [{"href": urls.contributor(a.name), "type": FEED_TYPE}],
            }
            for a in work.authors
        ]
    for person in work.contributors:
        key = _ROLE_KEYS.get(person.role)
        named = {"name": person.name} if key else {"name": person.name, "role": person.role}
        metadata.setdefault(key or "contributor", []).append(named)
    if work.series:
        series: Json = {"name": work.series, "links": [{"href": urls.series(work.series), "type": FEED_TYPE}]}
        if work.series_position is not None:
            series["position"] = work.position_in_series
        metadata["belongsTo"] = {"series": [series]}
    optional = (
        ("subtitle", work.subtitle),
        ("language", work.language and bcp47(work.language)),
        ("published", work.published and _full_date(work.published)),
        ("description", work.summary),
        ("publisher", work.publisher and {"name": work.publisher}),
        ("imprint", work.imprint and {"name": work.imprint}),
        ("numberOfPages", work.pages),
        ("duration", work.duration),
    )
    for name, value in optional:
        if value:
            metadata[name] = value
    return metadata


def _full_date(date: str) -> str | None:
    """Fill a date out to the day, since the schema takes only whole dates of the common era."""
    return None if date.startswith(("-", "0000")) else (date + "-01-01")[:10]


@lru_cache(maxsize=4096)
def _subjects(
    fiction: bool | None, genres: tuple[str, ...], audience: str, ages: tuple[int, int] | None
) -> msgspec.Raw:
    terms = categories(fiction, genres, audience, ages)
    return msgspec.Raw(
        msgspec.json.encode([{"name": label, "code": term, "scheme": scheme} for scheme, term, label in terms])
    )


def _acquisition(link: Acquisition) -> Json:
    availability: Json = {"state": link.state}
    availability |= {name: time for name, time in (("since", link.since), ("until", link.until)) if time}
    properties: Json = {"availability": availability}
    if link.chains:
        properties["indirectAcquisition"] = [_chain(chain) for chain in link.chains]
    if link.holds is not None:
        properties["holds"] = {"total": link.holds} | ({"position": link.position} if link.position else {})
    if link.copies:
        properties["copies"] = {"total": link.copies[0], "available": link.copies[1]}
    if link.licensor:
        properties["licensor"] = {"vendor": link.licensor[0], "clientToken": link.licensor[1]}
    if link.hashed_passphrase:
        properties["lcp_hashed_passphrase"] = link.hashed_passphrase
    kind = _TYPES[link.type] if isinstance(link.type, Leads) else link.type
    return {"rel": link.rel, "href": link.href, "type": kind, "properties": properties}


def _chain(types: tuple[str, ...]) -> Json:
    return {"type": types[0], "child": [_chain(types[1:])]} if len(types) > 1 else {"type": types[0]}
