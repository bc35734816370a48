"""A patron's loans and holds as OPDS entries.

Only these carry the links for reading and the keys to DRM, since every link on every public entry costs speed.
"""

from datetime import datetime

import msgspec

from core.circulation.account import Account
from core.circulation.errors import NoLicenses, NothingOnShelf
from core.circulation.loan_or_hold import LoanOrHold
from core.circulation.shelf import load_shelf, reload_account, stand_in_offer
from core.discovery.feeds import model
from core.discovery.feeds.entries import entry_for, offers_in
from core.discovery.feeds.model import Entry, Feed, Link
from core.discovery.feeds.urls import Urls
from core.discovery.saved import saved_link
from core.discovery.view import View
from core.patrons.credentials.adobe import licensor_for
from core.patrons.credentials.credentials import lcp_key
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session
from core.search.summarizing import load_summaries
from core.search.summary import WorkSummary


async def shelf_feed(db: Session, view: View, account: Account) -> Feed:
    """Write the whole shelf as one feed, with an entry for each id that a book was borrowed under."""
    by_entry: dict[tuple[int, str], tuple[WorkSummary, list[LoanOrHold]]] = {}
    for each, work in await load_shelf(db, account):
        by_entry.setdefault((work.id, each.urn), (work, []))[1].append(each)
    feed = view.feed("Active loans and holds", view.urls.route("loans/"))
    feed.entries = [_entry(view, work, mine, urn) for (_, urn), (work, mine) in by_entry.items()]
    feed.total, feed.patron = len(feed.entries), (account.card, account.username)
    feed.links.append(Link(model.PROFILE, view.urls.route("patrons/me/"), model.PROFILE_TYPE))
    feed.links.append(Link(model.ANNOTATIONS, view.urls.route("annotations/"), model.ANNOTATION_TYPE))
    feed.links.append(saved_link(view))
    keyring = Keyring(view.settings)
    feed.licensor = await licensor_for(db, keyring, account.library_id, account.patron_id, view.now)
    await add_keys(db, keyring, account, feed.entries, view.now)
    return feed


async def own_entry(db: Session, view: View, work_id: int, *, on_shelf: bool = False) -> Entry:
    """Write the work's entry as it stands for the patron now, after whatever they have just done."""
    account = await reload_account(db, view)
    mine = account.loans_and_holds.get(work_id, [])
    if on_shelf and not mine:
        raise NothingOnShelf
    works = [item.work for item in await load_shelf(db, account, [work_id])] if mine else []
    for work in works or (await load_summaries(db, [work_id])).values():
        # An app that has just returned a book knows it by the id that it was borrowed under.
        known = mine or view.patron.loans_and_holds.get(work_id, [])
        entry = _entry(view, work, mine, known[0].urn if known else work.urn)
        await add_keys(db, Keyring(view.settings), account, [entry], view.now)
        return entry
    raise NoLicenses


def _entry(view: View, work: WorkSummary, mine: list[LoanOrHold], urn: str) -> Entry:
    offers = offers_in(work, view.catalog.collections) or [stand_in_offer(work, "Book", None)]
    entry = entry_for(msgspec.structs.replace(work, urn=urn), offers, view.urls, mine)
    entry.links += reading_links(view.urls, work.path)
    return entry


def reading_links(urls: Urls, path: str) -> list[Link]:
    return [
        Link(model.ANNOTATIONS, urls.route(f"annotations/{path}"), model.ANNOTATION_TYPE),
        Link(model.OPEN_BOOK, urls.route(f"analytics/{path}/open_book"), None),
        Link("issues", f"{urls.work(path)}/report", None),
    ]


async def add_keys(db: Session, keyring: Keyring, account: Account, entries: list[Entry], now: datetime) -> None:
    """Add the patron's DRM keys to each link that downloads a protected book."""
    links = [link for entry in entries for link in entry.acquisitions if link.rel == model.ACQUISITION]
    if adobe := [link for link in links if link.type == model.ADOBE_DRM]:
        licensor = await licensor_for(db, keyring, account.library_id, account.patron_id, now)
        for link in adobe:
            link.licensor = licensor
    if lcp := [link for link in links if link.type == model.LCP_DRM]:
        hashed = await lcp_key(db, keyring, account.patron_id, now=now)
        for link in lcp:
            link.hashed_passphrase = hashed
