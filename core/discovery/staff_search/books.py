"""Each service takes the view that the library's patrons have, and adds what the library suppresses."""

import io
from collections.abc import AsyncIterator
from dataclasses import replace

from core.bibliographic.formats.writing import Writer
from core.catalog.works import lock_catalog
from core.discovery.export import export_works
from core.discovery.lists.entries import put_works_on_list
from core.discovery.lists.lists import own_list
from core.discovery.samples import samples
from core.discovery.staff_search.schemas import Books, BulkAction, ExportFormat, FoundBook, Listing
from core.discovery.view import View
from core.editing import bulk
from core.editing.selection import Among, Selection
from core.holdings.licensing.visibility import suppressed_identifiers
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict
from core.platform.storage.database import Session
from core.query.parser import parse_forgivingly
from core.query.printer import print_query
from core.query.tree import Query
from core.site import Site


@requires(Permission.LIBRARIAN)
async def find_books(
    db: Session, by: Actor, view: View, text: str, among: Among = Among.ALL, *, key: str = "", size: int
) -> Books:
    """Return a page of the works that match, suppressed ones too. No spelling is corrected."""
    names = view.catalog.names
    query = parse_forgivingly(text, names, max_length=view.settings.max_query_characters)
    page = await (await select_books(db, view, query, among)).page(min(size, view.settings.max_page_size), key)
    hidden = await bulk.suppressed_among(db, by.library.id, [work.id for work in page.works])
    works = [
        FoundBook(w.id, w.title, w.authors, w.cover, w.generated_cover, w.id in hidden) for w in samples(view, page)
    ]
    following = str(page.next) if page.next else None
    return Books(total=page.total, query=print_query(query, names), next=following, works=works)


@requires(Permission.LIBRARIAN)
async def suppress_books(db: Session, by: Actor, view: View, action: BulkAction, *, suppressed: bool) -> int:
    """Suppress the works that match, or show again those of them that are suppressed. Return how many."""
    selection = await confirm_selection(db, view, action)
    ids = await (selection if suppressed else replace(selection, among=Among.SUPPRESSED)).ids()
    await bulk.suppress_works(db, by, ids, suppressed=suppressed)
    return len(ids)


@requires(Permission.LIBRARIAN)
async def add_to_list(db: Session, by: Actor, view: View, action: Listing) -> int:
    """Add the works that match to the end of a list. Return how many were not on it."""
    ids = await (await confirm_selection(db, view, action)).ids()
    await lock_catalog(db, bulk=True)
    return await put_works_on_list(db, await own_list(db, by.library, action.list), ids, now=by.now)


@requires(Permission.LIBRARIAN)
async def export_books(
    site: Site, by: Actor, view: View, query: str, file_format: ExportFormat, *, suppressed: bool
) -> AsyncIterator[bytes]:
    """Check the query now, and return the file's chunks. `suppressed` includes what the library suppresses."""
    async with site.database.transaction() as db:
        view = await _with_suppressions(db, view, apply=not suppressed)
    batches = export_works(site.database, view, await view.tried(query))

    async def chunks() -> AsyncIterator[bytes]:
        with Writer(file_format, out := io.BytesIO()) as writer:
            async for records, _ in batches:
                writer.write(records)
                yield out.getvalue()
                out.seek(0)
                out.truncate()
        yield out.getvalue()

    return chunks()


async def select_books(db: Session, view: View, query: Query, among: Among) -> Selection:
    return Selection(view.engine, (await _with_suppressions(db, view)).scope, query, among)


async def confirm_selection(db: Session, view: View, action: BulkAction) -> Selection:
    """Return the works to act on. Refuse if they are not as many as staff were shown."""
    selection = await select_books(db, view, view.parse(action.query), action.among)
    if (total := (await selection.page(1)).total) != action.count:
        raise Conflict(f"The search now finds {total:,}, not {action.count:,}, so nothing was done. Look again.")
    return selection


async def _with_suppressions(db: Session, view: View, *, apply: bool = True) -> View:
    """Read the suppressions from the database, since the view's snapshot lags a moment behind a change."""
    hidden = (await suppressed_identifiers(db))[view.catalog.library.id] if apply else []
    return replace(view, catalog=replace(view.catalog, suppressed=tuple(hidden)))
