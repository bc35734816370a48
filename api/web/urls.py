"""The URLs of the web catalog."""

import re
from collections.abc import Mapping
from urllib.parse import urlencode

from core.bibliographic.urls import segment
from core.discovery.feeds.urls import Urls
from core.libraries.lanes.tree import LaneNode
from core.patrons.saved_searches.schemas import Saved

_LANE_FEED = re.compile(r"(groups|feed)/(\d*)")


class WebUrls(Urls):
    """URLs that make the code that builds feeds link to web pages in place of OPDS routes."""

    @classmethod
    def beside(cls, feeds: Urls) -> "WebUrls":
        return cls(feeds.site, feeds.library, f"{feeds.library}/catalog", feeds.cover_service)

    def page(self, path: str = "", parameters: Mapping[str, str] | None = None) -> str:
        return f"{self.opds}/{path}?{urlencode(parameters)}" if parameters else f"{self.opds}/{path}"

    def lane(self, lane: LaneNode) -> str:
        return self.page(f"lanes/{lane.id}" if lane.id else "")

    def route(self, path: str, parameters: Mapping[str, str] | None = None) -> str:
        if feed := _LANE_FEED.fullmatch(path):
            kind, lane = feed.groups()
            path = f"lanes/{lane}{'/all' if kind == 'feed' else ''}" if lane else "search"
        return self.page(path.replace("works/series/", "series/", 1).replace("patrons/me/", "account/", 1), parameters)

    def saved(self, saved: Saved) -> str:
        return self.page(f"account/searches/{saved.id}")

    def contributor(self, name: str) -> str:
        return self.page(f"authors/{segment(name)}")

    def series(self, name: str) -> str:
        return self.page(f"series/{segment(name)}")

    def fulfil(self, pool_id: int, mechanism_id: int, content_type: str) -> str:
        return self.page(f"download/{pool_id}/{mechanism_id}")
