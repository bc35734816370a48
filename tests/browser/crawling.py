"""Finding an example of every page, by following links from a few."""

from collections import Counter, deque
from dataclasses import dataclass
from urllib.parse import parse_qs, urljoin, urlsplit

import httpx2
from fastapi.routing import iter_route_contexts
from lxml import html
from starlette.routing import compile_path

_FOR_PEOPLE = ("api.web.", "api.console.", "api.reference.", "api.opds.pin_reset")
_LEAD_ON = ("/admin/figures",)
"""These only ever redirect."""
_TRIES = 6
"""Addresses followed for each route, since one record may lack a link that the next has."""


class Reader(httpx2.Client):
    """A browser without the drawing, which is much quicker. It follows no redirect away from the server."""

    def __init__(self, url):
        super().__init__(base_url=url, trust_env=False, timeout=60)

    def submit(self, address, files=None, **fields):
        """Posts a form, and returns the address that it leads to."""
        reply = self.post(address, data={"csrf": self.cookies["stacklane_csrf"], **fields}, files=files)
        assert not reply.is_error, (address, html.fromstring(reply.text).xpath("//*[@role='alert']//text()"))
        return self.own(address, reply.headers.get("location", ""))

    def own(self, address, link):
        """The link as a path with its query, or None if it leads elsewhere."""
        parts = urlsplit(urljoin(str(self.base_url.join(address)), link))
        if parts.netloc == self.base_url.netloc.decode():
            return f"{parts.path}?{parts.query}".removesuffix("?")
        return None

    def first(self, address, path):
        return self.own(address, html.fromstring(self.get(address).text).xpath(path)[0])


@dataclass(frozen=True)
class Example:
    route: str
    address: str
    is_page: bool
    """Otherwise it is a file, or a part of a page that a script asks for."""


def routes_for_people(app):
    """Patterns by route, in the order in which the server tries them."""
    return {
        route.path: compile_path(route.path)[0]
        for route in iter_route_contexts(app.routes)
        if "GET" in route.methods and route.endpoint.__module__.startswith(_FOR_PEOPLE)
    }


def crawl(reader, routes, starts):
    """An example of each route that can be reached, of which `starts` are the first choice, and the broken links."""
    found, broken, tries, seen, waiting = {}, [], Counter(), {None, *starts}, deque(starts)
    while waiting:
        address = waiting.popleft()
        reply, route = reader.get(address), route_of(routes, address)
        if reply.is_error:
            broken.append(f"{reply.status_code} at {address}")
            continue
        is_page = reply.content.lower().startswith(b"<!doctype html>")
        if not reply.is_redirect or route in _LEAD_ON:
            found.setdefault(route, Example(route, address, is_page))
        links = _links(reply) if is_page or reply.is_redirect else []
        for link in (reader.own(address, each) for each in links):
            if link not in seen and (route := route_of(routes, link)):
                seen.add(link)
                kind = (route, *parse_qs(urlsplit(link).query))
                tries[kind] += 1
                if tries[kind] <= (1 if route in found else _TRIES):
                    waiting.append(link)
    return list(found.values()), broken


def route_of(routes, address):
    path = urlsplit(address).path.removeprefix("/main").removesuffix("/")
    return next((route for route, pattern in routes.items() if pattern.match(path)), None)


def _links(reply):
    if reply.is_redirect:
        return [reply.headers["location"]]
    return html.fromstring(reply.text).xpath("//a/@href | //link/@href | //img/@src | //img/@data-fallback")
