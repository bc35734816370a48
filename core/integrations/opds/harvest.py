"""One pass through a distributor's feed. Each page is a transaction of its own, and none is open during a request."""

import asyncio
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

from core.bibliographic import identifiers
from core.bibliographic.terms import Rel
from core.bibliographic.values import ADD, Metadata
from core.catalog.identifiers import Name
from core.holdings.licensing.licenses import LicenseData
from core.integrations.opds.distributor import OpdsDistributor
from core.integrations.opds.odl import Odl
from core.integrations.opds.pages import Listing, once_each
from core.integrations.opds.shelving import SuppliedTitle, held_titles, shelve_titles, withdraw_titles
from core.libraries.tables import Collection
from core.metadata.changes import Change, Effect, prepare
from core.platform.errors import InvalidInput, RemoteFailure, SlowDown
from core.platform.text import key, storable
from core.site import Site

_AT_ONCE = 4
_BATCH = 100
_MOST_PROBLEMS_KEPT = 100
_MOST_FAILURES_IN_A_ROW = 10


class FeedHarvest:
    def __init__(
        self, site: Site, distributor: OpdsDistributor, collection: Collection, repeated: Iterable[Name]
    ) -> None:
        """`repeated` are the titles that the last pass found on more than one page."""
        self._site, self._distributor, self._collection = site, distributor, collection
        self._counts = Counter(dict.fromkeys(("read", *Effect, "skipped", "failed", "withdrawn"), 0))
        self.problems: list[str] = []
        self._listed: set[tuple[str, str]] = set()
        self._taken: dict[Name, str] = {}
        """The titles stored so far, so that a repeat on a later page does not overwrite the first."""
        self.repeated: set[Name] = set()
        self._held_back: dict[Name, list[Listing]] = {name: [] for name in repeated}
        """Stored when all their entries are known, or the first would take away what the others bring."""
        self._loops = False
        self._recalled: set[tuple[str, str]] = set()
        self._promised = 0
        self._failures_in_a_row = 0
        self._slow_down: SlowDown | None = None
        self._turns = asyncio.Semaphore(_AT_ONCE)

    @property
    def counts(self) -> dict[str, int]:
        return {str(name): count for name, count in self._counts.items()}

    async def run(self, missed_before: list[int]) -> list[int]:
        """Read the feed, and return the identifiers that it lacked. One that is lacking twice in a row is withdrawn.

        One pass is no evidence: a title slips between two pages when the feed changes as it is read.
        """
        async for page in self._distributor.pages():
            self._promised, self._loops = page.total or self._promised, page.next_url is not None
            await self._take([each for each in page.listings if not self._hold_back(each)])
        for name, listings in self._held_back.items():
            if len(listings) > 1:
                self.repeated.add(name)
        await self._take(once_each([each for listings in self._held_back.values() for each in listings]))
        async with self._site.database.transaction() as db:
            held = await held_titles(db, self._collection.id, self._distributor.name)
            missed = {held[name] for name in held.keys() - self._listed} if self._saw_everything() else set()
            twice = missed.intersection(missed_before)
            if gone := {name: each for name, each in held.items() if each in twice or name in self._recalled}:
                await withdraw_titles(db, self._collection, self._distributor.name, gone, self._site.clock())
        self._counts["withdrawn"] = len(gone)
        return sorted(missed.difference(gone.values()))

    def _saw_everything(self) -> bool:
        """Tell whether the feed was complete. An empty one is far more often a fault than the end of every title."""
        if self._loops:
            self._note("The feed's last page leads back to an earlier one, so the harvest ended there.")
        # Unless the feed gives its total, a loop may have cut it short.
        if self._listed and self._counts["read"] >= self._promised and (self._promised or not self._loops):
            return True
        doubt = "may not be whole" if self._loops else "was empty, or had fewer entries than it promised"
        self._note(f"The feed {doubt}, so no absent title was withdrawn.")
        return False

    def _hold_back(self, listing: Listing) -> bool:
        name = _name_of(listing)
        if not listing.book or listing.withdrawn or name is None or name not in self._held_back:
            return False
        self._held_back[name].append(listing)
        return True

    async def _take(self, listings: list[Listing]) -> None:
        for start in range(0, len(listings), _BATCH):
            found = await asyncio.gather(*map(self._supplied, listings[start : start + _BATCH]))
            if titles := [each for each in found if each]:
                async with self._site.database.transaction() as db:
                    await shelve_titles(db, self._collection, titles, self._site.clock())
                self._counts.update(each.change.effect for each in titles)
            if self._slow_down:
                raise self._slow_down
            if self._failures_in_a_row >= _MOST_FAILURES_IN_A_ROW:
                raise RemoteFailure(f"The distributor gave no details of {_MOST_FAILURES_IN_A_ROW} licences in a row.")

    async def _supplied(self, listing: Listing) -> SuppliedTitle | None:
        self._counts["read"] += 1
        name, record = _name_of(listing), self._distributor.record_of(listing)
        for problem in listing.problems:
            self._note(problem, listing)
        if name and listing.withdrawn:
            self._recalled.add(name)
        elif name and (record or listing.problems):
            self._listed.add(name)
        if record is None or listing.withdrawn:
            self._counts["failed" if listing.problems else "skipped"] += 1
            return None
        try:
            change = prepare(record)
        except InvalidInput as error:
            self._counts["failed"] += 1
            self._note(str(error), listing)
            return None
        if change.name in self._taken:
            return await self._repeat(listing, change)
        self._taken[change.name] = key(change.record.title or "")
        self._listed.add(change.name)
        licenses = await self._licenses(listing)
        return SuppliedTitle(change, licenses, listing.all_licenses_read and len(licenses) == len(listing.licenses))

    async def _repeat(self, listing: Listing, change: Change) -> SuppliedTitle | None:
        """Give a title that an earlier page had the files and licenses of this entry too."""
        record = change.record
        if key(record.title or "") != self._taken[change.name]:
            self._counts["skipped"] += 1
            self._note("An earlier page has another title under this identifier, so this one was left out.", listing)
            return None
        self.repeated.add(change.name)
        files = Metadata(
            data_source=record.data_source,
            primary_identifier=record.primary_identifier,
            links=[link for link in record.links if link.rel == Rel.OPEN_ACCESS],
            circulation=record.circulation,
        )
        return SuppliedTitle(prepare(files, ADD), await self._licenses(listing), complete=False)

    async def _licenses(self, listing: Listing) -> list[LicenseData]:
        """Fetch the current terms of a title's licenses. One that fails is left out, and so stays as it was."""
        current: list[LicenseData] = []
        if not isinstance(self._distributor, Odl):
            return current
        for license_ in listing.licenses:
            async with self._turns:
                if self._slow_down or self._failures_in_a_row >= _MOST_FAILURES_IN_A_ROW:
                    break
                try:
                    current.append(await self._distributor.current_terms(license_.terms))
                    self._failures_in_a_row = 0
                except SlowDown as error:
                    self._slow_down = error
                except RemoteFailure as error:
                    self._failures_in_a_row += 1
                    self._note(f"The licence {license_.terms.identifier[:80]} is left as it was. {error}", listing)
        return current

    def _note(self, problem: str, listing: Listing | None = None) -> None:
        about = f"{listing.identifier.value[:200]}: " if listing and listing.identifier else ""
        if len(self.problems) < _MOST_PROBLEMS_KEPT:
            self.problems.append(storable(about + problem))


def _name_of(listing: Listing) -> tuple[str, str] | None:
    with suppress(InvalidInput):
        if listing.identifier:
            return identifiers.normalize(listing.identifier.type, listing.identifier.value)
    return None
