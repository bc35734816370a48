"""The `overdrive` protocol."""

from collections.abc import AsyncIterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from core.circulation.distributors import Confirmation, Distributor, Format, Order, Redirect
from core.holdings.licensing.visibility import set_parent
from core.integrations.harvests import Findings, Harvester
from core.integrations.overdrive.account_syncs import AccountSyncs
from core.integrations.overdrive.collection_sync import CollectionSync
from core.integrations.overdrive.discovery import Discovery
from core.integrations.overdrive.options import OverDriveLibraryOptions, OverDriveOptions
from core.integrations.overdrive.patrons import CardRefused, PatronAccount
from core.integrations.overdrive.replies import CONSORTIUM
from core.libraries.collections import ensure_collection
from core.libraries.configuration.integrations import connect, libraries_using
from core.libraries.configuration.tables import ExternalIntegration
from core.libraries.tables import Collection
from core.patrons.tables import Patron
from core.platform.errors import NotFound
from core.site import Site

_OVERLAP = timedelta(minutes=5)
"""How far each harvest reaches back before the last, in case the clocks differ."""
_WHOLE_CATALOG_EVERY = timedelta(days=7)


class OverDrive(Distributor, Harvester):
    options_model = OverDriveOptions
    library_options_model = OverDriveLibraryOptions
    has_own_app = True
    options: OverDriveOptions
    library_options: OverDriveLibraryOptions | None

    @property
    def every(self) -> timedelta:
        return timedelta(minutes=self.options.every_minutes)

    async def self_test(self) -> AsyncIterator[str]:
        api = Discovery(self.options)
        yield f"Signed in, and found the account “{(await api.account()).name[:200]}”."
        if wanted := self.library_options and self.library_options.advantage_id:
            if not (account := (await api.advantage_accounts()).get(wanted)):
                raise _no_such_account(wanted)
            yield f"Found the Advantage account “{account.name[:200]}”."

    async def checkout(self, order: Order) -> Confirmation:
        made = await (await self._account_for(order)).check_out(order.identifier[1])
        return Confirmation(made.reserve_id, made.expires)

    async def fulfil(self, order: Order, wanted: Format) -> Redirect:
        return Redirect(await (await self._account_for(order)).reading_page(order.identifier[1]))

    async def check_in(self, order: Order) -> None:
        # With a card that is no longer accepted, the loan can only run out there.
        with suppress(CardRefused):
            await (await self._account_for(order)).return_early(order.identifier[1])

    async def catch_up(self, site: Site, patron_id: int) -> bool:
        shelves = AccountSyncs(
            site, self.integration_id, lambda patron: self._account(site, patron, self.library_options)
        )
        return self.options.read_shelves and await shelves.visit(patron_id)

    async def harvest(self, site: Site, mark: dict[str, Any]) -> Findings:
        catalogs, libraries = await self._catalogs(site)
        shelves = AccountSyncs(site, self.integration_id, lambda p: self._account(site, p, libraries.get(p.library_id)))
        await shelves.align()
        for catalog in catalogs:
            key, now = f"{catalog.collection.id} {catalog.account.id}", site.clock()
            read, whole = map(datetime.fromisoformat, mark[key]) if key in mark else (None, None)
            if read and whole and now - whole < _WHOLE_CATALOG_EVERY:
                await catalog.refresh(read - _OVERLAP, shelves.titles)
            else:
                await catalog.refresh(None, shelves.titles)
                whole = now
            mark[key] = [now.isoformat(), whole.isoformat()]
        return Findings(+sum((each.counts for each in catalogs), shelves.counts))

    async def _catalogs(self, site: Site) -> tuple[list[CollectionSync], dict[int, OverDriveLibraryOptions]]:
        """Return the catalogs of the account and of each Advantage account, and each library's settings."""
        async with site.database.transaction() as db:
            integration = await db.get_one(ExternalIntegration, self.integration_id)
            parent = await db.get_one(Collection, integration.collection_id)
            names = await libraries_using(db, integration)
            libraries = {each: (await connect(db, site.keyring, integration, each)).library_options for each in names}
        api = Discovery(self.options)
        catalogs = {CONSORTIUM: CollectionSync(site, api, self.integration_id, parent, await api.account(), CONSORTIUM)}
        wanted = {names[each]: options.advantage_id for each, options in libraries.items() if options.advantage_id}
        accounts = await api.advantage_accounts() if wanted else {}
        for library, owner in wanted.items():
            if owner not in accounts:
                raise _no_such_account(owner)
            async with site.database.transaction() as db:
                child = await ensure_collection(db, f"{parent.name} Advantage {owner}", library=library)
                if child.parent_id != parent.id:
                    await set_parent(db, child, parent)
            catalogs[owner] = CollectionSync(site, api, self.integration_id, child, accounts[owner], owner)
        return list(catalogs.values()), libraries

    async def _account_for(self, order: Order) -> PatronAccount:
        async with order.site.database.transaction() as db:
            patron = await db.get_one(Patron, order.loan.patron_id)
        return self._account(order.site, patron, self.library_options)

    def _account(self, site: Site, patron: Patron, library: OverDriveLibraryOptions | None) -> PatronAccount:
        ils_name = (library or OverDriveLibraryOptions()).ils_name
        return PatronAccount(site, self.integration_id, self.options, ils_name, patron)


def _no_such_account(advantage_id: int) -> NotFound:
    return NotFound(f"OverDrive lists no Advantage account {advantage_id}. Check the setting advantage_id.")
