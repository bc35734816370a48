from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal, Self

from pydantic import Field, field_validator

from core.bibliographic.formats.records import reading_limits
from core.editing.imports.locations import ImportOptions
from core.editing.imports.tables import ImportState
from core.platform.schemas import RequestModel, ResponseModel
from core.platform.settings import Settings
from core.platform.text import storable

FileFormat = Literal["csv", "tsv", "xlsx", "marc", "mrk", "marcxml", "onix", "opds1", "opds2", "jsonl", "epub"]
HOW_TO_READ = {"source", "format", "encoding", "columns"}
"""The terms that bear on reading a file. The others say what becomes of its records."""

_LONGEST_NAME = 200


class ImportTerms(RequestModel):
    source: str | None = None
    """Who supplied the records. Give the same name to later versions of a file, so that they update its records.
    Without it, a record that would replace a different-looking book is refused."""
    collection: str | None = None
    """By default, named after the source."""
    copies: int | None = Field(default=None, ge=0, le=10_000)
    """Lend each title to this many patrons at a time. A title with no file or link gets print copies."""
    open_access: bool = False
    """The books are free for anyone to download."""
    metadata_only: bool = False
    """Add facts about books, and put them in no collection."""
    format: str | None = None
    """By default, detected."""
    encoding: str | None = None
    """Such as cp1252."""
    columns: dict[str, str] = Field(default_factory=dict, max_length=200)
    """For each of our columns, the file's heading for it, its number, or `-` for none. `+` joins several."""

    @classmethod
    def of(cls, options: ImportOptions) -> Self:
        """Return the terms that these options come from."""
        given = {name: getattr(options.reading if name in HOW_TO_READ else options, name) for name in cls.model_fields}
        texts = {name: storable(value) for name, value in given.items() if isinstance(value, str)}
        return cls.model_validate(
            given | texts | {"columns": {storable(k): storable(v) for k, v in given["columns"].items()}}
        )

    def options(self, settings: Settings, library: str | None) -> ImportOptions:
        """Combine these terms with the site's limits. Raises `InvalidInput` if they contradict each other."""
        reading = replace(reading_limits(settings), **self.model_dump(include=HOW_TO_READ))
        lending = self.model_dump(include=ImportTerms.model_fields.keys() - HOW_TO_READ)
        return ImportOptions(reading=reading, library=library, **lending)


class UploadTerms(ImportTerms):
    format: FileFormat | None = None

    @field_validator("source", "collection", "encoding")
    @classmethod
    def _text(cls, text: str | None) -> str | None:
        if len(text or "") > _LONGEST_NAME:
            raise ValueError(f"It should have at most {_LONGEST_NAME} characters")
        return storable(text or "").strip() or None

    @field_validator("columns")
    @classmethod
    def _texts(cls, columns: dict[str, str]) -> dict[str, str]:
        return {storable(ours): storable(theirs) for ours, theirs in columns.items()}


class ImportUrl(RequestModel):
    url: str
    """The URL of a file or an OPDS feed. It must be public, or on a server that the site's operator has allowed."""


@dataclass(frozen=True, slots=True)
class Remark:
    position: int
    """The line of a text table, otherwise the record's number. 0 is the file as a whole."""
    kind: str
    """`failed`, `skipped` or `warning`. In a preview, also `replaces`."""
    message: str
    title: str | None = None
    """Of the record that it is about."""


class ImportOutcome(ResponseModel):
    read: int
    created: int
    updated: int
    unchanged: int
    skipped: int
    failed: int
    collections: list[str]
    in_copyright: int
    """Downloads that are lent to signed-in patrons, because nothing shows that they are free."""


class ImportPublic(ResponseModel):
    id: int
    name: str
    url: str | None
    created_at: datetime
    state: ImportState | None = None
    """Null until it is started."""
    progress: float = 0
    """From 0 to 1. For a feed, the progress through the current page."""
    error: str | None = None
    terms: ImportTerms | None = None
    outcome: ImportOutcome | None = None
    sources: list[str] = Field(default_factory=list)
    """The sources that it has loaded records for."""
    undo_until: datetime | None = None
    """Null if it cannot be undone."""
    is_upload: bool = False
    """Whether staff uploaded or named it here, so that it can be previewed and started again."""


@dataclass(frozen=True, slots=True)
class RecordPreview:
    """A record as it would be loaded."""

    title: str | None
    subtitle: str | None
    contributors: list[str]
    identifiers: list[tuple[str, str]]
    language: str | None
    published: str | None
    series: str | None
    subjects: list[str]


@dataclass(frozen=True, slots=True)
class Column:
    number: int
    heading: str
    """Its cell in the header or, where none is recognised, in the first row."""
    examples: list[str]
    meaning: str | None
    """What it is taken to hold, unless `columns` says otherwise."""


@dataclass(slots=True)
class Preview:
    format: str | None = None
    source: str | None = None
    records: list[RecordPreview] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    replaced: int = 0
    """How many stored records it would overwrite."""
    refused: int = 0
    is_partial: bool = False
    """Whether only the beginning was compared with the catalog: 8 MB, 20,000 records or a feed's first page."""
    replacements: list[Remark] = field(default_factory=list)
    """The first of those that it would overwrite."""
    has_header: bool = False
    columns: list[Column] = field(default_factory=list)
    """The columns of a table, unless it has a fixed layout such as Project Gutenberg's."""
    error: str | None = None
    """Why the file cannot be read with these options."""
