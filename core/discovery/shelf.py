"""A patron's loans and holds as entries. They are drawn from PostgreSQL, so they are never behind and need no index."""

import asyncio
from collections.abc import Iterable

import msgspec
import structlog

from core.catalog.presentation import PresentationEdition
from core.circulation.distributors import Distributor, with_own_apps
from core.circulation.errors import NoLicenses, NothingOnShelf
from core.circulation.fulfilment import copies_of
from core.circulation.services import Services
from core.discovery.account import Account, load_account
from core.discovery.feeds import model
from core.discovery.feeds.claims import LoanOrHold
from core.discovery.feeds.entries import entry_for, offers_in
from core.discovery.feeds.model import Entry, Feed, Link
from core.discovery.own_links import add_keys, reading_links
from core.discovery.saved import saved_link
from core.discovery.view import View
from core.patrons.credentials.adobe import licensor_for
from core.platform.errors import StacklaneError
from core.platform.logs import reason
from core.platform.security.errors import BadToken
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session
from core.search.summarizing import summarize
from core.search.summary import Format, Offer, WorkSummary
from core.search.works import load_works

_read_presentation = msgspec.json.Decoder(PresentationEdition).decode
_PATIENCE_SECONDS = 1.5
_MOST_CATCHING_UP = 8
"""Each has a connection of its own while it waits for a distributor."""
_catching_up: set[asyncio.Task[bool]] = set()

log = structlog.get_logger()


async def sync_distributor_loans(site: Services, account: Account) -> Account:
    """With what the patron has done in distributors' own apps. A slow answer is left to arrive for the next visit."""
    try:
        async with site.database.transaction() as db:
            distributors = await with_own_apps(db, site, account.library_id)
    except StacklaneError as error:
        log.warning("a shelf was not caught up", reason=reason(error))
        return account
    room = max(0, _MOST_CATCHING_UP - len(_catching_up))
    if not (asked := [asyncio.create_task(_catch_up(each, site, account)) for each in distributors[:room]]):
        return account
    for task in asked:
        _catching_up.add(task)
        task.add_done_callback(_catching_up.discard)
    done, _ = await asyncio.wait(asked, timeout=_PATIENCE_SECONDS)
    if not any(task.result() for task in done):
        return account
    async with site.database.transaction() as db:
        return await load_account(db, account.library_id, account.identity, site.clock()) or account


async def _catch_up(distributor: Distributor, site: Services, account: Account) -> bool:
    try:
        return await distributor.catch_up(site, account.patron_id)
    except StacklaneError as error:
        log.warning("a shelf was not caught up", reason=reason(error))
    except Exception:
        log.exception("a shelf was not caught up", integration=distributor.name)
    return False


async def shelf_feed(db: Session, view: View, account: Account) -> Feed:
    """Unpaged: loans, then holds that are ready, then the rest; the newest first."""
    cards = await load_summaries(db, account.claims)
    claims = sorted((claim for each in account.claims.values() for claim in each), key=_shelf_order, reverse=True)
    by_entry: dict[tuple[int, str], list[LoanOrHold]] = {}
    for claim in claims:
        by_entry.setdefault((claim.work_id, claim.urn), []).append(claim)
    feed = view.feed("Active loans and holds", view.addresses.route("loans/"))
    feed.entries = [await _entry(db, view, cards[work], each) for (work, _), each in by_entry.items() if work in cards]
    feed.total, feed.patron = len(feed.entries), (account.card, account.username)
    feed.links.append(Link(model.PROFILE, view.addresses.route("patrons/me/"), model.PROFILE_TYPE))
    feed.links.append(Link(model.ANNOTATIONS, view.addresses.route("annotations/"), model.ANNOTATION_TYPE))
    feed.links.append(saved_link(view))
    keyring = Keyring(view.settings)
    feed.licensor = await licensor_for(db, keyring, account.library_id, account.patron_id, view.now)
    await add_keys(db, keyring, account, feed.entries, view.now)
    return feed


async def own_entry(db: Session, view: View, account: Account, work_id: int, *, on_shelf: bool = False) -> Entry:
    """The work as it stands for this patron now, after whatever they have just done."""
    current = await load_account(db, account.library_id, account.identity, view.now)
    if current is None:
        raise BadToken
    claims = current.claims.get(work_id, [])
    card = (await load_summaries(db, [work_id])).get(work_id)
    if on_shelf and not claims:
        raise NothingOnShelf
    if card is None:
        raise NoLicenses
    # An app that has just returned a book knows it by the id that it was borrowed under.
    known = next(iter(claims or account.claims.get(work_id, [])), None)
    entry = await _entry(db, view, card, claims, known.urn if known else card.urn)
    await add_keys(db, Keyring(view.settings), account, [entry], view.now)
    return entry


async def load_summaries(db: Session, work_ids: Iterable[int]) -> dict[int, WorkSummary]:
    works = await load_works(db, work_ids)
    return {work.id: summarize(work, _read_presentation(work.presentation)) for work in works if work.presentation}


def _shelf_order(claim: LoanOrHold) -> tuple[bool, bool, str, int]:
    return claim.is_loan, claim.state is model.State.READY, claim.since, claim.id


async def _entry(db: Session, view: View, card: WorkSummary, claims: list[LoanOrHold], urn: str | None = None) -> Entry:
    """A book that has been withdrawn is in no offer any more, and its loans run on."""
    offered = {offer.pool_id for offer in card.offers}
    gone = [
        _stand_in(card, c.medium, c.pool_id) for c in claims if c.is_loan and c.pool_id and c.pool_id not in offered
    ]
    for offer in gone:
        for copy in (await copies_of(db, view.catalog.library.id, offer.pool_id or 0)).values():
            each = copy.format
            offer.formats.append(Format(each.mechanism_id, each.content_type, each.drm_scheme, None, None))
    offers = offers_in(card, view.catalog.collections) or [_stand_in(card, "Book", None)]
    card = msgspec.structs.replace(card, urn=urn or claims[0].urn, offers=card.offers + gone)
    entry = entry_for(card, offers, view.addresses, claims)
    entry.links += reading_links(view.addresses, card.path)
    return entry


def _stand_in(card: WorkSummary, medium: str, pool_id: int | None) -> Offer:
    return Offer(0, card.path, medium, "Library", card.updated, pool_id, False, 0, 0, 0, [])
