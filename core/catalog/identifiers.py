from collections.abc import Iterable

from core.platform.storage import sql
from core.platform.storage.database import Session

Name = tuple[str, str]
"""A type and a value, both in stored form."""


async def find_identifiers(db: Session, names: Iterable[Name]) -> dict[Name, int]:
    return await sql.find_pairs(db, "identifier", ("type", "value"), names)


async def ensure_identifiers(db: Session, names: Iterable[Name]) -> dict[Name, int]:
    """Find or add identifiers. New ones are numbered in the order given. The caller has locked the catalog."""
    return await sql.ensure_pairs(db, "identifier", ("type", "value"), names)
