"""Open Library: for each ISBN, a description, a cover, and the ISBNs of the book's other editions."""

from collections.abc import AsyncIterator
from functools import cached_property
from typing import TypeVar

from pydantic import BaseModel, Field

from core.bibliographic.identifiers import IdentifierType, parse_isbn
from core.bibliographic.terms import MediaType, Rel
from core.bibliographic.values import IdentifierData, LinkData, Metadata
from core.integrations.coverage.providers import CoverageProvider, NotCovered, Question
from core.libraries.configuration.options import Email, Options, WebUrl
from core.metadata.apply import apply
from core.platform.errors import RemoteFailure
from core.platform.http.client import HttpClient, Reply
from core.platform.text import key
from core.site import Site

SOURCE = "Open Library"

_M = TypeVar("_M", bound=BaseModel)
_MOST_EDITIONS = 150
"""One page may hold up to 1,000."""
_SAME_BOOK = 0.7
"""Enough to join our record to another edition's, and too little for two such claims in a row to join anything."""
_WELL_KNOWN_ISBN = "9780140328721"


class OpenLibraryOptions(Options):
    url: WebUrl = "https://openlibrary.org"
    """The URL of the API."""
    covers_url: WebUrl = "https://covers.openlibrary.org"
    """The URL of the cover service."""
    contact: Email | None = None
    """Sent with each request, as Open Library asks. Without it, requests may be refused."""
    pause_seconds: float = Field(default=1, ge=0, le=60)
    """The pause between requests."""


class _Text(BaseModel):
    value: str


class _Reference(BaseModel):
    key: str

    @property
    def name(self) -> str:
        return self.key.rpartition("/")[2]


class _Work(BaseModel):
    description: str | _Text | None = None
    covers: list[int | None] = []

    @property
    def text(self) -> str | None:
        return self.description.value if isinstance(self.description, _Text) else self.description


class _Edition(_Work):
    title: str = ""
    subtitle: str = ""
    languages: list[_Reference] = []
    works: list[_Reference] = []
    isbn_10: list[str] = []
    isbn_13: list[str] = []

    def is_like(self, other: "_Edition") -> bool:
        """Tell whether two editions are one book. A work there also holds translations, abridgements and volumes."""
        named_alike = key(f"{self.title} {self.subtitle}") == key(f"{other.title} {other.subtitle}")
        return named_alike and bool(self.languages) and self.languages == other.languages


class _Editions(BaseModel):
    entries: list[_Edition] = []


class OpenLibrary(CoverageProvider):
    options_model = OpenLibraryOptions
    options: OpenLibraryOptions
    identifier_types = (IdentifierType.ISBN,)

    @cached_property
    def _api(self) -> HttpClient:
        return HttpClient(SOURCE, self.options.url, pause=self.options.pause_seconds, contact=self.options.contact)

    async def self_test(self) -> AsyncIterator[str]:
        edition = (await self._call(f"/isbn/{_WELL_KNOWN_ISBN}.json")).read(_Edition)
        yield f"Looked up ISBN {_WELL_KNOWN_ISBN}: “{edition.title[:200]}”."

    async def cover(self, site: Site, question: Question) -> None:
        edition = await self._get(f"/isbn/{question.value}.json", _Edition)
        if edition is None or not edition.title.strip():
            raise NotCovered("Open Library does not know this ISBN.")
        work, others = None, []
        if edition.works and (name := edition.works[0].name).isalnum():
            work = await self._get(f"/works/{name}.json", _Work)
            others = await self._editions(name)
        record = self._describe(question.value, edition, work or _Work(), others)
        async with site.database.transaction() as db:
            await apply(db, [record], now=site.clock())

    async def _call(self, path: str, **parameters: int) -> Reply:
        reply = await self._api.request("GET", path, params=parameters)
        if reply.status == 403 and not self.options.contact:
            raise RemoteFailure("Open Library refused us (403). It wants an e-mail address: set `contact`.")
        return reply

    async def _get(self, path: str, model: type[_M], **parameters: int) -> _M | None:
        reply = await self._call(path, **parameters)
        return None if reply.status == 404 else reply.read(model)

    async def _editions(self, work: str) -> list[_Edition]:
        page = await self._get(f"/works/{work}/editions.json", _Editions, limit=_MOST_EDITIONS)
        return page.entries if page else []

    def _describe(self, isbn: str, edition: _Edition, work: _Work, others: list[_Edition]) -> Metadata:
        numbers = {parse_isbn(n) for other in others if other.is_like(edition) for n in other.isbn_13 + other.isbn_10}
        links = [LinkData(rel=Rel.DESCRIPTION, content=text)] if (text := edition.text or work.text) else []
        # A cover that was taken down leaves -1. Covers are rate-limited by ISBN, and not by their own number.
        if cover := next((each for each in edition.covers + work.covers if each and each > 0), None):
            stem = f"{self.options.covers_url.rstrip('/')}/b/id/{cover}"
            links.append(LinkData(rel=Rel.IMAGE, href=f"{stem}-L.jpg", media_type=MediaType.JPEG))
            links.append(LinkData(rel=Rel.THUMBNAIL, href=f"{stem}-M.jpg", media_type=MediaType.JPEG))
        return Metadata(
            data_source=SOURCE,
            primary_identifier=IdentifierData(IdentifierType.ISBN, isbn),
            # With a title, an ISBN that is another book's there is not taken for ours.
            title=edition.title,
            identifiers=[
                IdentifierData(IdentifierType.ISBN, each, _SAME_BOOK) for each in sorted(filter(None, numbers - {isbn}))
            ],
            links=links,
        )
