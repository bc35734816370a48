"""What a source says about a book, as plain values that know nothing of the tables."""

from dataclasses import dataclass, field
from pathlib import Path

from core.bibliographic.roles import Role
from core.bibliographic.terms import BookFormat, Feature, Medium


@dataclass(frozen=True, slots=True)
class IdentifierData:
    type: str
    value: str
    strength: float = 1.0
    """How sure the source is that this names the same book, from -1 (it is another book) to 1.

    At 0 the number can be searched for and is no reason to merge: a cancelled or misprinted ISBN.
    """


@dataclass(slots=True, kw_only=True)
class ContributorData:
    """A person or a body. Give either name and the other is derived."""

    display_name: str | None = None
    sort_name: str | None = None
    family_name: str | None = None
    roles: list[Role] = field(default_factory=lambda: [Role.AUTHOR])
    dates: str | None = None
    """Life dates, such as `1835-1910`, which keep namesakes apart."""
    aliases: list[str] = field(default_factory=list)
    """Other forms of the name: fuller, earlier, or in the original script."""
    lc: str | None = None
    viaf: str | None = None
    wikipedia_name: str | None = None
    biography: str | None = None


@dataclass(frozen=True, slots=True)
class SubjectData:
    type: str
    """A `SubjectType`, or the name of another scheme."""
    identifier: str
    """The code (`823.8`, `FIC022000`), or the heading in a scheme without codes (`Whales -- Fiction`)."""
    name: str | None = None
    """The heading that goes with a code."""
    weight: int = 1
    """How much this vote counts beside the others: 1 as a rule, up to 100 for a distributor's own category."""


@dataclass(slots=True, kw_only=True)
class LinkData:
    """Something that belongs to the book: at a URL (`href`), in memory (`content`) or in a local `file`."""

    rel: str
    href: str | None = None
    media_type: str | None = None
    content: str | bytes | None = None
    """Text or HTML for a description; bytes for a cover."""
    file: Path | None = None
    digest: str | None = None
    """Names a file that is in the file store already."""
    rights_uri: str | None = None


@dataclass(frozen=True, slots=True)
class MeasurementData:
    quantity: str
    value: float


@dataclass(slots=True, kw_only=True)
class FormatData:
    """One way in which a book can be delivered."""

    content_type: str
    drm_scheme: str | None = None
    link: LinkData | None = None
    rights_uri: str | None = None


MOST_ITEMS = 10_000
"""The most print copies that a bare count stands for."""


@dataclass(slots=True, kw_only=True)
class ItemData:
    """A print copy."""

    barcode: str | None = None
    location: str | None = None
    """The branch that owns it."""
    current_location: str | None = None
    internal_location: str | None = None
    shelf_mark: str | None = None
    item_type: str | None = None
    status: str | None = None


@dataclass(slots=True, kw_only=True)
class CirculationData:
    """What a collection may lend of a book. Inside a `Metadata`, source and identifier can be left out."""

    data_source: str | None = None
    primary_identifier: IdentifierData | None = None
    licenses_owned: int | None = None
    """How many patrons can have it at once. None is no limit."""
    licenses_available: int | None = None
    licenses_reserved: int | None = None
    patrons_in_hold_queue: int | None = None
    formats: list[FormatData] = field(default_factory=list)
    default_rights_uri: str | None = None
    """In copyright unless given."""
    links: list[LinkData] = field(default_factory=list)
    items: list[ItemData] = field(default_factory=list)
    withdrawn: bool = False
    """The source has taken the title back. Its records and loans stay."""


@dataclass(slots=True, kw_only=True)
class Metadata:
    """One source's description of one book. What is None or empty, the source does not say."""

    data_source: str
    primary_identifier: IdentifierData | None = None
    """Without one, the book is identified by a fingerprint of its title, contributors, format and language."""
    title: str | None = None
    subtitle: str | None = None
    sort_title: str | None = None
    variant_titles: list[str] = field(default_factory=list)
    """Other titles to be found by: the original one, a uniform one, the original script."""
    series: str | None = None
    series_position: float | None = None
    language: str | None = None
    """Any ISO 639 code, BCP 47 tag or English name. It is stored as ISO 639-2/B."""
    publisher: str | None = None
    imprint: str | None = None
    medium: Medium | None = None
    format: BookFormat | None = None
    features: list[Feature] = field(default_factory=list)
    issued: str | None = None
    """When this edition came out: `1923`, `1923-05` or `1923-05-14`."""
    published: str | None = None
    """When the work first came out."""
    pages: int | None = None
    duration: float | None = None
    """Seconds."""
    identifiers: list[IdentifierData] = field(default_factory=list)
    contributors: list[ContributorData] = field(default_factory=list)
    subjects: list[SubjectData] = field(default_factory=list)
    measurements: list[MeasurementData] = field(default_factory=list)
    links: list[LinkData] = field(default_factory=list)
    """Covers, descriptions and pages; also the book itself, which makes a format of the collection's pool."""
    recommendations: list[IdentifierData] = field(default_factory=list)
    circulation: CirculationData | None = None
    marc: bytes | None = None
    """The MARC record that this was read from (MARC-in-JSON), kept so that it can go out whole."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ReplacementPolicy:
    """For each part of a record: does this value replace what the source said before, or add to it?"""

    fields: bool = True
    """When False, a field that is None keeps its earlier value."""
    identifiers: bool = True
    contributors: bool = True
    subjects: bool = True
    measurements: bool = True
    links: bool = True
    recommendations: bool = True
    formats: bool = True


REPLACE = ReplacementPolicy()
ADD = ReplacementPolicy(
    fields=False,
    identifiers=False,
    contributors=False,
    subjects=False,
    measurements=False,
    links=False,
    recommendations=False,
    formats=False,
)
