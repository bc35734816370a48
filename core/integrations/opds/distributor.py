"""OPDS for Distributors: any number of loans, of which the distributor hears nothing until a book is fetched."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import replace
from functools import cached_property
from urllib.parse import urljoin

import msgspec

from core.bibliographic.rights import is_open_access
from core.bibliographic.terms import MediaType, Rel
from core.bibliographic.values import CirculationData, FormatData, LinkData, Metadata
from core.circulation.distributors import Confirmation, Distributor, Document, Format, Order, Redirect
from core.circulation.errors import CannotFulfil
from core.integrations.opds.account import Account, distributor_url
from core.integrations.opds.options import DistributorOptions, FeedOptions
from core.integrations.opds.pages import Listing, Page, read_page
from core.metadata.lending import formats_of
from core.platform.errors import RemoteFailure

BEARER_TOKEN = "application/vnd.librarysimplified.bearer-token+json"
HARVEST_WAIT_SECONDS = 30
"""The longest `Retry-After` that a harvest sleeps through. After a longer one it stops, and begins again later."""
_FEEDS = "application/opds+json, application/atom+xml;q=0.9, */*;q=0.1"
_MOST_PAGES = 100_000
_TIME_TO_DOWNLOAD = 600


class OpdsDistributor(Distributor):
    options_model = DistributorOptions
    options: DistributorOptions

    @cached_property
    def account(self) -> Account:
        return Account(self.options)

    async def pages(self) -> AsyncIterator[Page]:
        """Yield every page of the feed, or raise `RemoteFailure`.

        A feed that leads back to an earlier page ends there, so its last page still has a `next_url`.
        """
        url: str | None = self.options.url
        urls: set[str] = set()
        contents: set[int] = set()
        while url and url not in urls:
            if len(urls) == _MOST_PAGES:
                raise RemoteFailure("The distributor's feed has no last page.")
            urls.add(url)
            page = await self._page(url, max_wait=HARVEST_WAIT_SECONDS)
            # Some servers answer any later page number with their last page.
            if (content := hash(repr(page.listings))) in contents and page.listings and page.next_url:
                return
            contents.add(content)
            yield page
            url = page.next_url

    def record_of(self, listing: Listing) -> Metadata | None:
        """Return the book with the formats that can be lent, or None if there are none."""
        if (book := listing.book) is None:
            return None
        links = [each for each in book.links if each.rel != Rel.DOWNLOAD]
        formats = [self._format(each) for each in book.links if each.rel == Rel.DOWNLOAD]
        if not formats and not any(each.rel == Rel.OPEN_ACCESS for each in links):
            return None
        return replace(book, links=links, circulation=CirculationData(formats=formats))

    async def checkout(self, order: Order) -> Confirmation:
        return Confirmation()

    async def check_in(self, order: Order) -> None:
        return

    async def fulfil(self, order: Order, wanted: Format) -> Redirect | Document:
        if not wanted.url:
            raise CannotFulfil("The distributor has not said where this book is.")
        url = distributor_url(wanted.url)
        if not self._needs_token(url):
            return Redirect(url)
        if self.options.delivery == "redirect":
            reply = await self.account.send("GET", url, follow=False)
            if reply.location is None:
                raise RemoteFailure(f"The distributor answered {reply.status}, and not with the book's URL.")
            return Redirect(distributor_url(urljoin(reply.url, reply.location)))
        token = await self.account.token(lasting=_TIME_TO_DOWNLOAD)
        document = {"token_type": "Bearer", "access_token": token.value, "expires_in": token.seconds_left}
        return Document(msgspec.json.encode(document | {"location": url}), BEARER_TOKEN)

    async def self_test(self) -> AsyncIterator[str]:
        if self.options.authentication == "oauth":
            await self.account.token(lasting=2**31)
            yield "The distributor gave a token."
        page = await self._page(self.options.url)
        lendable = sum(self.record_of(each) is not None for each in page.listings)
        yield f"Entries on the feed's first page: {len(page.listings)}. With something to lend: {lendable}."

    async def _page(self, url: str, *, max_wait: float = 0) -> Page:
        reply = await self.account.send("GET", url, accept=_FEEDS, max_wait=max_wait)
        return await asyncio.to_thread(read_page, reply.content(), reply.url, self.name)

    def _format(self, link: LinkData) -> FormatData:
        by_token = self.options.delivery == "token" and self._needs_token(link.href or "")
        kind = link.media_type or MediaType.EPUB
        return FormatData(content_type=kind, drm_scheme=BEARER_TOKEN if by_token else None, link=link)

    def _needs_token(self, url: str) -> bool:
        """Tell whether a download needs our token. An app gets none for a book on someone else's server."""
        try:
            return self.options.authentication == "oauth" and self.account.is_own(url)
        except RemoteFailure:
            return False


class OpdsFeed(OpdsDistributor):
    """A plain OPDS feed that a collection follows. It is harvested as a distributor's is, and asks for no token."""

    options_model = FeedOptions  # type: ignore[assignment]  # it allows fewer values than its base
    options: FeedOptions
    has_plain_links = True

    def record_of(self, listing: Listing) -> Metadata | None:
        """Return the book as an import reads it, with the feed's own statement of rights."""
        if listing.book is None or not (formats := formats_of(listing.book)):
            return None
        if self.options.copies is None or any(is_open_access(each.rights_uri) for each in formats):
            return listing.book
        circulation = listing.book.circulation or CirculationData()
        return replace(listing.book, circulation=replace(circulation, licenses_owned=self.options.copies))
