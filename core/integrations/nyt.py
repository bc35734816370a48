"""The New York Times's best-sellers (Books API, version 3), kept as custom lists."""

from collections import Counter
from collections.abc import AsyncIterator
from datetime import timedelta
from functools import cached_property
from typing import Any

from pydantic import BaseModel, Field, SecretStr
from sqlmodel import col, select

from core.bibliographic.capitals import capitalize
from core.bibliographic.identifiers import IdentifierType, parse_isbn
from core.bibliographic.names import split_names
from core.bibliographic.terms import Rel
from core.bibliographic.values import ContributorData, IdentifierData, LinkData, Metadata
from core.catalog.works import lock_catalog
from core.discovery.lists.entries import Pick, empty_list, put_on_list
from core.discovery.lists.lists import UnknownList, create_list, own_list
from core.integrations.harvests import Findings, Harvester
from core.libraries.configuration.options import Line, Options, WebUrl
from core.libraries.configuration.protocols import Goal
from core.libraries.configuration.tables import IntegrationLibrary
from core.libraries.tables import Library
from core.metadata.apply import apply
from core.platform.errors import NotFound, RemoteFailure
from core.platform.http.client import HttpClient
from core.site import Site

SOURCE = "New York Times"

_PAGE = 20
_MOST_BOOKS = 100


class BestSellerOptions(Options):
    api_key: SecretStr
    """From developer.nytimes.com, for an app that has the Books API turned on."""
    lists: str = Field(
        default="combined-print-and-e-book-fiction, combined-print-and-e-book-nonfiction",
        pattern=r"^[a-z0-9-]+(, ?[a-z0-9-]+){0,29}$",
    )
    """The lists to keep, as they are named in the API, with commas between."""
    prefix: Line = "NYT Best Sellers:"
    """What the names of our lists begin with."""
    url: WebUrl = "https://api.nytimes.com/svc/books/v3"
    """The URL of the API."""
    pause_seconds: float = Field(default=12, ge=0, le=60)
    """The pause between requests. The API allows five a minute."""

    @property
    def names(self) -> list[str]:
        return [each.strip() for each in self.lists.split(",")]


class _Numbers(BaseModel):
    isbn13: str | None = None


class _Book(BaseModel):
    rank: int
    title: str
    author: str | None = None
    description: str | None = None
    primary_isbn13: str | None = None
    isbns: list[_Numbers] | None = None

    def describe(self) -> Metadata | None:
        """Return the book's metadata, or None if it has no ISBN, as an e-book that only one shop sells has none."""
        stated = [self.primary_isbn13, *(each.isbn13 for each in self.isbns or [])]
        numbers = [IdentifierData(IdentifierType.ISBN, n) for text in stated if (n := parse_isbn(text or ""))]
        if not numbers:
            return None
        words = self.title.lower().split()
        return Metadata(
            data_source=SOURCE,
            primary_identifier=numbers[0],
            identifiers=numbers[1:],
            title=" ".join(capitalize(word, opens_title=not place) for place, word in enumerate(words)),
            language="eng",
            contributors=[ContributorData(display_name=name) for name in split_names(self.author or "")],
            links=[LinkData(rel=Rel.SHORT_DESCRIPTION, content=self.description)] if self.description else [],
        )


class _List(BaseModel):
    display_name: str
    books: list[_Book]


class _Page(BaseModel):
    num_results: int
    results: _List


class BestSellers(Harvester):
    goal = Goal.METADATA
    options_model = BestSellerOptions
    options: BestSellerOptions

    @property
    def every(self) -> timedelta:
        return timedelta(hours=12)

    @cached_property
    def _api(self) -> HttpClient:
        return HttpClient(f"The {SOURCE}", self.options.url, pause=self.options.pause_seconds)

    async def self_test(self) -> AsyncIterator[str]:
        page = await self._page(self.options.names[0], 0)
        yield f"Read “{page.results.display_name[:200]}”. Books on it: {page.num_results}."

    async def harvest(self, site: Site, mark: dict[str, Any]) -> Findings:
        counts, unknown = Counter[str](), []
        for name in self.options.names:
            try:
                counts += await self._keep(site, await self._read(name))
            except NotFound as error:
                # Lists are discontinued now and then, which must not stop the others.
                unknown.append(str(error))
        if unknown:
            raise NotFound(" ".join(unknown))
        return Findings(counts)

    async def _page(self, name: str, offset: int) -> _Page:
        query = {"api-key": self.options.api_key.get_secret_value(), "offset": offset}
        reply = await self._api.request("GET", f"/lists/current/{name}.json", params=query)
        if reply.status == 404:
            raise NotFound(f"The {SOURCE} has no list “{name}”.")
        return reply.read(_Page)

    async def _read(self, name: str) -> _List:
        first = await self._page(name, 0)
        whole = first.results
        while len(whole.books) < min(first.num_results, _MOST_BOOKS) and not len(whole.books) % _PAGE:
            if not (more := (await self._page(name, len(whole.books))).results.books):
                break
            whole.books += more
        if not whole.books or len(whole.books) < min(first.num_results, _MOST_BOOKS):
            raise RemoteFailure(f"The {SOURCE} sent only part of “{name}”, so our list is left as it was.")
        return whole

    async def _keep(self, site: Site, theirs: _List) -> Counter[str]:
        ranked = [(b.rank, record) for b in sorted(theirs.books, key=lambda b: b.rank) if (record := b.describe())]
        name = f"{self.options.prefix} {theirs.display_name}"
        using = select(Library).join(IntegrationLibrary).where(IntegrationLibrary.integration_id == self.integration_id)
        async with site.database.transaction() as db:
            await lock_catalog(db)
            changes = await apply(db, [record for _, record in ranked], now=site.clock())
            picks = [Pick(change.name, f"No. {rank}") for (rank, _), change in zip(ranked, changes, strict=True)]
            for library in (await db.exec(using.order_by(col(Library.id)))).all():
                try:
                    ours = await own_list(db, library, name)
                except UnknownList:
                    ours = await create_list(db, library, name)
                await empty_list(db, ours)
                await put_on_list(db, ours, picks, now=site.clock())
        return Counter(lists=1, listed=len(ranked), skipped=len(theirs.books) - len(ranked))
