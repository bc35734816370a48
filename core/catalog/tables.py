"""Each source's opinion hangs on its Edition, so deleting the Edition takes back all that the source said."""

from datetime import datetime
from enum import StrEnum
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlmodel import Field, col

from core.bibliographic.roles import Role
from core.bibliographic.terms import Audience, BookFormat, Medium
from core.platform.storage import columns as c

STAFF = "Library staff"
STAFF_TRUST = 100
DEFAULT_TRUST = 50


class DataSource(c.Table, table=True):
    """Where a description comes from: a vendor, a catalog, an authority file, the staff."""

    __tablename__ = "data_source"
    __table_args__ = (
        c.unique_ignoring_case("data_source", "name"),
        c.check("name", "name <> ''"),
        c.check("trust", f"trust BETWEEN 0 AND {STAFF_TRUST}"),
    )

    id: int = c.primary_key()
    name: str
    trust: int = DEFAULT_TRUST
    popularity_ceiling: float = 1
    """The power of ten above the source's largest popularity figure. It makes the figures comparable."""


class Identifier(c.Table, table=True):
    __tablename__ = "identifier"
    __table_args__ = (sa.UniqueConstraint("value", "type"), c.check("value", "type <> '' AND value <> ''"))

    id: int = c.primary_key()
    type: str
    value: str


class Edition(c.Table, table=True):
    """One source's description of one identifier."""

    __tablename__ = "edition"
    __table_args__ = (sa.UniqueConstraint("identifier_id", "data_source_id"),)

    id: int = c.primary_key()
    data_source_id: int = c.reference("data_source", "RESTRICT")
    identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    title: str | None = None
    subtitle: str | None = None
    sort_title: str | None = None
    variant_titles: list[str] = c.texts()
    series: str | None = None
    series_position: float | None = None
    language: str | None = None
    publisher: str | None = None
    imprint: str | None = None
    medium: Medium | None = c.choice(Medium, optional=True)
    format: BookFormat | None = c.choice(BookFormat, optional=True)
    features: list[str] = c.texts()
    issued: str | None = None
    published: str | None = None
    pages: int | None = None
    duration: float | None = None
    marc: bytes | None = None
    cleared: list[str] = c.texts()
    """Fields that staff have emptied, so that no source fills them."""
    likeness: str | None = None
    """Its `DedupKey`, as JSON."""
    match_key: int | None = c.big_integer(optional=True, index=True)
    fingerprint: bytes
    """A hash of the value last applied, so that applying it again costs one comparison."""
    updated_at: datetime


class Equivalency(c.Table, table=True):
    """An edition's statement that another identifier is the same book or, with a negative strength, is not."""

    __tablename__ = "equivalency"
    __table_args__ = (c.check("strength", "strength BETWEEN -1 AND 1"),)

    edition_id: int = c.reference("edition", "CASCADE", key=True, index=False)
    identifier_id: int = c.reference("identifier", "RESTRICT", key=True)
    strength: float


class Recommendation(c.Table, table=True):
    __tablename__ = "recommendation"

    edition_id: int = c.reference("edition", "CASCADE", key=True, index=False)
    identifier_id: int = c.reference("identifier", "RESTRICT", key=True)
    position: int


class Contributor(c.Table, table=True):
    __tablename__ = "contributor"
    __table_args__ = (c.check("merged", "merged_into_id <> id"),)

    id: int = c.primary_key()
    name_key: str = Field(index=True)
    display_name: str
    sort_name: str
    uniform_name: str | None = None
    family_name: str | None = None
    dates: str | None = None
    lc: str | None = None
    viaf: str | None = None
    wikipedia_name: str | None = None
    biography: str | None = None
    established: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
    """Staff have settled this form of the name, and it is shown in place of each source's spelling."""
    merged_into_id: int | None = c.reference("contributor", "SET NULL", optional=True)


class ContributorAlias(c.Table, table=True):
    __tablename__ = "contributor_alias"

    contributor_id: int = c.reference("contributor", "CASCADE", key=True, index=False)
    data_source_id: int = c.reference("data_source", "CASCADE", key=True)
    name: str = Field(primary_key=True)


class ContributorDetail(c.Table, table=True):
    """What one source gave for one of a contributor's columns."""

    __tablename__ = "contributor_detail"

    contributor_id: int = c.reference("contributor", "CASCADE", key=True, index=False)
    data_source_id: int = c.reference("data_source", "CASCADE", key=True)
    name: str = Field(primary_key=True)
    value: str


class FormerName(c.Table, table=True):
    """What something was called before a rename, so that URLs and queries with that name still lead to it.

    The triggers of `keep_former_names` write it.
    """

    __tablename__ = "former_name"

    kind: str = Field(primary_key=True)
    """The field of the query language that names such things."""
    named_id: int = Field(sa_column=sa.Column(sa.BigInteger, primary_key=True, autoincrement=False))
    name: str = Field(primary_key=True)


class Contribution(c.Table, table=True):
    """A contributor's role on an edition, with the name as that source spells it."""

    __tablename__ = "contribution"

    edition_id: int = c.reference("edition", "CASCADE", key=True, index=False)
    position: int = Field(primary_key=True)
    contributor_id: int = c.reference("contributor", "RESTRICT")
    role: Role = c.choice(Role)
    display_name: str
    sort_name: str
    dates: str | None = None


class Measurement(c.Table, table=True):
    __tablename__ = "measurement"

    edition_id: int = c.reference("edition", "CASCADE", key=True, index=False)
    quantity: str = Field(primary_key=True)
    value: float
    taken_at: datetime


class Resource(c.Table, table=True):
    """Something at a URL, a text, or a file that was handed to us."""

    __tablename__ = "resource"

    id: UUID = Field(primary_key=True)
    """A hash of the URL or the content, so that an import knows it without asking."""
    url: str | None = None
    content: str | None = None


class Representation(c.Table, table=True):
    """Our copy of a resource or a thumbnail of such a copy, or the record of why it could not be had."""

    __tablename__ = "representation"
    __table_args__ = (
        sa.UniqueConstraint("resource_id"),
        sa.UniqueConstraint("thumbnail_of_id", "thumbnail_size"),
        c.check("original", "(resource_id IS NULL) <> (thumbnail_of_id IS NULL)"),
    )

    id: int = c.primary_key()
    resource_id: UUID | None = c.reference("resource", "CASCADE", optional=True, index=False)
    thumbnail_of_id: int | None = c.reference("representation", "CASCADE", optional=True, index=False)
    thumbnail_size: str | None = None
    media_type: str | None = None
    digest: str | None = Field(default=None, index=True)
    """Its key in the file store. None after a failure."""
    size: int | None = c.big_integer(optional=True)
    fetched_at: datetime
    failure: str | None = None
    failures: int = c.big_integer(default=0)
    retry_at: datetime | None = None


class ResourceTransformation(c.Table, table=True):
    """How one resource was made from another: a cover, from a background with title and author set on it."""

    __tablename__ = "resource_transformation"

    derivative_id: UUID = c.reference("resource", "CASCADE", key=True, index=False)
    original_id: UUID = c.reference("resource", "RESTRICT")
    settings: dict[str, Any] = c.document()


class DiscardedFile(c.Table, table=True):
    """A trigger notes here each stored file that loses a representation. It may still have others."""

    __tablename__ = "discarded_file"

    digest: str = Field(primary_key=True)
    discarded_at: datetime


class Hyperlink(c.Table, table=True):
    __tablename__ = "hyperlink"

    edition_id: int = c.reference("edition", "CASCADE", key=True, index=False)
    position: int = Field(primary_key=True)
    rel: str
    resource_id: UUID = c.reference("resource", "RESTRICT")
    media_type: str | None = None
    rights_uri: str | None = None


class Issuance(StrEnum):
    SERIAL = "serial"
    """With no planned end. It holds works and multipart monographs."""
    MULTIPART_MONOGRAPH = "multipart-monograph"
    """One whole in a fixed number of volumes. It holds works only."""


class Series(c.Table, table=True):
    __tablename__ = "series"
    __table_args__ = (c.check("nesting", "serial_id IS NULL OR (mode = 'multipart-monograph' AND serial_id <> id)"),)

    id: int = c.primary_key()
    title: str
    mode: Issuance = c.choice(Issuance, default=Issuance.SERIAL)
    established: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
    """Staff have made or changed it. Its title is shown in place of each source's spelling."""
    issn: str | None = None
    publisher: str | None = None
    summary: str | None = None
    serial_id: int | None = c.reference("series", "RESTRICT", optional=True)
    """The serial that this multipart monograph is part of."""
    volume: float | None = None


class SeriesName(c.Table, table=True):
    """A folded title that means a series. A renamed series keeps its earlier ones, which sources go on using."""

    __tablename__ = "series_name"

    key: str = Field(primary_key=True)
    series_id: int = c.reference("series", "CASCADE")


class SeriesMember(c.Table, table=True):
    """A work's place in a series other than the one that its entry names."""

    __tablename__ = "series_member"

    identifier_id: int = c.reference("identifier", "RESTRICT", key=True, index=False)
    series_id: int = c.reference("series", "CASCADE", key=True)
    volume: float | None = None


class SeriesSequence(c.Table, table=True):
    """The earlier title is continued by the later one."""

    __tablename__ = "series_sequence"
    __table_args__ = (c.check("ends", "earlier_id <> later_id"),)

    earlier_id: int = c.reference("series", "CASCADE", key=True, index=False)
    later_id: int = c.reference("series", "CASCADE", key=True)


class RelationKind(StrEnum):
    EDITION = "edition"
    LANGUAGE = "language"
    OTHER = "other"


class WorkRelation(c.Table, table=True):
    """The works whose identifiers share a kind and a group are related to each other."""

    __tablename__ = "work_relation"

    identifier_id: int = c.reference("identifier", "RESTRICT", key=True, index=False)
    kind: RelationKind = Field(sa_column=sa.Column(sa.Text(), primary_key=True))
    group_id: int = c.big_integer(index=True)
    note: str | None = None


class Work(c.Table, table=True):
    """The book in general. Triggers raise its version and queue it for the index at every change.

    A row is never deleted. One that was merged away or lost its editions has no presentation,
    and stays so that its URL redirects and its version never runs backwards.
    """

    __tablename__ = "work"
    __table_args__ = (
        sa.UniqueConstraint("identifier_id"),
        sa.Index("work_merged_into_id_index", "merged_into_id", postgresql_where=sa.text("merged_into_id IS NOT NULL")),
        sa.Index("work_series_id_index", "series_id", postgresql_where=sa.text("series_id IS NOT NULL")),
        c.check("scores", "popularity BETWEEN 0 AND 1 AND quality BETWEEN 0 AND 1"),
        c.check("ages", "youngest_age <= oldest_age"),
        c.check("merged", "merged_into_id IS NULL OR (merged_into_id <> id AND presentation IS NULL)"),
    )

    id: int = c.primary_key()
    identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    """Its first identifier, whose URN is the id of its entry for good."""
    merged_into_id: int | None = c.reference("work", "RESTRICT", optional=True, index=False)
    version: int = c.big_integer(default=1)
    presentation: dict[str, Any] | None = c.document(optional=True)
    """A `PresentationEdition`."""
    series_id: int | None = c.reference("series", "RESTRICT", optional=True, index=False)
    """The series that the presentation names."""
    fiction: bool | None = None
    audience: Audience | None = c.choice(Audience, optional=True)
    youngest_age: int | None = None
    oldest_age: int | None = None
    popularity: float = 0
    quality: float = 0
    fingerprint: bytes | None = None
    updated_at: datetime


class WorkIdentifier(c.Table, table=True):
    """The work that a described identifier belongs to. Editions, pools and copies follow it through merges."""

    __tablename__ = "work_identifier"

    identifier_id: int = c.reference("identifier", "CASCADE", key=True, index=False)
    work_id: int = c.reference("work", "RESTRICT")


class Holding(c.Table, table=True):
    """A record's place in a collection, which is how a library sees it, with or without a copy to lend."""

    __tablename__ = "holding"
    __table_args__ = (sa.UniqueConstraint("edition_id", "collection_id"),)

    id: int = c.primary_key()
    edition_id: int = c.reference("edition", "CASCADE", index=False)
    collection_id: int = c.reference("collection", "CASCADE")
    withdrawn: bool = False
    fingerprint: bytes
    """A hash of the circulation data last applied."""
    counted: int = c.big_integer(default=0)
    """How many print copies without barcodes that data gave."""
    added_at: datetime


WORK_TITLE: Any = col(Work.presentation)["title"].as_string()
"""A work's title, as a column."""
