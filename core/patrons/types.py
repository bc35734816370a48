"""Confining a type of patron to a lane or to audiences."""

from collections.abc import Iterable

from sqlmodel import col, select

from core.libraries.libraries import checked_name
from core.patrons.tables import PatronType
from core.platform.errors import InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.query.fields import CHOICE_FIELDS, BadValue


async def list_types(db: Session, library_id: int) -> list[PatronType]:
    statement = select(PatronType).where(PatronType.library_id == library_id).order_by(col(PatronType.name))
    return list(await db.exec(statement))


async def confine(
    db: Session, library_id: int, name: str, *, root_lane_id: int | None = None, audiences: Iterable[str] = ()
) -> PatronType:
    """With neither a lane nor audiences, the type sees everything again."""
    if root_lane_id and await sql.value(db, "SELECT library_id FROM lane WHERE id = %s", [root_lane_id]) != library_id:
        raise NotFound(f"This library has no lane {root_lane_id}.")
    name = checked_name("patron type", name)
    known = next((each for each in await list_types(db, library_id) if each.name.lower() == name.lower()), None)
    kind = known or PatronType(library_id=library_id, name=name)
    try:
        kind.audiences = sorted(set(map(CHOICE_FIELDS["audience"], audiences)))
    except BadValue as error:
        raise InvalidInput(f"{error}.") from error
    kind.root_lane_id = root_lane_id
    db.add(kind)
    await db.flush()
    return kind
