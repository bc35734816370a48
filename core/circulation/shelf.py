"""A patron's loans and holds with their books. They come from PostgreSQL, so they are never behind the index."""

import asyncio
from collections.abc import Iterable
from typing import NamedTuple

import structlog

from core.circulation.account import Account, load_account
from core.circulation.distributors import Distributor, with_own_apps
from core.circulation.fulfilment import copies_of
from core.circulation.loan_or_hold import LoanOrHold, State
from core.circulation.reader import Reader
from core.platform.errors import StacklaneError
from core.platform.logs import reason
from core.platform.security.errors import BadToken
from core.platform.storage.database import Session
from core.search.summarizing import load_summaries
from core.search.summary import Format, Offer, WorkSummary
from core.site import Site

_WAIT_SECONDS = 1.5
_MOST_SYNCS = 8
"""Each holds a connection of its own while it waits for a distributor."""
_syncs: set[asyncio.Task[bool]] = set()

log = structlog.get_logger()


class ShelfItem(NamedTuple):
    loan_or_hold: LoanOrHold
    work: WorkSummary


async def load_shelf(db: Session, account: Account, work_ids: Iterable[int] | None = None) -> list[ShelfItem]:
    """Give the loans, then the holds that are ready, then the other holds; of each, the newest first."""
    works = await load_summaries(db, account.loans_and_holds if work_ids is None else work_ids)
    shelf = [ShelfItem(each, work) for work in works.values() for each in account.loans_and_holds.get(work.id, ())]
    for loan, work in shelf:
        # A withdrawn book is in none of the work's offers any more, and its loans run on.
        if loan.is_loan and loan.pool_id and all(offer.pool_id != loan.pool_id for offer in work.offers):
            work.offers.append(offer := stand_in_offer(work, loan.medium, loan.pool_id))
            copies = await copies_of(db, account.library_id, loan.pool_id)
            offer.formats += [Format(c.mechanism_id, c.content_type, c.drm_scheme, None, None) for c in copies.values()]
    return sorted(shelf, key=lambda item: _order(item.loan_or_hold), reverse=True)


def stand_in_offer(work: WorkSummary, medium: str, pool_id: int | None) -> Offer:
    """An offer that is in no collection and has no copies, for a book that the library no longer shows."""
    return Offer(0, work.path, medium, "Library", work.updated, pool_id, False, 0, 0, 0, [])


def _order(each: LoanOrHold) -> tuple[bool, bool, str, int]:
    return each.is_loan, each.state is State.READY, each.since, each.id


async def reload_account(db: Session, reader: Reader) -> Account:
    """Read the account again, after what the patron has just done."""
    if account := await load_account(db, reader.patron.library_id, reader.patron.identity, reader.now):
        return account
    raise BadToken


async def sync_distributor_loans(site: Site, account: Account) -> Account:
    """Bring in what the patron has done in distributors' own apps. A slow answer is kept for the next visit."""
    try:
        async with site.database.transaction() as db:
            distributors = await with_own_apps(db, site, account.library_id)
    except StacklaneError as error:
        log.warning("a distributor's loans were not synced", reason=reason(error))
        return account
    room = max(0, _MOST_SYNCS - len(_syncs))
    if not (asked := [asyncio.create_task(_sync(each, site, account)) for each in distributors[:room]]):
        return account
    for task in asked:
        _syncs.add(task)
        task.add_done_callback(_syncs.discard)
    done, _ = await asyncio.wait(asked, timeout=_WAIT_SECONDS)
    if not any(task.result() for task in done):
        return account
    async with site.database.transaction() as db:
        return await load_account(db, account.library_id, account.identity, site.clock()) or account


async def _sync(distributor: Distributor, site: Site, account: Account) -> bool:
    try:
        return await distributor.catch_up(site, account.patron_id)
    except StacklaneError as error:
        log.warning("a distributor's loans were not synced", reason=reason(error))
    except Exception:
        log.exception("a distributor's loans were not synced", integration=distributor.name)
    return False
