"""OPDS 1.2, with the Library Simplified extensions.

Written as strings, which is several times faster than building a tree. Every text passes through `_x`,
and the prefixes are fixed because apps look them up literally.
"""

from collections.abc import Iterator
from functools import lru_cache

from core.bibliographic.languages import bcp47
from core.bibliographic.roles import RELATOR_CODES
from core.bibliographic.terms import MediaType, Rel
from core.discovery.feeds import model
from core.discovery.feeds.model import (
    MEDIUM_TYPES,
    Acquisition,
    Entry,
    FacetGroup,
    Feed,
    Leads,
    Link,
    Message,
    Subsection,
    categories,
)
from core.discovery.feeds.urls import Urls
from core.platform.text import storable
from core.search.summary import WorkSummary

BOOKS_TYPE = "application/atom+xml;profile=opds-catalog;kind=acquisition"
NAVIGATION_TYPE = "application/atom+xml;profile=opds-catalog;kind=navigation"
ENTRY_TYPE = "application/atom+xml;type=entry;profile=opds-catalog"
DESCRIPTION_TYPE = "application/opensearchdescription+xml"

_TYPES = {Leads.TO_BOOKS: BOOKS_TYPE, Leads.TO_NAVIGATION: NAVIGATION_TYPE, Leads.TO_ENTRY: ENTRY_TYPE}
_IMAGE, _THUMBNAIL = Rel.IMAGE.value, Rel.THUMBNAIL.value
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_LCP = "http://readium.org/lcp-specs/ns"
_NAMESPACES = (
    ' xmlns="http://www.w3.org/2005/Atom" xmlns:opds="http://opds-spec.org/2010/catalog"'
    ' xmlns:dcterms="http://purl.org/dc/terms/" xmlns:schema="http://schema.org/"'
    ' xmlns:simplified="http://librarysimplified.org/terms/" xmlns:drm="http://librarysimplified.org/terms/drm"'
    ' xmlns:opf="http://www.idpf.org/2007/opf" xmlns:bibframe="http://bibframe.org/vocab/"'
    ' xmlns:bib="http://bib.schema.org/" xmlns:opensearch="http://a9.com/-/spec/opensearch/1.1/"'
    ' xmlns:thr="http://purl.org/syndication/thread/1.0"'
    ' xmlns:palaceproperties="http://palaceproject.io/terms/properties/"'
)


def _x(text: str) -> str:
    if not text.isprintable():
        text = storable(text)
    if "&" in text or "<" in text or ">" in text or '"' in text:
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
    return text


_term = lru_cache(maxsize=256)(_x)
"""For the few texts that every entry repeats: sources, media types and rights."""


def feed_type(feed: Feed) -> str:
    return BOOKS_TYPE if feed.subsections is None else NAVIGATION_TYPE


def write_feed(feed: Feed, *, sort_links: bool = False) -> bytes:
    """`sort_links` gives the form of sort choices that apps ask for with `api-version=2`."""
    updated = feed.updated
    parts = [_DECLARATION, *_head(feed, updated)]
    parts += (link for group in feed.facets for link in _facets(group, sort_links))
    parts += map(_message, feed.messages)
    parts += (_entry(entry, feed.urls) for entry in feed.entries)
    for group in feed.groups:
        collection = _link(Link("collection", group.href, title=group.title))
        parts += (_entry(entry, feed.urls, collection) for entry in group.entries)
    parts += (_subsection(subsection, updated) for subsection in feed.subsections or ())
    parts.append("</feed>\n")
    # Part by part: most are ASCII, and one that is not would make the whole string wide, and slow to encode.
    return b"".join(map(str.encode, parts))


def write_entry(entry: Entry, urls: Urls) -> bytes:
    return (_DECLARATION + _entry(entry, urls, namespaces=_NAMESPACES)).encode()


def write_search_description(name: str, template: str) -> bytes:
    """One `Url` with one placeholder is the only shape that every app reads."""
    return (
        f'{_DECLARATION}<OpenSearchDescription xmlns="http://a9.com/-/spec/opensearch/1.1/">'
        f"<ShortName>Search</ShortName><Description>Search {_x(name[:1000])}</Description>"
        f'<InputEncoding>UTF-8</InputEncoding><Url type="{BOOKS_TYPE}" template="{_x(template)}"/>'
        "</OpenSearchDescription>\n"
    ).encode()


def _head(feed: Feed, updated: str) -> Iterator[str]:
    entry_point = f' simplified:entrypoint="{feed.entry_point}"' if feed.entry_point else ""
    yield f"<feed{_NAMESPACES}{entry_point}>\n<id>{_x(feed.href)}</id><title>{_x(feed.title)}</title>"
    yield f"<updated>{updated}</updated><author><name>{_x(feed.author)}</name></author>\n"
    yield _link(Link("self", feed.href, feed_type(feed)))
    yield _link(Link("start", feed.start, title=feed.author))
    # Some apps read only the description, and others only the template.
    yield _link(Link("search", feed.search, DESCRIPTION_TYPE, "Search"))
    yield _link(Link("search", feed.search + "?q={searchTerms}", "application/atom+xml", "Search"))
    yield from map(_link, feed.links)
    if feed.total is not None:
        yield f"<opensearch:totalResults>{feed.total}</opensearch:totalResults>"
    if feed.page_size:
        yield f"<opensearch:itemsPerPage>{feed.page_size}</opensearch:itemsPerPage>"
        yield f"<opensearch:startIndex>{feed.offset + 1}</opensearch:startIndex>"
    if feed.patron:
        card, username = feed.patron
        named = f' simplified:username="{_x(username)}"' if username else ""
        yield f'<simplified:patron{named} simplified:authorizationIdentifier="{_x(card)}"/>\n'
    if feed.licensor:
        yield _licensor(*feed.licensor)
    if feed.breadcrumbs:
        crumbs = (f'<link href="{_x(crumb.href)}" title="{_x(crumb.title or "")}"/>' for crumb in feed.breadcrumbs)
        yield f"<simplified:breadcrumbs>{''.join(crumbs)}</simplified:breadcrumbs>\n"


def _link(link: Link, more: str = "") -> str:
    kind = _TYPES[link.type] if isinstance(link.type, Leads) else link.type and _x(link.type)
    typed = f' type="{kind}"' if kind else ""
    titled = f' title="{_x(link.title)}"' if link.title else ""
    return f'<link rel="{link.rel}" href="{_x(link.href)}"{typed}{titled}{more}/>\n'


def _licensor(vendor: str, token: str) -> str:
    opening = f'<drm:licensor drm:vendor="{_x(vendor)}" drm:scheme="{model.ADOBE_SCHEME}">'
    return f"{opening}<drm:clientToken>{_x(token)}</drm:clientToken></drm:licensor>"


def _facets(group: FacetGroup, sort_links: bool) -> Iterator[str]:
    for facet in group.facets:
        default = ' palaceproperties:default="true"' * (sort_links and facet.default)
        if sort_links and group.type == model.SORT_FACETS:
            active = ' palaceproperties:active-sort="true"' * facet.active
            yield _link(Link(model.SORT_FACETS, facet.href, title=facet.title), active + default)
            continue
        more = f' opds:facetGroup="{_x(group.title)}"' + ' opds:activeFacet="true"' * facet.active + default
        if group.type == model.ENTRY_POINT_FACETS:
            more += f' simplified:facetGroupType="{group.type}"'
        yield _link(Link("http://opds-spec.org/facet", facet.href, title=facet.title), more)


def _message(message: Message) -> str:
    return (
        f"<simplified:message><id>{_x(message.urn)}</id>"
        f"<simplified:status_code>{message.status}</simplified:status_code>"
        f"<schema:description>{_x(message.description)}</schema:description></simplified:message>\n"
    )


def _subsection(subsection: Subsection, updated: str) -> str:
    total = subsection.total
    content = _x(subsection.title) if total is None else f"{total:,} {'title' if total == 1 else 'titles'}"
    link = _link(
        Link("subsection", subsection.href, subsection.leads), "" if total is None else f' thr:count="{total}"'
    )
    return (
        f"<entry><id>{_x(subsection.href)}</id><title>{_x(subsection.title)}</title><updated>{updated}</updated>"
        f'<content type="text">{content}</content>{link}</entry>\n'
    )


def _entry(entry: Entry, urls: Urls, collection: str = "", namespaces: str = "") -> str:
    work = entry.work
    urn, work_url = _x(work.urn), _x(urls.work(work.path))
    parts = [
        f'<entry{namespaces} schema:additionalType="{MEDIUM_TYPES[entry.medium]}"><id>{urn}</id>'
        f"<title>{_x(work.title)}</title><updated>{work.updated}</updated><published>{entry.added}</published>"
        f"<dcterms:identifier>{urn}</dcterms:identifier>"
        f'<bibframe:distribution bibframe:ProviderName="{_term(entry.source)}"/>'
    ]
    for author in work.authors:
        name = _x(author.name)
        href = _x(urls.contributor(author.name))
        link = f'<link rel="contributor" href="{href}" title="{name}" type="{BOOKS_TYPE}"/>'
        parts.append(f"<author><name>{name}</name><uri>{href}</uri>{link}</author>")
    if not work.authors:
        parts.append("<author><name>[Unknown]</name></author>")
    for person in work.contributors:
        role = RELATOR_CODES.get(person.role, "ctb")
        parts.append(f'<contributor opf:role="{role}"><name>{_x(person.name)}</name></contributor>')
    _add_description(parts, work, urls)
    parts.append(_categories(work.fiction, tuple(work.genres), work.audience, work.ages))
    if pictures := urls.pictures(work):
        (cover, cover_type), (thumbnail, thumbnail_type) = pictures
        parts.append(
            f'<link rel="{_IMAGE}" href="{_x(cover)}" type="{_term(cover_type)}"/>'
            f'<link rel="{_THUMBNAIL}" href="{_x(thumbnail)}" type="{_term(thumbnail_type)}"/>'
        )
    parts.append(
        f'<link rel="alternate" href="{work_url}" type="{ENTRY_TYPE}"/>'
        f'<link rel="related" href="{work_url}/related_books" title="Related books" type="{BOOKS_TYPE}"/>{collection}'
    )
    if work.page:
        parts.append(_link(Link("via", work.page, MediaType.HTML, entry.source)))
    parts += map(_link, entry.links)
    parts += map(_acquisition, entry.acquisitions)
    parts.append("</entry>\n")
    return "".join(parts)


def _add_description(parts: list[str], work: WorkSummary, urls: Urls) -> None:
    summary = work.summary or ""
    if work.subtitle:
        parts.append(f"<schema:alternativeHeadline>{_x(work.subtitle)}</schema:alternativeHeadline>")
    if work.series:
        name, position = _x(work.series), work.position_in_series
        inside = "" if position is None else f"<position>{position}</position>"
        inside += _link(Link("series", urls.series(work.series), title=work.series))
        # Android reads the first spelling and iOS the second. KOReader shows only the summary.
        parts.append(f'<schema:series name="{name}">{inside}</schema:series>')
        parts.append(f'<schema:Series name="{name}">{inside}</schema:Series>')
        summary += f"<p>Series: {name}{'' if position is None else f', book {position}'}</p>"
    if summary:
        parts.append(f'<summary type="html">{_x(summary)}</summary>')
    if work.language:
        parts.append(f"<dcterms:language>{bcp47(work.language)}</dcterms:language>")
    if work.published:
        parts.append(f"<dcterms:issued>{work.published}</dcterms:issued>")
    if work.publisher:
        parts.append(f"<dcterms:publisher>{_x(work.publisher)}</dcterms:publisher>")
    if work.imprint:
        parts.append(f"<bib:publisherImprint>{_x(work.imprint)}</bib:publisherImprint>")
    if work.duration:
        parts.append(f"<dcterms:duration>{work.duration:.0f}</dcterms:duration>")


@lru_cache(maxsize=4096)
def _categories(fiction: bool | None, genres: tuple[str, ...], audience: str, ages: tuple[int, int] | None) -> str:
    return "".join(
        f'<category scheme="{scheme}" term="{_x(term)}" label="{_x(label)}"/>'
        for scheme, term, label in categories(fiction, genres, audience, ages)
    )


def _acquisition(link: Acquisition) -> str:
    kind = _TYPES[link.type] if isinstance(link.type, Leads) else _term(link.type)
    rights = f' dcterms:rights="{_term(link.rights)}"' if link.rights else ""
    inside = ""
    for chain in link.chains:
        inside += "".join(f'<opds:indirectAcquisition type="{_x(step)}">' for step in chain)
        inside += "</opds:indirectAcquisition>" * len(chain)
    since = f' since="{link.since}"' if link.since else ""
    until = f' until="{link.until}"' if link.until else ""
    inside += f'<opds:availability status="{link.state}"{since}{until}/>'
    if link.holds is not None:
        position = f' position="{link.position}"' if link.position else ""
        inside += f'<opds:holds total="{link.holds}"{position}/>'
    if link.copies:
        inside += f'<opds:copies total="{link.copies[0]}" available="{link.copies[1]}"/>'
    if link.licensor:
        inside += _licensor(*link.licensor)
    if link.hashed_passphrase:
        inside += f'<lcp:hashed_passphrase xmlns:lcp="{_LCP}">{link.hashed_passphrase}</lcp:hashed_passphrase>'
    return f'<link rel="{link.rel}" href="{_x(link.href)}" type="{kind}"{rights}>{inside}</link>'
