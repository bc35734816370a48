"""Telling patrons of the new books that their saved searches find, once for each book."""

from datetime import datetime, timedelta

import structlog
from sqlmodel import col, select

from core.circulation.account import load_account
from core.circulation.notices import notify
from core.discovery.view import View
from core.patrons.patrons import lock_patron
from core.patrons.saved_searches.schemas import as_searched
from core.patrons.saved_searches.tables import SavedSearch
from core.patrons.standing import objection
from core.patrons.tables import Patron
from core.patrons.tokens import Identity
from core.platform.errors import InvalidInput, NotFound
from core.query.tree import Query
from core.search.filters import compile_filter
from core.search.finder import Page, page_request, read_page
from core.search.paging import Order
from core.search.snapshot import Catalog, load_snapshot
from core.search.summary import WorkSummary
from core.site import Site

_OVERLAP = timedelta(days=3)
"""How far back each check searches again, since a book can reach the index well after it was added."""
_MOST_REMEMBERED = 500
_MOST_NAMED = 10

log = structlog.get_logger()


async def tell_of_new_matches(site: Site) -> int:
    """Queue notices of new matches, and return how many. Run again, it queues none for the same books."""
    async with site.database.transaction() as db:
        catalogs = {each.library.id: each for each in (await load_snapshot(db)).catalogs.values()}
        watched = select(SavedSearch.id).where(col(SavedSearch.new_since).is_not(None)).order_by(col(SavedSearch.id))
        search_ids = list(await db.exec(watched))
    queued = 0
    for search_id in search_ids:
        try:
            queued += await _look(site, catalogs, search_id)
        except (InvalidInput, NotFound) as error:
            # Its message could quote the patron's query.
            log.warning("a saved search was passed over", reason=type(error).__name__)
    return queued


async def _look(site: Site, catalogs: dict[int, Catalog], search_id: int) -> bool:
    now = site.clock()
    async with site.database.transaction() as db:
        found = (await db.exec(select(SavedSearch, Patron).join(Patron).where(SavedSearch.id == search_id))).first()
        if found is None:
            return False
        seen, patron = found
        account = await load_account(db, patron.library_id, Identity(patron.id, patron.stamp), now)
    if account is None or seen.new_since is None or account.library_id not in catalogs:
        return False
    view = View.of(site, catalogs[account.library_id]).for_patron(account)
    page = await _added_since(view, as_searched(Query.from_stored(seen.query)), seen.new_since)
    async with site.database.transaction() as db:
        patron, row = await lock_patron(db, account.patron_id), await db.get(SavedSearch, search_id)
        if row is None or (row.query, row.new_since) != (seen.query, seen.new_since):
            return False
        fresh = [work for work in page.works if row.told.keys().isdisjoint(_identifiers(work))]
        unlisted = page.total - len(page.works)
        # After a flood, such as a first import, all that has come counts as told.
        _remember(row, fresh, now if unlisted else max(seen.new_since, now - _OVERLAP), now)
        if not (fresh or unlisted) or objection(patron.expires_on, patron.block_reason, view.today):
            return False
        return await notify(db, patron, "new_matches", _facts(view, row, fresh, len(fresh) + unlisted), now=now)


async def _added_since(view: View, query: Query, since: datetime) -> Page:
    """Find the matches added since a time, the earliest first, so that those already notified are on the page."""
    added = {"range": {"added": {"gt": int(since.timestamp())}}}
    wanted = {"bool": {"filter": [compile_filter(view.within(query.root), view.scope), added]}}
    reply = await view.engine.search(page_request(wanted, Order.ADDED_ASC, _MOST_REMEMBERED, 0))
    return read_page(reply, Order.ADDED_ASC, _MOST_REMEMBERED, 0)


def _identifiers(work: WorkSummary) -> set[str]:
    """Return all of a work's identifiers, so that it is still known after a merge or a split."""
    return {work.path, *(offer.path for offer in work.offers)}


def _remember(row: SavedSearch, fresh: list[WorkSummary], since: datetime, now: datetime) -> None:
    told = row.told | {each: int(now.timestamp()) for work in fresh for each in _identifiers(work)}
    row.new_since, row.told = since, {each: at for each, at in told.items() if at > int(since.timestamp())}


def _facts(view: View, row: SavedSearch, fresh: list[WorkSummary], count: int) -> dict[str, object]:
    titles = [
        f"{work.title}, by {work.authors[0].name}" if work.authors else work.title for work in fresh[:_MOST_NAMED]
    ]
    link = view.urls.site and f"{view.urls.library}/catalog/account/searches/{row.id}"
    return {"search": row.name, "titles": titles, "more": count - len(titles), "link": link}
