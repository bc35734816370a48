"""What a reader is told, and what it yields."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.bibliographic.values import REPLACE, ContributorData, IdentifierData, Metadata, ReplacementPolicy
from core.platform.errors import InvalidInput
from core.platform.settings import MEGABYTE, Settings
from core.platform.text import storable


class UnreadableFile(InvalidInput):
    """The file, or the rest of it, cannot be read. The message names the cause and the way out."""

    def __init__(self, message: str, *, advice: str = "") -> None:
        super().__init__(storable(message), advice=advice)


class WrongFormat(UnreadableFile):
    """The file is not in the format that the user named."""

    def __init__(self, name: str, expected: str) -> None:
        super().__init__(f"{name} is not {expected}.", advice="Leave out --format to have it detected.")


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    source: str | None = None
    """Overrides the source that the file names."""
    format: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """Our column name to the file's header, or to its number counted from 1. `+` joins several."""
    max_record_bytes: int = 4 * 1024 * 1024
    max_unpacked_bytes: int = 50 * 1024 * 1024
    max_image_pixels: int = 50_000_000


@dataclass(slots=True)
class Record:
    position: int
    """The line in a text table, otherwise the record's number. Both count from 1."""
    metadata: Metadata
    policy: ReplacementPolicy = REPLACE
    warnings: list[str] = field(default_factory=list)
    """What was wrong in a record that loads all the same."""
    exported_as: IdentifierData | None = None
    """For a record that Stacklane exported, the identifier of its work there."""


@dataclass(slots=True)
class Authority:
    """A record about a person or body, from an authority file."""

    position: int
    data_source: str
    contributor: ContributorData


@dataclass(frozen=True, slots=True)
class Skipped:
    """A record left out on purpose: a supplier's test record, a navigation entry."""

    position: int
    message: str
    title: str | None = None


@dataclass(frozen=True, slots=True)
class Failed:
    position: int
    message: str
    title: str | None = None
    advice: str = ""


Outcome = Record | Authority | Skipped | Failed


def reading_limits(settings: Settings) -> ReadOptions:
    return ReadOptions(
        max_record_bytes=settings.max_record_megabytes * MEGABYTE,
        max_unpacked_bytes=settings.max_unpacked_megabytes * MEGABYTE,
        max_image_pixels=settings.max_image_megapixels * 1_000_000,
    )
