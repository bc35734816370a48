"""A work's summary: all that a feed or page shows of it. It is stored in the index, so feeds need no SQL.

Summaries are encoded by position. Add fields at the end, with a default: an index built by the release before
is still being read while its successor fills.
"""

import binascii

import msgspec

MEMBER, CONTINUES, CONTINUED_BY = "member", "continues", "continued-by"
"""The ways in which a work is tied to a series."""


class _Part(msgspec.Struct, array_like=True, gc=False):
    pass


class Person(_Part):
    name: str
    sort_name: str
    role: str


class Picture(_Part):
    url: str | None
    digest: str | None
    """The digest of our own copy, if we have one."""
    media_type: str | None


class Format(_Part):
    mechanism_id: int
    content_type: str
    drm_scheme: str | None
    open_rights: str | None
    """The rights statement that makes it free for anyone, if there is one."""
    open_url: str | None
    """Where an open-access copy is, unless we serve it ourselves."""


class Offer(_Part):
    """What one collection has of the work under one identifier."""

    collection_id: int
    path: str
    """The identifier as it stands in URLs: `ISBN/9780306406157`."""
    medium: str
    source: str
    added: str
    pool_id: int | None
    """None where there is no digital copy."""
    metered: bool
    owned: int
    available: int
    waiting: int
    formats: list[Format]

    @property
    def is_open(self) -> bool:
        return any(each.open_rights for each in self.formats)

    @property
    def is_available(self) -> bool:
        return self.pool_id is not None and (not self.metered or self.available > 0)


class Shelf(_Part):
    """The print copies that one collection has at one branch, in one format."""

    collection_id: int
    location_id: int
    format: str | None
    copies: int
    """Those that can be lent."""
    available: int
    shelf_mark: str | None
    reference: int = 0
    unavailable: int = 0
    """Damaged, at the binder's or being scanned."""


class WorkSummary(_Part):
    id: int
    urn: str
    path: str
    updated: str
    title: str
    sort_title: str
    subtitle: str | None
    authors: list[Person]
    contributors: list[Person]
    series: str | None
    series_position: float | None
    language: str | None
    publisher: str | None
    imprint: str | None
    published: str | None
    pages: int | None
    duration: float | None
    summary: str | None
    """Sanitised HTML."""
    fiction: bool | None
    audience: str
    ages: tuple[int, int] | None
    genres: list[str]
    subjects: list[str]
    identifiers: list[tuple[str, str]]
    cover: Picture | None
    thumbnail: Picture | None
    page: str | None
    offers: list[Offer]
    """The best first."""
    recommendations: list[str] = []
    """URNs."""
    other_series: list[tuple[str, str]] = []
    """How the work is tied to each, and its title."""
    siblings: list[tuple[str, str]] = []
    """The kind of relation, and a URN."""
    former_paths: list[str] = []
    """The paths of the works that were merged into this one."""
    variant_titles: list[str] = []
    list_notes: dict[int, str] = {}
    """What staff say of the work on each list, as plain text."""
    shelves: list[Shelf] = []
    sample: str | None = None
    """The URL of an excerpt, on its publisher's or distributor's server."""
    former_names: list[tuple[str, str, str]] = []
    """`contributor` or `series`, a name that staff have changed, and the present one."""

    def formerly(self, field: str) -> list[str]:
        return [former for kind, former, _ in self.former_names if kind == field]

    @property
    def all_series(self) -> list[str]:
        """Every series that the work is in, the one that its entry names first."""
        return [*filter(None, [self.series]), *(title for tie, title in self.other_series if tie == MEMBER)]

    @property
    def position_in_series(self) -> float | int | None:
        position = self.series_position
        return int(position) if position is not None and position.is_integer() else position


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(WorkSummary).decode


def pack(summary: WorkSummary) -> str:
    return binascii.b2a_base64(_encode(summary), newline=False).decode()


def unpack(packed: str) -> WorkSummary:
    # OpenSearch returns base64 without its padding.
    return _decode(binascii.a2b_base64(packed + "=="))
