from collections.abc import Container, Iterable
from dataclasses import dataclass
from datetime import datetime

from core.browsing.snapshot import Catalog
from core.feeds import model
from core.feeds.addresses import Addresses
from core.feeds.card import Card
from core.feeds.entries import entry_for, offers_in
from core.feeds.model import Entry, Feed, Link
from core.lanes.tree import Branch
from core.query.tree import EVERYTHING, Node, all_of
from core.search.engine import Engine
from core.search.filters import Scope
from core.settings import Settings


@dataclass(frozen=True, slots=True)
class View:
    """One reader's look at one library's catalog."""

    engine: Engine
    settings: Settings
    catalog: Catalog
    addresses: Addresses
    now: datetime
    limit: Node = EVERYTHING
    """What this reader may be shown."""

    @property
    def scope(self) -> Scope:
        return Scope(self.catalog.collections, self.now, self.catalog.names)

    def within(self, *nodes: Node) -> Node:
        """Every query of a feed passes through here."""
        return all_of((*nodes, self.limit))

    def entries(self, cards: Iterable[Card], media: Container[str] | None = None) -> list[Entry]:
        """`media` narrows the links of a work that comes in several."""
        mine = self.catalog.collections
        return [
            entry_for(card, offers_in(card, mine, media) or offers_in(card, mine), self.addresses) for card in cards
        ]

    def feed(self, title: str, href: str, lane: Branch | None = None) -> Feed:
        """An empty feed with the links that every feed carries."""
        route = self.addresses.route
        above = lane.ancestors if lane else []
        crumbs = [Link("up", route(lane_path("groups", each)), title=each.name) for each in above]
        return Feed(
            addresses=self.addresses,
            href=href,
            title=title,
            author=self.catalog.library.name,
            start=route("groups/"),
            search=route(lane_path("search", lane or self.catalog.lanes.root)),
            links=[
                Link(model.AUTHENTICATION, route("authentication_document"), model.AUTHENTICATION_TYPE),
                *crumbs[-1:],
            ],
            breadcrumbs=crumbs,
            dated=f"{self.now:%Y-%m-%d}T00:00:00Z",
        )


def lane_path(route: str, lane: Branch) -> str:
    return f"{route}/{lane.id or ''}"
