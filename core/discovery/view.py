from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

from core.circulation.account import Account
from core.circulation.reader import Reader
from core.discovery.feeds import model
from core.discovery.feeds.entries import entry_for, offers_in
from core.discovery.feeds.model import Entry, Feed, Link
from core.discovery.feeds.urls import Urls
from core.libraries.lanes.tree import LaneNode
from core.platform.settings import Settings
from core.query.parser import parse
from core.query.tree import EVERYTHING, Node, Query, all_of
from core.search.finder import count_each
from core.search.snapshot import Catalog
from core.search.summary import WorkSummary
from core.site import Site


@dataclass(frozen=True, slots=True, kw_only=True)
class View(Reader):
    """A reader, with what is needed to show them the catalog."""

    settings: Settings
    urls: Urls
    limit: Node = EVERYTHING
    """What this reader may be shown."""

    @classmethod
    def of(cls, site: Site, catalog: Catalog) -> "View":
        """Make a view outside any request. Its links start with the site's public URL, if that is set."""
        root = (site.settings.public_url or "").rstrip("/")
        base = f"{root}/{catalog.library.short_name}"
        return cls(
            engine=site.engine, settings=site.settings, catalog=catalog, urls=Urls(root, base, base), now=site.clock()
        )

    def for_patron(self, account: Account) -> "View":
        """Return a view with the patron's restrictions, loans and holds. Its feeds must not be cached for others."""
        return replace(self, limit=self.within(account.confinement(self.catalog.lanes)), account=account)

    def with_hidden(self, *, anywhere: bool = False) -> "View":
        """Return a view for staff that has suppressed works too and, with `anywhere`, every collection's."""
        shown = tuple(self.catalog.names.known.get("collection", ())) if anywhere else self.catalog.collections
        return replace(self, catalog=replace(self.catalog, suppressed=(), collections=shown))

    def within(self, *nodes: Node) -> Node:
        """Combine the nodes with the reader's restrictions. Every query of a feed passes through here."""
        return all_of((*nodes, self.limit))

    def parse(self, text: str) -> Query:
        """Parse a query that is to be saved, refusing any mistake."""
        return parse(text, self.catalog.names, max_length=self.settings.max_saved_query_characters)

    async def tried(self, text: str) -> Query:
        """Parse a query and run it once, so that a query which the engine refuses is never saved."""
        query = self.parse(text)
        await count_each(self.engine, [query.root], self.scope)
        return query

    def entries(self, works: Iterable[WorkSummary], media: Container[str] | None = None) -> list[Entry]:
        """Make feed entries. Of a work in several media, only those in `media` get links."""
        mine, loans_and_holds = self.catalog.collections, self.account.loans_and_holds if self.account else {}
        return [
            entry_for(
                work,
                offers_in(work, mine, media) or offers_in(work, mine),
                self.urls,
                [each for each in loans_and_holds.get(work.id, ()) if media is None or each.medium in media],
            )
            for work in works
        ]

    def feed(self, title: str, href: str, lane: LaneNode | None = None) -> Feed:
        """Make an empty feed with the links that every feed carries."""
        route = self.urls.route
        above = lane.ancestors if lane else []
        crumbs = [Link("up", route(lane_path("groups", each)), title=each.name) for each in above]
        return Feed(
            urls=self.urls,
            href=href,
            title=title,
            author=self.catalog.library.name,
            start=route("groups/"),
            search=route(lane_path("search", lane or self.catalog.lanes.root)),
            links=[
                Link(model.AUTHENTICATION, route("authentication_document"), model.AUTHENTICATION_TYPE),
                Link(model.SHELF, route("loans/"), title="My loans and holds"),
                *crumbs[-1:],
            ],
            breadcrumbs=crumbs,
            dated=f"{self.now:%Y-%m-%d}T00:00:00Z",
        )


def lane_path(route: str, lane: LaneNode) -> str:
    return f"{route}/{lane.id or ''}"
