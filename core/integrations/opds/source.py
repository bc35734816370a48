"""A plain OPDS feed that a collection follows. It is harvested as a distributor's is, and asks for no token."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from core.bibliographic.rights import is_open_access
from core.bibliographic.values import CirculationData, Metadata
from core.integrations.opds.distributor import OpdsDistributor
from core.integrations.opds.options import DistributorOptions
from core.integrations.opds.pages import Listing
from core.metadata.lending import formats_of


class FeedOptions(DistributorOptions):
    authentication: Literal["basic"] = "basic"
    """A user and password, if there are any, go with each request for a page."""
    delivery: Literal["redirect"] = "redirect"
    """An app is sent to the URL that the feed gives."""
    harvest_minutes: int = Field(default=1440, ge=5, le=525_600)
    """How often the feed is read."""
    copies: int | None = Field(default=None, ge=1, le=10_000)
    """How many patrons can have a book that is not open access at one time. By default, any number."""


class OpdsFeed(OpdsDistributor):
    options_model = FeedOptions  # type: ignore[assignment]  # it allows fewer values than its base
    options: FeedOptions

    def record_of(self, listing: Listing) -> Metadata | None:
        """Return the book as an import reads it, with the feed's own statement of rights."""
        if listing.book is None or not (formats := formats_of(listing.book)):
            return None
        if self.options.copies is None or any(is_open_access(each.rights_uri) for each in formats):
            return listing.book
        circulation = listing.book.circulation or CirculationData()
        return replace(listing.book, circulation=replace(circulation, licenses_owned=self.options.copies))
