"""Making one collection agree with one account at OverDrive."""

from collections import Counter
from collections.abc import Collection as Some
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime

from pydantic import ValidationError
from sqlmodel import col, select

from core.bibliographic.identifiers import IdentifierType
from core.bibliographic.terms import MediaType
from core.bibliographic.values import CirculationData, FormatData, IdentifierData, Metadata
from core.catalog.tables import Edition, Holding, Identifier
from core.catalog.works import lock_catalog
from core.integrations.overdrive.discovery import AT_ONCE, Discovery
from core.integrations.overdrive.products import SOURCE, Product
from core.integrations.overdrive.replies import Account, Availability
from core.libraries.tables import Collection
from core.metadata.apply import apply
from core.platform.storage import sql
from core.site import Site

# OverDrive does not say whose copy it is keeping. It is counted once: as the patron's own library's, if that has any.
_OUR_HOLDS = """
    SELECT i.value, count(*), count(*) FILTER (WHERE ready AND %(collection)s = (
        SELECT c.id FROM license_pool p JOIN library_reach r USING (collection_id)
        JOIN collection c ON c.id = p.collection_id
        WHERE p.identifier_id = i.id AND r.library_id = patron.library_id AND p.licenses_owned > 0
        ORDER BY c.parent_id IS NULL, c.id LIMIT 1))
    FROM remote_hold JOIN identifier i ON i.id = identifier_id JOIN patron ON patron.id = patron_id
    WHERE integration_id = %(integration)s GROUP BY i.value
"""
# Loans and refusals move a pool's counts between harvests, so figures that are as before can still be news.
_DRIFTED = """
    UPDATE holding h SET fingerprint = '' FROM edition e, identifier i, license_pool p,
        unnest(%s::text[], %s::int[]) AS said(title, available)
    WHERE h.collection_id = %s AND e.id = h.edition_id AND i.id = e.identifier_id
        AND i.type = 'Overdrive ID' AND i.value = said.title
        AND (p.identifier_id, p.collection_id) = (i.id, h.collection_id)
        AND p.lent_elsewhere <> greatest(0, p.licenses_owned - said.available - p.licenses_lent)
"""


@dataclass(slots=True)
class CollectionSync:
    site: Site
    api: Discovery
    integration_id: int
    collection: Collection
    account: Account
    owner: int
    """Whose copies count: `CONSORTIUM`, or an Advantage account's id."""
    counts: Counter[str] = field(default_factory=Counter)
    _holds: dict[str, tuple[int, int]] = field(default_factory=dict)
    """By title: how many of OverDrive's holds are ours, and for how many of those a copy waits in this collection."""

    async def refresh(self, changed_since: datetime | None, watched: set[str]) -> None:
        """Update the titles changed since a date. With none, read all, and ask by id about those no longer listed."""
        where = {"integration": self.integration_id, "collection": self.collection.id}
        async with self.site.database.transaction() as db:
            ids = (
                select(Identifier.value).join(Edition).join(Holding).where(Identifier.type == IdentifierType.OVERDRIVE)
            )
            held = set(await db.exec(ids.where(Holding.collection_id == self.collection.id, ~col(Holding.withdrawn))))
            holds = await sql.fetch_all(db, tuple[str, int, int], _OUR_HOLDS, where)
        self._holds = {title: (ours, ready) for title, ours, ready in holds}
        listed = await self.api.titles(self.account, changed_since)
        others = sorted((held & watched if changed_since else held).difference(listed))
        for titles, described in ((listed, True), (others, False)):
            for start in range(0, len(titles), AT_ONCE):
                await self._store(titles[start : start + AT_ONCE], held, described=described)

    async def _store(self, titles: Sequence[str], held: Some[str], *, described: bool) -> None:
        figures = await self.api.availability(self.account, titles)
        stock = {a.reserve_id: said for a in figures if a.reserve_id in titles and (said := self._stock(a))}
        owned = [title for title, said in stock.items() if not said.withdrawn]
        records = await self._records(owned) if described and owned else {}
        values = [
            replace(records[title], circulation=said) if title in records else said
            for title, said in stock.items()
            if title in records or title in held
        ]
        unreadable = sum(title not in records for title in owned) if described else 0
        self.counts.update(failed=unreadable, unanswered=len(titles) - len(stock))
        if not values:
            return
        async with self.site.database.transaction() as db:
            await lock_catalog(db, bulk=True)
            await sql.execute(
                db, _DRIFTED, [owned, [stock[each].licenses_available for each in owned], self.collection.id]
            )
            changes = await apply(db, values, collection=self.collection, now=self.site.clock())
        self.counts.update("withdrawn" if stock[each.name[1]].withdrawn else each.effect.value for each in changes)

    def _stock(self, said: Availability) -> CirculationData | None:
        if (copies := said.copies_of(self.owner)) is None:
            return None
        owned = sum(each.copies_owned or 0 for each in copies)
        ours, ready = self._holds.get(said.reserve_id, (0, 0))
        return CirculationData(
            data_source=SOURCE,
            primary_identifier=IdentifierData(IdentifierType.OVERDRIVE, said.reserve_id),
            licenses_owned=owned,
            licenses_available=min(owned, sum(each.copies_available for each in copies) + ready),
            patrons_in_hold_queue=max(0, said.number_of_holds - ours),
            formats=[FormatData(content_type=MediaType.HTML.value)],
            withdrawn=not owned,
        )

    async def _records(self, titles: list[str]) -> dict[str, Metadata]:
        records = {}
        for each in await self.api.descriptions(self.account, titles):
            with suppress(ValidationError):
                product = Product.model_validate(each)
                records[product.id] = product.describe()
        return records
