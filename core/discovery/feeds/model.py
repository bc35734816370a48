"""A feed, before it is written as Atom or OPDS 2."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache

import msgspec

from core.bibliographic.terms import Medium, SubjectType
from core.bibliographic.urls import segment
from core.circulation.loan_or_hold import State
from core.discovery.feeds.urls import Urls
from core.search.summary import WorkSummary

ACQUISITION = "http://opds-spec.org/acquisition"
BORROW = ACQUISITION + "/borrow"
OPEN_ACCESS = ACQUISITION + "/open-access"
SHELF = "http://opds-spec.org/shelf"
REVOKE = "http://librarysimplified.org/terms/rel/revoke"
PROFILE = "http://librarysimplified.org/terms/rel/user-profile"
PROFILE_TYPE = "vnd.librarysimplified/user-profile+json"
RENEW, SUSPEND, RESUME = (f"urn:stacklane:rel:{action}" for action in ("renew", "suspend", "resume"))
ANNOTATIONS = "http://www.w3.org/ns/oa#annotationService"
ANNOTATION_TYPE = 'application/ld+json; profile="http://www.w3.org/ns/anno.jsonld"'
OPEN_BOOK = "http://librarysimplified.org/terms/rel/analytics/open-book"
ADOBE_DRM, LCP_DRM = "application/vnd.adobe.adept+xml", "application/vnd.readium.lcp.license.v1.0+json"
ADOBE_SCHEME = "http://librarysimplified.org/terms/drm/scheme/ACS"
DEVICES = "http://librarysimplified.org/terms/drm/rel/devices"
DEVICES_TYPE = "vnd.librarysimplified/drm-device-id-list"
CRAWLABLE = "http://opds-spec.org/crawlable"
AUTHENTICATION = "http://opds-spec.org/auth/document"
AUTHENTICATION_TYPE = "application/vnd.opds.authentication.v1.0+json"
ENTRY_POINT_FACETS = "http://librarysimplified.org/terms/rel/entrypoint"
SORT_FACETS = "http://palaceproject.io/terms/rel/sort"
MEDIUM_TYPES: dict[str, str] = {
    Medium.BOOK: "http://schema.org/EBook",
    Medium.AUDIO: "http://bib.schema.org/Audiobook",
    Medium.PERIODICAL: "http://schema.org/PublicationIssue",
    Medium.MUSIC: "http://schema.org/MusicRecording",
    Medium.VIDEO: "http://schema.org/VideoObject",
    Medium.IMAGE: "http://schema.org/ImageObject",
    Medium.COURSEWARE: "http://schema.org/Course",
}


class Leads(Enum):
    """The kind of document of ours that a link leads to. Its media type depends on the writer."""

    TO_BOOKS = auto()
    TO_NAVIGATION = auto()
    TO_ENTRY = auto()


class Link(msgspec.Struct, gc=False):
    rel: str
    href: str
    type: Leads | str | None = Leads.TO_BOOKS
    title: str | None = None


class Acquisition(msgspec.Struct, gc=False):
    rel: str
    href: str
    type: Leads | str
    state: State
    chains: list[tuple[str, ...]] = []
    """For each format, the media types that are passed through to reach it."""
    since: str | None = None
    until: str | None = None
    copies: tuple[int, int] | None = None
    """How many there are in all, and how many are available."""
    holds: int | None = None
    position: int | None = None
    rights: str | None = None
    licensor: tuple[str, str] | None = None
    """For Adobe DRM: the vendor, and the patron's client token."""
    hashed_passphrase: str | None = None
    """For LCP."""


class Entry(msgspec.Struct, gc=False):
    work: WorkSummary
    medium: str
    source: str
    added: str
    acquisitions: list[Acquisition]
    links: list[Link] = []
    note: str | None = None
    """What staff say of the book, in the lane of a list."""


@dataclass(frozen=True, slots=True)
class Facet:
    title: str
    href: str
    active: bool
    default: bool = False


@dataclass(frozen=True, slots=True)
class FacetGroup:
    title: str
    facets: list[Facet]
    type: str | None = None


@dataclass(frozen=True, slots=True)
class Group:
    title: str
    href: str
    total: int
    entries: list[Entry]


@dataclass(frozen=True, slots=True)
class Subsection:
    title: str
    href: str
    leads: Leads
    total: int | None = None


@dataclass(frozen=True, slots=True)
class Message:
    """Why a URN that was looked up has no entry."""

    urn: str
    status: int
    description: str


@dataclass(slots=True, kw_only=True)
class Feed:
    """A feed of entries, groups or subsections. It never mixes them, since apps refuse that."""

    urls: Urls
    href: str
    title: str
    author: str
    start: str
    search: str
    """The route of the search that belongs to this feed."""
    links: list[Link] = field(default_factory=list)
    breadcrumbs: list[Link] = field(default_factory=list)
    facets: list[FacetGroup] = field(default_factory=list)
    entry_point: str | None = None
    entries: list[Entry] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    subsections: list[Subsection] | None = None
    messages: list[Message] = field(default_factory=list)
    total: int | None = None
    page_size: int | None = None
    offset: int = 0
    patron: tuple[str, str | None] | None = None
    """In a patron's own shelf feed: their card number and user name."""
    licensor: tuple[str, str] | None = None
    """In a patron's own shelf feed: the same as `Acquisition.licensor`."""
    dated: str = ""
    """Stands for the time of the last change in a feed that has no books."""

    @property
    def updated(self) -> str:
        """The time of the last change, taken from the content, so that an unchanged feed keeps its ETag."""
        entries = self.entries or [entry for group in self.groups for entry in group.entries]
        return max((entry.work.updated for entry in entries), default=self.dated)


@lru_cache(maxsize=4096)
def categories(
    fiction: bool | None, genres: tuple[str, ...], audience: str, ages: tuple[int, int] | None
) -> tuple[tuple[str, str, str], ...]:
    """Return a work's categories, each as a scheme, a term and a label."""
    found = [(SubjectType.GENRE.value, SubjectType.GENRE + segment(genre), genre) for genre in genres]
    if fiction is not None:
        side = "Fiction" if fiction else "Nonfiction"
        found.insert(0, (SubjectType.FICTION.value, SubjectType.FICTION + side, side))
    found.append(("http://schema.org/audience", audience, audience))
    if ages:
        span = str(ages[0]) if ages[0] == ages[1] else f"{ages[0]}-{ages[1]}"
        found.append(("http://schema.org/typicalAgeRange", span, span))
    return tuple(found)
