from datetime import datetime

from core.catalog.sources import find_source
from core.demo.classics import SOURCE, classics
from core.libraries.collections import ensure_collection
from core.metadata.apply import apply
from core.metadata.removal import remove_source
from core.storage.database import Session


async def add_demo(db: Session, *, now: datetime) -> None:
    await apply(db, classics(), collection=await ensure_collection(db, SOURCE), now=now)


async def remove_demo(db: Session, *, now: datetime) -> bool:
    """False if there was none."""
    if not await find_source(db, SOURCE):
        return False
    await remove_source(db, SOURCE, now=now)
    return True
