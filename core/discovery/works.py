"""One work's entry, and looking works up by URN."""

from collections.abc import Sequence
from urllib.parse import quote

from core.bibliographic import identifiers
from core.bibliographic.identifiers import InvalidIdentifier
from core.bibliographic.urls import identifier_path
from core.discovery.feeds.model import Entry, Feed, Message
from core.discovery.view import View
from core.platform.errors import LimitExceeded, NotFound
from core.search.finder import find_identified
from core.search.summary import WorkSummary


class WorkNotFound(NotFound):
    code = "no-licenses"
    title = "Book not found"
    message = "This library has no such book."


class Moved(Exception):
    """The URL is that of a work, an author or a series that staff have merged into another or renamed."""

    def __init__(self, url: str) -> None:
        self.url = url


async def summary_at(view: View, kind: str, value: str) -> WorkSummary:
    """Find a work by any of its identifiers, or by those of a work that was merged into it."""
    try:
        identifier = identifiers.normalize(kind, value)
    except InvalidIdentifier as error:
        raise WorkNotFound from error
    [work] = await find_identified(view.engine, [identifier], view.within(), view.scope)
    if work is None:
        raise WorkNotFound
    return work


async def work_entry(view: View, kind: str, value: str) -> Entry:
    work = await summary_at(view, kind, value)
    if identifier_path(*identifiers.normalize(kind, value)) in work.former_paths:
        raise Moved(view.urls.work(work.path))
    return view.entries([work])[0]


async def lookup(view: View, urns: Sequence[str]) -> Feed:
    """Make a feed of the works that the URNs name, with a message for each URN that names none."""
    if len(urns) > view.settings.max_page_size:
        raise LimitExceeded(f"At most {view.settings.max_page_size} URNs can be looked up at once.")
    asked = "&".join(f"urn={quote(urn, safe='')}" for urn in urns)
    feed = view.feed("Lookup results", view.urls.route(f"works/?{asked}".rstrip("?")))
    named = {}
    for urn in urns:
        try:
            named[urn] = identifiers.from_urn(urn)
        except InvalidIdentifier as error:
            feed.messages.append(Message(urn, 400, str(error)))
    works = await find_identified(view.engine, list(named.values()), view.within(), view.scope)
    feed.messages += [
        Message(urn, 404, str(WorkNotFound())) for urn, work in zip(named, works, strict=True) if not work
    ]
    feed.entries = view.entries({work.id: work for work in works if work}.values())
    feed.total = len(feed.entries)
    return feed
