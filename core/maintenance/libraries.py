"""Listing, adding, changing and removing libraries."""

from sqlmodel import col, select, update

from core.assets.resources.logos import discard_logo
from core.catalog.works import lock_catalog
from core.editing.imports.tables import Upload
from core.editing.imports.upload_files import NEVER_STARTED
from core.holdings.branches.locations import list_locations, list_rooms, remove_room
from core.libraries import libraries
from core.libraries.configuration.tables import ConfigurationSetting
from core.libraries.schemas import LibraryChange, LibraryCreate
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.staff.tables import Role
from core.libraries.tables import Library
from core.maintenance.branches import delete_location
from core.maintenance.patrons import delete_patron
from core.maintenance.schemas import Consequences, Touched
from core.maintenance.settings import stated_zone
from core.maintenance.setup import open_library
from core.patrons.tables import Patron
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
_TOUCHED = {
    "loans": ("These are on loan", "loan", "due_at IS NOT NULL"),
    "ended_loans": ("Loans that have no due date end with their patrons", "loan", "due_at IS NULL"),
    "ended_holds": ("Holds end with their patrons, and other libraries’ move up the queue", "hold", "true"),
}
_TITLES = """
    SELECT coalesce(w.presentation->>'title', '') FROM {} t JOIN work_identifier m USING (identifier_id)
    JOIN work w ON w.id = m.work_id WHERE t.library_id = %s AND t.ended_at IS NULL AND {}
"""
# These tables do not cascade, so that no other deletion can take them by accident. Each comes before those it names.
_HISTORY = ("literature_request", "borrowing_request", "acquisition_order", "provider", "hold", "loan")


class HasPatrons(Conflict):
    pass


@requires(Permission.ANY_STAFF)
async def list_libraries(db: Session, by: Actor) -> list[Library]:
    """List the libraries that you work in."""
    return [each for each in await libraries.list_libraries(db) if by.staff.may(Role.LIBRARIAN, each.id)]


@requires(Permission.SYSTEM_ADMIN)
async def add_library(db: Session, by: Actor, sent: LibraryCreate) -> Library:
    """Add a library, with the default lanes and no collections. It starts in the default library's time zone."""
    library = await open_library(db, sent.short_name, sent.name)
    if zone := await stated_zone(db):
        db.add(ConfigurationSetting(library_id=library.id, key="time_zone", value=zone))
    return library


@requires(Permission.MANAGER)
async def change_library(db: Session, by: Actor, sent: LibraryChange) -> Library:
    name = {} if sent.name is None else {"name": libraries.checked_name("library", sent.name)}
    return (await db.get_one(Library, by.library.id)).sqlmodel_update(sent.model_dump(exclude_none=True) | name)


@requires(Permission.SYSTEM_ADMIN)
async def preview_library_removal(db: Session, by: Actor, short_name: str) -> Consequences:
    """Show which loans and holds the removal of a library would touch, and what prevents it."""
    library, touched = await libraries.get_library(db, short_name), []
    for kind, (fate, table, condition) in _TOUCHED.items():
        if titles := await sql.fetch_all(db, str, _TITLES.format(table, condition), [library.id]):
            touched.append(Touched.of(kind, fate, titles))
    return Consequences(touched=touched, refusal=await _why_it_must_stay(db, library))


@requires(Permission.SYSTEM_ADMIN)
async def remove_library(db: Session, by: Actor, short_name: str, *, erase_patrons: bool) -> Library:
    """Remove a library, with all that is its own. Collections and staff accounts are the site's, and stay."""
    await lock_catalog(db)
    library = await libraries.get_library(db, short_name)
    # From here on nothing new can name it.
    await db.refresh(library, with_for_update=True)
    if refusal := await _why_it_must_stay(db, library):
        raise Conflict(refusal)
    patrons = (await db.exec(select(Patron.id).where(Patron.library_id == library.id).order_by(col(Patron.id)))).all()
    if patrons and not erase_patrons:
        raise HasPatrons(
            f"“{library.name}” was not removed, because it has patrons ({len(patrons):,}). "
            "Choose to erase them with it.",
            advice="Add --erase-patrons.",
        )
    for patron_id in patrons:
        await delete_patron(db, patron_id, now=by.now, recall=True)
    for table in _HISTORY:
        await sql.delete(db, table, "library_id", [library.id])
    # Their books stay in the site's catalog, so they can still be listed and undone.
    heir = await libraries.get_library(db, None)
    await db.exec(update(Upload).filter_by(library_id=library.id).where(~NEVER_STARTED).values(library_id=heir.id))
    await _remove_branches(db, library)
    await db.delete(await discard_logo(db, library.id, now=by.now))
    return library


async def _why_it_must_stay(db: Session, library: Library) -> str | None:
    if library.is_default:
        return f"“{library.name}” is the default library, which cannot be removed. It can be renamed."
    counts = {what: await sql.fetch_one(db, int, statement, [library.id]) for what, statement in _UNSETTLED.items()}
    unsettled = ", ".join(f"{what} ({count:,})" for what, count in counts.items() if count)
    return f"“{library.name}” cannot be removed while it has {unsettled}." if unsettled else None


async def _remove_branches(db: Session, library: Library) -> None:
    """Remove the library's branches, which would otherwise become branches that every library uses."""
    for branch in await list_locations(db, library.id):
        if branch.library_id == library.id:
            for room in await list_rooms(db, branch.id):
                await remove_room(db, branch.id, room.id)
            await delete_location(db, branch)
