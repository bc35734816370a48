"""Keeping patrons' loans and holds in step with OverDrive, where others queue for the same copies."""

from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import partial

from core.circulation.lender import Lender
from core.circulation.services import Services
from core.configuration.protocols import RemoteFailure
from core.coverage.providers import SlowDown
from core.patrons.tables import Patron
from core.sources.overdrive.patrons import CardRefused, PatronAccount
from core.storage import sql
from core.storage.database import Session

_MOST_FAILURES_IN_A_ROW = 5
_LOANS = """
    SELECT l.patron_id, i.value, l.id FROM loan l JOIN identifier i ON i.id = l.identifier_id
    WHERE l.integration_id = %s AND l.state = 'active' AND l.ended_at IS NULL
"""
# A hold is on a work, which may be OverDrive's under another identifier than the hold's own.
_WANTED = """
    SELECT DISTINCT ON (h.id) h.patron_id, i.value, i.id FROM hold h
    JOIN work_identifier own ON own.identifier_id = h.identifier_id JOIN work_identifier m USING (work_id)
    JOIN license_pool p ON p.identifier_id = m.identifier_id AND p.licenses_owned > 0
    JOIN identifier i ON i.id = p.identifier_id AND i.type = 'Overdrive ID'
    JOIN edition e ON e.identifier_id = i.id AND coalesce(e.medium, 'Book') = h.medium
    JOIN library_reach r ON r.collection_id = p.collection_id AND r.library_id = h.library_id
    LEFT JOIN remote_hold placed ON (placed.patron_id, placed.identifier_id) = (h.patron_id, i.id)
    WHERE h.ended_at IS NULL AND h.form = 'digital' AND p.collection_id = ANY(%s::bigint[])
        AND (h.state = 'waiting' AND NOT h.suspended OR h.state <> 'waiting' AND placed.patron_id IS NOT NULL)
    ORDER BY h.id, placed.patron_id IS NULL, p.id
"""
_PLACED = """
    SELECT patron_id, i.value, i.id FROM remote_hold JOIN identifier i ON i.id = identifier_id WHERE integration_id = %s
"""
_NOTE = """
    INSERT INTO remote_hold (integration_id, patron_id, identifier_id, ready) VALUES (%s, %s, %s, %s)
    ON CONFLICT (integration_id, patron_id, identifier_id) DO UPDATE SET ready = excluded.ready
"""
_FORGET = "DELETE FROM remote_hold WHERE (integration_id, patron_id, identifier_id) = (%s, %s, %s)"


@dataclass(slots=True)
class _Shelf:
    """One patron's, by OverDrive's ids."""

    loans: dict[str, int] = field(default_factory=dict)
    wanted: dict[str, int] = field(default_factory=dict)
    placed: dict[str, int] = field(default_factory=dict)


class Shelves:
    def __init__(self, site: Services, integration_id: int, account_of: Callable[[Patron], PatronAccount]) -> None:
        self._site, self._integration_id, self._account_of = site, integration_id, account_of
        self._passed_over: set[int] = set()
        self._failures_in_a_row = 0
        self.counts = Counter[str]()
        self.titles: set[str] = set()
        """Those whose counts of copies and holds may have changed."""

    async def align(self, collection_ids: list[int]) -> None:
        async with self._site.database.transaction() as db:
            shelves, wanted = await self._load(db, collection_ids)
            patrons = [await db.get_one(Patron, patron_id) for patron_id in shelves]
        accounts = {patron.id: self._account_of(patron) for patron in patrons}
        for patron_id, shelf in shelves.items():
            await self._for(patron_id, partial(self._review, accounts[patron_id], patron_id, shelf))
        # In the order of our queue, which thereby is theirs too.
        for patron_id, title, identifier_id in wanted:
            if title not in shelves[patron_id].placed:
                await self._for(patron_id, partial(self._place, accounts[patron_id], patron_id, title, identifier_id))

    async def _for(self, patron_id: int, step: Callable[[], Awaitable[None]]) -> None:
        """Trouble with one patron's account holds up neither the others nor the catalog."""
        if patron_id in self._passed_over or self._failures_in_a_row >= _MOST_FAILURES_IN_A_ROW:
            return
        try:
            await step()
            self._failures_in_a_row = 0
        except SlowDown:
            raise
        except CardRefused:
            self._passed_over.add(patron_id)
            self.counts["cards refused"] += 1
        except RemoteFailure:
            self._passed_over.add(patron_id)
            self._failures_in_a_row += 1
            self.counts["accounts not reached"] += 1

    async def _load(self, db: Session, collection_ids: list[int]) -> tuple[dict[int, _Shelf], list[sql.Row]]:
        shelves: defaultdict[int, _Shelf] = defaultdict(_Shelf)
        wanted = await sql.rows(db, _WANTED, [sql.ids(collection_ids)])
        for patron_id, title, identifier_id in wanted:
            shelves[patron_id].wanted[title] = identifier_id
        for patron_id, title, loan_id in await sql.rows(db, _LOANS, [self._integration_id]):
            shelves[patron_id].loans[title] = loan_id
        for patron_id, title, identifier_id in await sql.rows(db, _PLACED, [self._integration_id]):
            shelves[patron_id].placed[title] = identifier_id
        self.titles = {title for shelf in shelves.values() for title in shelf.wanted | shelf.placed}
        return shelves, wanted

    async def _review(self, account: PatronAccount, patron_id: int, shelf: _Shelf) -> None:
        for title in shelf.loans.keys() - await account.checkouts() if shelf.loans else ():
            await Lender(self._site).ended_remotely(shelf.loans[title])
            self.titles.add(title)
            self.counts["loans ended"] += 1
        theirs = await account.holds() if shelf.placed else {}
        for title, identifier_id in list(shelf.placed.items()):
            if title in shelf.wanted and title in theirs:
                await self._write(_NOTE, patron_id, identifier_id, theirs[title].is_ready)
                continue
            if title in theirs:
                await account.cancel_hold(title)
                self.counts["holds cancelled"] += 1
            await self._write(_FORGET, patron_id, identifier_id)
            del shelf.placed[title]

    async def _place(self, account: PatronAccount, patron_id: int, title: str, identifier_id: int) -> None:
        # Noted first: a hold whose answer is lost must still be cancelled one day.
        await self._write(_NOTE, patron_id, identifier_id, False)
        if await account.place_hold(title):
            self.counts["holds placed"] += 1
        else:
            await self._write(_FORGET, patron_id, identifier_id)
            self.counts["holds refused"] += 1

    async def _write(self, statement: str, *values: int) -> None:
        async with self._site.database.transaction() as db:
            await sql.execute(db, statement, [self._integration_id, *values])
