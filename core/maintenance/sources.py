"""Listing sources, and removing a whole source or an integration."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import col, func, select

from core.bibliographic.values import CirculationData, IdentifierData
from core.catalog.sources import get_source, set_trust
from core.catalog.tables import DataSource, Edition
from core.catalog.works import lock_catalog
from core.circulation.distributors import Distributor, integration_of
from core.circulation.tables import Loan
from core.libraries.collections import find_collection
from core.libraries.configuration.integrations import get_integration
from core.libraries.configuration.protocols import connector_class
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Collection
from core.maintenance.branches import remove_locations_of_source
from core.maintenance.dependents import Going, describe_going, mark_going, with_mentions
from core.maintenance.removal import remove_records, settle
from core.maintenance.schemas import Removal, SourceSummary
from core.metadata.apply import apply
from core.metadata.contributor_details import take_back_details
from core.platform.errors import Conflict, NotFound
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import storable
from core.search.mentions import Mentions, find_mentions

_CREDITED = """
    SELECT e.identifier_id FROM contributor_alias a JOIN contribution c USING (contributor_id)
        JOIN edition e ON e.id = c.edition_id WHERE a.data_source_id = %(source)s
    UNION SELECT e.identifier_id FROM authority_change a JOIN contribution c USING (contributor_id)
        JOIN edition e ON e.id = c.edition_id WHERE a.data_source_id = %(source)s
"""
# Whatever staff have changed or merged since is theirs, and stays.
_UNDO_AUTHORITY = (
    """UPDATE contributor c SET viaf = nullif(c.viaf, a.viaf)
    FROM authority_change a WHERE a.contributor_id = c.id AND a.data_source_id = %s""",
    """UPDATE contributor c SET established = false, sort_name = former_sort_name, family_name = former_family_name
    FROM authority_change a WHERE a.contributor_id = c.id AND a.data_source_id = %s
        AND (c.display_name, c.sort_name) = (a.display_name, a.sort_name)
        AND NOT EXISTS (SELECT FROM contributor WHERE merged_into_id = c.id)""",
)
_COLLECTIONS = """
    SELECT DISTINCT collection_id FROM holding h JOIN edition e ON e.id = h.edition_id WHERE data_source_id = %s
"""
_IMPORTS_UNDONE = """
    WITH undone AS (
        UPDATE upload SET state = 'undone', error = NULL, undo_until = NULL
        WHERE lower(%s) IN (SELECT lower(unnest(sources)))
        AND NOT EXISTS (SELECT FROM data_source WHERE lower(name) IN (SELECT lower(unnest(sources)))) RETURNING id)
    DELETE FROM import_batch WHERE upload_id IN (SELECT id FROM undone)
"""
SET_UP_ON_COLLECTIONS = """
    SELECT collection_id, 'integrations' AS kind, name FROM external_integration
    UNION ALL SELECT collection_id, 'clients', name FROM integration_client
    UNION ALL SELECT collection_id, 'policies', coalesce(l.name, 'Every library')
        FROM circulation_policy p LEFT JOIN library l ON l.id = p.library_id
    UNION ALL SELECT parent_id, 'children', name FROM collection
"""
"""What staff have set up that names a collection, and would go or change with it."""
# The books that are lent, and of which the library has no file of its own.
_NEED_A_DISTRIBUTOR = """
    SELECT DISTINCT s.name, i.type, i.value FROM license_pool p JOIN identifier i ON i.id = p.identifier_id
    JOIN license_pool_delivery_mechanism d ON d.license_pool_id = p.id
    JOIN holding h ON h.edition_id = d.edition_id AND h.collection_id = p.collection_id AND NOT h.withdrawn
    JOIN edition e ON e.id = h.edition_id JOIN data_source s ON s.id = e.data_source_id
    WHERE p.collection_id = %s AND p.access <> 'open'
    AND NOT EXISTS (SELECT FROM representation WHERE resource_id = d.resource_id AND digest IS NOT NULL)
"""
_SUMMARIES = select(
    DataSource.name,
    DataSource.trust,
    select(func.count()).where(Edition.data_source_id == DataSource.id).scalar_subquery().label("records"),
).order_by(func.lower(DataSource.name))


@requires(Permission.LIBRARIAN)
async def list_sources(db: Session, by: Actor, paging: Paging | None = None) -> list[SourceSummary]:
    """List the sources by name, with the trust and the number of records of each."""
    return list(map(SourceSummary.model_validate, await db.exec(paging.by_count(_SUMMARIES) if paging else _SUMMARIES)))


@requires(Permission.LIBRARIAN)
async def describe_source(db: Session, by: Actor, name: str) -> SourceSummary:
    if found := (await db.exec(_SUMMARIES.where(DataSource.name == storable(name)))).first():
        return SourceSummary.model_validate(found)
    raise NotFound("There is no such source. It may have been removed already.")


@requires(Permission.CATALOG_MANAGER)
async def trust_source_now(db: Session, by: Actor, name: str, trust: int) -> None:
    """Change a source's trust in this transaction, where `start_source_job` leaves it to a worker."""
    await set_trust(db, name, trust, now=by.now)


@requires(Permission.CATALOG_MANAGER)
async def preview_removal(db: Session, by: Actor, name: str) -> Removal:
    """Show what removing a source would remove, and which loans, holds, copies, lists and orders it would touch."""
    source = await get_source(db, storable(name))
    await mark_going(db, await _records_of(db, source))
    return with_mentions(await describe_going(db), *await _mentions_of(db, source))


@requires(Permission.CATALOG_MANAGER)
async def remove_source_now(db: Session, by: Actor, name: str) -> Removal:
    """Remove a source in this transaction, where `start_source_job` leaves it to a worker."""
    return await remove_source(db, name, now=by.now)


async def remove_source(db: Session, name: str, *, now: datetime, recall: bool = False) -> Removal:
    """Remove a source with all its records and the copies that they brought. Its imports then count as undone.

    A copy on loan prevents this, unless `recall` ends the loan.
    """
    await lock_catalog(db, bulk=True)
    source = await get_source(db, name)
    collections = await sql.fetch_all(db, int, _COLLECTIONS, [source.id])
    mentions = await _mentions_of(db, source)
    removed = await remove_records(db, await _records_of(db, source), now, recall=recall)
    affected = await drop_source(db, source)
    await sql.execute(db, _IMPORTS_UNDONE, [source.name])
    await drop_empty_collections(db, collections, [source.name])
    await settle(db, [*removed.affected, *affected], now)
    return with_mentions(removed.summary, *mentions)


async def _mentions_of(db: Session, source: DataSource) -> list[Mentions]:
    """Find the stored queries that name the source, or the collection that its import made."""
    own = await find_collection(db, source.name)
    named = {"source": source.id, **({"collection": own.id} if own else {})}
    return [await find_mentions(db, field, [number]) for field, number in named.items()]


async def drop_source(db: Session, source: DataSource) -> list[int]:
    """Delete a source that has no records, with what it said of people. Return the identifiers of their books."""
    affected = await sql.fetch_all(db, int, _CREDITED, {"source": source.id})
    for statement in _UNDO_AUTHORITY:
        await sql.execute(db, statement, [source.id])
    await take_back_details(db, source.id)
    await remove_locations_of_source(db, source.id)
    await db.flush()
    await db.delete(source)
    return affected


async def drop_empty_collections(db: Session, ids: Iterable[int], sources: list[str]) -> None:
    """Delete those of the collections that an import made under its source's name, and that are empty and unused.

    One that staff have shared, or set something up on, stays for the next import.
    """
    statement = f"""
        DELETE FROM collection c WHERE id = ANY(%s::bigint[]) AND lower(name) IN (SELECT lower(unnest(%s::text[])))
        AND NOT EXISTS (SELECT FROM holding WHERE collection_id = c.id)
        AND NOT EXISTS (SELECT FROM ({SET_UP_ON_COLLECTIONS}) named WHERE collection_id = c.id)
        AND (SELECT count(*) FROM library_collection WHERE collection_id = c.id) < 2
    """
    await sql.execute(db, statement, [sql.ids(ids), sources])


async def _records_of(db: Session, source: DataSource) -> Going:
    return Going(editions=(await db.exec(select(Edition.id).filter_by(data_source_id=source.id))).all())


@requires(Permission.SYSTEM_ADMIN)
async def remove_integration(db: Session, by: Actor, which: str | int) -> None:
    """Remove an integration, with its settings. Books that only it can lend are withdrawn, with their holds."""
    integration = await get_integration(db, which)
    statement = select(func.count()).where(Loan.integration_id == integration.id, col(Loan.ended_at).is_(None))
    if loans := await db.scalar(statement):
        raise Conflict(f"“{integration.name}” is still needed for loans that have not ended ({loans}).")
    if issubclass(kind := connector_class(integration.protocol), Distributor) and not kind.has_plain_links:
        await lock_catalog(db, bulk=True)
        for collection in (await db.exec(select(Collection))).all():
            if await integration_of(db, collection.id) == integration.id:
                await _withdraw_supplied(db, collection, by.now)
    await db.delete(integration)


async def _withdraw_supplied(db: Session, collection: Collection, now: datetime) -> None:
    found = await sql.fetch_all(db, tuple[str, str, str], _NEED_A_DISTRIBUTOR, [collection.id])
    gone = [
        CirculationData(data_source=source, primary_identifier=IdentifierData(kind, value), withdrawn=True)
        for source, kind, value in found
    ]
    await apply(db, gone, now=now, collection=collection)
