"""What is named for import, opened as readings: a file, a folder, or a URL followed through its pages."""

import asyncio
import tempfile
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import unquote, urlsplit

from core.bibliographic.formats.reading import Reading, read
from core.bibliographic.formats.records import Failed, ReadOptions, Skipped
from core.bibliographic.rights import GENERIC_OPEN_ACCESS, is_open_access
from core.bibliographic.terms import Rel
from core.bibliographic.values import MOST_ITEMS, CirculationData, ItemData, LinkData, Metadata
from core.catalog.tables import STAFF
from core.metadata.lending import formats_of
from core.platform.errors import InvalidInput
from core.platform.http.client import Reply
from core.platform.http.download import download
from core.platform.settings import MEGABYTE, Settings
from core.platform.text import clean, shorten

DOWNLOAD_SECONDS = 4 * 3600
ACCEPT = "application/atom+xml, application/opds+json;q=0.9, */*;q=0.8"

_MOST_PAGES = 100_000


class Problem(NamedTuple):
    location: str
    position: int
    """0 when the trouble is with the file as a whole."""
    message: str
    kind: str
    """`failed`, `skipped` or `warning`."""
    advice: str = ""
    """What to type next. Only the command line shows it."""
    title: str | None = None
    """Of the record that it is about."""

    @classmethod
    def of(cls, location: str, refused: Skipped | Failed) -> Self:
        kind, advice = ("skipped", "") if isinstance(refused, Skipped) else ("failed", refused.advice)
        return cls(location, refused.position, refused.message, kind, advice, shorten(refused.title, 2000))


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportOptions:
    reading: ReadOptions
    collection: str | None = None
    """By default, the name of the source."""
    library: str | None = None
    copies: int | None = None
    open_access: bool = False
    metadata_only: bool = False

    def __post_init__(self) -> None:
        if self.copies is not None and self.open_access:
            raise InvalidInput("Books are either lent a few copies at a time or open access, not both.")
        if self.metadata_only and (self.collection or self.copies is not None or self.open_access):
            raise InvalidInput("Metadata alone goes into no collection, so it has no copies and no access.")

    def applied_to(self, record: Metadata) -> Metadata:
        """Return the record with these copies and this access."""
        if not self.reading.source and (clean(record.data_source) or "").casefold() == STAFF.casefold():
            # A file's own word is not enough to outrank every source, and to replace what staff have corrected.
            record = replace(record, data_source=f"{STAFF} (imported)")
        return _with_print_copies(self._licensed(record))

    def _licensed(self, record: Metadata) -> Metadata:
        if self.copies is None and not self.open_access:
            return record
        circulation = replace(record.circulation or CirculationData(), licenses_owned=self.copies)
        if not self.open_access:
            return replace(record, circulation=circulation)
        circulation.links = [_freed(link) for link in circulation.links]
        circulation.formats = [replace(each, link=each.link and _freed(each.link)) for each in circulation.formats]
        circulation.default_rights_uri = GENERIC_OPEN_ACCESS
        return replace(record, circulation=circulation, links=[_freed(link) for link in record.links])


def _with_print_copies(record: Metadata) -> Metadata:
    """Turn the copies of a book with no file or link into print copies, unless the record lists its own."""
    circulation = record.circulation
    if circulation is None or not circulation.licenses_owned or circulation.items or formats_of(record):
        return record
    items = [ItemData() for _ in range(min(circulation.licenses_owned, MOST_ITEMS))]
    return replace(record, circulation=replace(circulation, items=items))


def _freed(link: LinkData) -> LinkData:
    locked = link.rel == Rel.DOWNLOAD and not is_open_access(link.rights_uri)
    return replace(link, rel=Rel.OPEN_ACCESS) if locked else link


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


async def readings(location: str, options: ReadOptions, settings: Settings) -> AsyncGenerator[Reading]:
    """Open a file, a folder, or each page of a URL. Read each to its end before asking for the next."""
    if not is_url(location):
        with await asyncio.to_thread(read, Path(location), options) as reading:
            yield reading
        return

    limit = settings.max_download_megabytes * MEGABYTE
    fetch = partial(download, max_bytes=limit, seconds=DOWNLOAD_SECONDS, trusted=[location], accept=ACCEPT)
    with tempfile.TemporaryDirectory(prefix="stacklane-") as folder:
        async with aclosing(
            page_readings(location, _name(location), Path(folder) / "download", fetch, options)
        ) as pages:
            async for reading in pages:
                yield reading


async def page_readings(
    first: str, name: str, file: Path, fetch: Callable[[str, Path], Awaitable[Reply]], options: ReadOptions
) -> AsyncGenerator[Reading]:
    """Fetch a URL and the pages that follow it into `file`, one at a time, and stop at one that repeats."""
    seen: set[str] = set()
    url: str | None = first
    while url and url not in seen and len(seen) < 2 * _MOST_PAGES:
        reached = (await fetch(url, file)).url
        if reached in seen:
            return
        seen |= {url, reached}
        with await asyncio.to_thread(read, file, options, name=name, base_url=reached) as reading:
            yield reading
            # Each page may carry a title of its own, and all are one source.
            url, options = reading.next_url, replace(options, source=reading.source)


def _name(url: str) -> str:
    parts = urlsplit(url)
    return unquote(parts.path.rstrip("/").rpartition("/")[2]) or parts.hostname or "download"
