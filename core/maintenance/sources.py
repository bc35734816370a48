"""Listing sources, and removing a whole source or an integration."""

from datetime import datetime

from sqlmodel import col, func, select

from core.catalog.sources import get_source, set_trust
from core.catalog.tables import STAFF, DataSource, Edition
from core.catalog.works import lock_catalog, refresh_works
from core.circulation.loans import lock_loan
from core.circulation.stock import cancel_hopeless_holds, release
from core.circulation.tables import Loan, LoanState
from core.libraries.configuration.integrations import get_integration
from core.libraries.staff.actor import Actor, Permission, requires
from core.maintenance.branches import remove_locations_of_source
from core.maintenance.schemas import SourceSummary
from core.metadata.contributor_details import take_back_details
from core.metadata.resources import drop_unused_resources
from core.platform.errors import Conflict, NotFound
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import storable

_UNUSED = """
    DELETE FROM license_pool p
        WHERE NOT EXISTS (SELECT FROM license_pool_delivery_mechanism WHERE license_pool_id = p.id)
        AND NOT EXISTS (SELECT FROM loan WHERE license_pool_id = p.id AND ended_at IS NULL);
    DELETE FROM subject s WHERE NOT EXISTS (SELECT FROM classification WHERE subject_id = s.id);
    DELETE FROM contributor c WHERE merged_into_id IS NULL AND NOT established
        AND NOT EXISTS (SELECT FROM contribution WHERE contributor_id = c.id)
        AND NOT EXISTS (SELECT FROM contributor_alias WHERE contributor_id = c.id);
    DELETE FROM series s WHERE NOT established AND NOT EXISTS (SELECT FROM work WHERE series_id = s.id);
"""
# A correction that hangs on one of the source's identifiers stays with what is left of its work.
_KEEP_CORRECTIONS = """
    INSERT INTO equivalency (edition_id, identifier_id, strength)
    SELECT correction.id, min(other.identifier_id), 1 FROM edition correction
    JOIN data_source s ON s.id = correction.data_source_id AND s.name = %s
    JOIN work_identifier own ON own.identifier_id = correction.identifier_id
    JOIN work_identifier fellow ON fellow.work_id = own.work_id
    JOIN edition other ON other.identifier_id = fellow.identifier_id AND other.likeness IS NOT NULL
    WHERE NOT EXISTS (SELECT FROM edition WHERE identifier_id = correction.identifier_id AND likeness IS NOT NULL)
    GROUP BY correction.id ON CONFLICT DO NOTHING
"""
_DESCRIBED = """
    SELECT identifier_id FROM edition WHERE data_source_id = %(source)s
    UNION SELECT e.identifier_id FROM contributor_alias a JOIN contribution c USING (contributor_id)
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
_BORROWED = """
    SELECT l.id FROM borrowing_request b JOIN loan l ON l.id = b.loan_id AND l.ended_at IS NULL
    JOIN edition e ON e.identifier_id = l.identifier_id WHERE e.data_source_id = %s ORDER BY l.id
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
async def remove_source_now(db: Session, by: Actor, name: str) -> int:
    """Remove a source in this transaction, and return the number of its records."""
    return await remove_source(db, name, now=by.now)


async def remove_source(db: Session, name: str, *, now: datetime, recall: bool = False) -> int:
    """Remove a source with all its records and copies, and return the number of records.

    A copy on loan prevents this, unless `recall` ends the loan.
    """
    await lock_catalog(db, bulk=True)
    source = await get_source(db, name)
    await release(db, now, source_id=source.id, recall=recall)
    await _release_borrowed(db, source.id, now, recall=recall)
    affected = await sql.fetch_all(db, int, _DESCRIBED, {"source": source.id})
    statement = (
        "SELECT DISTINCT collection_id FROM holding h JOIN edition e ON e.id = h.edition_id WHERE data_source_id = %s"
    )
    collections = await sql.fetch_all(db, int, statement, [source.id])
    removed = (await sql.execute(db, "DELETE FROM edition WHERE data_source_id = %s", [source.id])).rowcount
    for statement in _UNDO_AUTHORITY:
        await sql.execute(db, statement, [source.id])
    await take_back_details(db, source.id)
    await remove_locations_of_source(db, source.id)
    await db.flush()
    await db.delete(source)
    await sql.execute(db, _KEEP_CORRECTIONS, [STAFF])
    await refresh_works(db, affected, now=now)
    await sql.execute(db, _UNUSED)
    await drop_unused_resources(db)
    # The collection that an import made under its source's name goes with it, if nothing else is in it.
    statement = """
        DELETE FROM collection c WHERE id = ANY(%s::bigint[]) AND lower(name) = lower(%s)
        AND NOT EXISTS (SELECT FROM holding WHERE collection_id = c.id)
    """
    await sql.execute(db, statement, [sql.ids(collections), source.name])
    await cancel_hopeless_holds(db, affected, now)
    return removed


async def _release_borrowed(db: Session, source_id: int, now: datetime, *, recall: bool) -> None:
    """End or refuse over inter-library loans. Their books are in no collection, so `release` does not see them."""
    for loan_id in await sql.fetch_all(db, int, _BORROWED, [source_id]):
        async with lock_loan(db, loan_id, now) as (work, loan):
            if not recall:
                raise Conflict(f"Nothing was removed, because “{work.name}” is on loan from another library.")
            await work.end_loan(loan, LoanState.REVOKED)


@requires(Permission.SYSTEM_ADMIN)
async def remove_integration(db: Session, by: Actor, which: str | int) -> None:
    """Remove an integration, with its settings."""
    integration = await get_integration(db, which)
    statement = select(func.count()).where(Loan.integration_id == integration.id, col(Loan.ended_at).is_(None))
    if loans := await db.scalar(statement):
        raise Conflict(f"“{integration.name}” is still needed for loans that have not ended ({loans}).")
    await db.delete(integration)
