from collections.abc import Iterable
from datetime import datetime

from sqlmodel import func, select

from core.bibliographic.terms import Quantity
from core.catalog.scores import ceiling_above
from core.catalog.tables import DEFAULT_TRUST, STAFF, STAFF_TRUST, DataSource, Edition
from core.catalog.works import lock_catalog, refresh_works
from core.platform.errors import InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session


class UnknownSource(NotFound):
    code = "unrecognized-data-source"

    def __init__(self, name: str) -> None:
        super().__init__(f"There is no source called “{name}”.", advice="`stacklane source list` shows them.")


async def find_source(db: Session, name: str) -> DataSource | None:
    return (await db.exec(select(DataSource).where(func.lower(DataSource.name) == func.lower(name)))).first()


async def get_source(db: Session, name: str) -> DataSource:
    if source := await find_source(db, name):
        return source
    raise UnknownSource(name)


async def ensure_sources(db: Session, names: Iterable[str]) -> dict[str, DataSource]:
    """Find or add the sources with these names, ignoring case. The caller has locked the catalog."""
    sources = {}
    for name in sorted(set(names)):
        source = await find_source(db, name)
        if source is None:
            is_staff = name.lower() == STAFF.lower()
            source = DataSource(name=STAFF if is_staff else name, trust=STAFF_TRUST if is_staff else DEFAULT_TRUST)
            db.add(source)
            await db.flush()
        sources[name] = source
    return sources


async def set_trust(db: Session, name: str, trust: int, *, now: datetime) -> None:
    """Change a source's trust and update its works. Where sources disagree, the most trusted one is shown."""
    await lock_catalog(db, bulk=True)
    source = await get_source(db, name)
    if source.name == STAFF or not 0 <= trust < STAFF_TRUST:
        raise InvalidInput(f"Trust runs from 0 to {STAFF_TRUST - 1}. Staff are always trusted most.")
    source.trust = trust
    described = (await db.exec(select(Edition.identifier_id).where(Edition.data_source_id == source.id))).all()
    await refresh_works(db, described, now=now)


async def make_room_for_popularity(db: Session, source: DataSource, figure: float) -> list[int]:
    """Widen the source's scale if need be. Return the identifiers whose popularity that changes."""
    if figure <= source.popularity_ceiling:
        return []
    source.popularity_ceiling = ceiling_above(figure)
    statement = """
        SELECT e.identifier_id FROM edition e JOIN measurement m ON m.edition_id = e.id
        WHERE e.data_source_id = %s AND m.quantity = %s
    """
    return await sql.fetch_all(db, int, statement, [source.id, Quantity.POPULARITY.value])
