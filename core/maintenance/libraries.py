"""Removing a library, with all that is its own. Collections and staff accounts are the site's, and stay."""

from datetime import datetime

from core.assets.resources.logos import remove_logo
from core.catalog.works import lock_catalog
from core.holdings.branches.locations import list_locations, list_rooms, remove_room
from core.libraries.libraries import get_library
from core.libraries.tables import Library
from core.maintenance.branches import delete_location
from core.maintenance.patrons import delete_patron
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

# What someone is still owed, or another library relies on.
_UNSETTLED = {
    "print copies at its branches": """
        SELECT count(*) FROM item WHERE ARRAY[home_id, at_id, bound_for_id]
            && ARRAY(SELECT id FROM location WHERE library_id = %s)""",
    "loans that have not ended": """
        SELECT count(*) FROM loan WHERE library_id = %s AND ended_at IS NULL AND due_at IS NOT NULL""",
    "orders that have not come": "SELECT count(*) FROM acquisition_order WHERE library_id = %s AND status = 'ordered'",
    "inter-library loans under way": """
        SELECT count(*) FROM borrowing_request WHERE library_id = %s AND status IN ('requested', 'on_loan')""",
    "lists that it shares": """
        SELECT count(DISTINCT id) FROM custom_list c JOIN custom_list_share ON custom_list_id = id
        WHERE c.library_id = %s""",
}
# These tables do not cascade, so that no other deletion can take them by accident. Each comes before those it names.
_HISTORY = ("literature_request", "borrowing_request", "acquisition_order", "provider", "hold", "loan")


class HasPatrons(Conflict):
    pass


async def remove_library(db: Session, short_name: str, *, erase_patrons: bool, now: datetime) -> Library:
    await lock_catalog(db)
    library = await get_library(db, short_name)
    if library.is_default:
        raise Conflict(f"“{library.name}” is the default library, which cannot be removed. It can be renamed.")
    # From here on nothing new can name it.
    await db.refresh(library, with_for_update=True)
    await _require_settled(db, library)
    patrons = await sql.column(db, "SELECT id FROM patron WHERE library_id = %s ORDER BY id", [library.id])
    if patrons and not erase_patrons:
        raise HasPatrons(
            f"“{library.name}” was not removed, because it has patrons ({len(patrons):,}). "
            "Choose to erase them with it.",
            advice="Add --erase-patrons.",
        )
    for patron_id in patrons:
        await delete_patron(db, patron_id, now=now, recall=True)
    for table in _HISTORY:
        await sql.delete(db, table, "library_id", [library.id])
    await _remove_branches(db, library)
    await db.delete(await remove_logo(db, library.id, now=now))
    return library


async def _require_settled(db: Session, library: Library) -> None:
    counts = {what: await sql.value(db, statement, [library.id]) for what, statement in _UNSETTLED.items()}
    if unsettled := ", ".join(f"{what} ({count:,})" for what, count in counts.items() if count):
        raise Conflict(f"“{library.name}” was not removed, because it has {unsettled}.")


async def _remove_branches(db: Session, library: Library) -> None:
    """Left behind, they would become branches that every library uses."""
    for branch in await list_locations(db, library.id):
        if branch.library_id == library.id:
            for room in await list_rooms(db, branch.id):
                await remove_room(db, branch.id, room.id)
            await delete_location(db, branch)
