"""Confining a type of patron to a lane or to audiences."""

from sqlmodel import col, select

from core.libraries.lanes.tables import Lane
from core.libraries.libraries import checked_name
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.schemas import Confinement
from core.patrons.tables import PatronType
from core.platform.errors import InvalidInput, NotFound
from core.platform.storage.database import Session
from core.query.fields import CHOICE_FIELDS, BadValue


@requires(Permission.LIBRARIAN)
async def list_types(db: Session, by: Actor) -> list[PatronType]:
    """List the types of patron that see only part of the catalog."""
    statement = select(PatronType).where(PatronType.library_id == by.library.id).order_by(col(PatronType.name))
    return list(await db.exec(statement))


@requires(Permission.MANAGER)
async def confine(db: Session, by: Actor, sent: Confinement, *, keep_others: bool = False) -> PatronType:
    """Set what a type of patron sees. With neither a lane nor audiences, it sees everything again.

    With `keep_others`, sending one limit leaves the other as it is.
    """
    lane = select(Lane.id).where(Lane.id == sent.root_lane_id, Lane.library_id == by.library.id)
    if sent.root_lane_id and not await db.scalar(lane):
        raise NotFound(f"This library has no lane {sent.root_lane_id}.")
    name = checked_name("patron type", sent.name)
    known = next((each for each in await list_types(db, by) if each.name.lower() == name.lower()), None)
    kind = known or PatronType(library_id=by.library.id, name=name)
    try:
        limits = {
            "root_lane_id": sent.root_lane_id,
            "audiences": sorted(set(map(CHOICE_FIELDS["audience"], sent.audiences))),
        }
    except BadValue as error:
        raise InvalidInput(f"{error}.") from error
    given = limits.keys() & sent.model_fields_set if keep_others else None
    kind.sqlmodel_update({name: limits[name] for name in given or limits})
    db.add(kind)
    await db.flush()
    return kind
