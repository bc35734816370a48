"""Finding books, and acting on all that a query finds."""

from typing import Annotated

from fastapi import Depends, Query, Request
from fastapi.responses import StreamingResponse

from api.http.bodies import catalog_file
from api.http.dependencies import Db, TheSite
from api.http.server import view_of
from api.rest.access import Librarian, may
from api.rest.routing import JsonRouter
from core.discovery.staff_search import books
from core.discovery.staff_search.schemas import Books, BulkAction, Changed, ExportFormat, Listing, Tagging
from core.discovery.view import View
from core.editing.selection import Among
from core.libraries.staff.actor import Actor
from core.platform.jobs.schemas import JobSummary
from indexer.jobs import actions

router = JsonRouter(tags=["Catalog"])


async def _view(request: Request, by: Librarian) -> View:
    return view_of(request, library=by.library.short_name)


LibraryView = Annotated[View, Depends(_view)]
Cataloger = Annotated[Actor, may(actions.start_tagging)]


@router.get("/books")
async def find_books(
    by: Librarian,
    view: LibraryView,
    db: Db,
    q: Annotated[str, Query(description="Words, or anything in the query language.")] = "",
    among: Among = Among.ALL,
    key: Annotated[str, Query(description="The `next` of the page before.")] = "",
    size: Annotated[int, Query(ge=1)] = 20,
) -> Books:
    """Search a library's works, suppressed ones too. Unlike a patron's search, it corrects no spelling."""
    return await books.find_books(db, by, view, q, among, key=key, size=size)


@router.post("/books/suppress")
async def suppress_books(by: Librarian, sent: BulkAction, view: LibraryView, db: Db) -> Changed:
    """Hide the works that a query finds. Their holds in this library are cancelled, and their loans run on."""
    return Changed(works=await books.suppress_books(db, by, view, sent, suppressed=True))


@router.post("/books/unsuppress")
async def unsuppress_books(by: Librarian, sent: BulkAction, view: LibraryView, db: Db) -> Changed:
    """Show again the suppressed works that a query finds."""
    return Changed(works=await books.suppress_books(db, by, view, sent, suppressed=False))


@router.post("/books/list")
async def list_books(by: Librarian, sent: Listing, view: LibraryView, db: Db) -> Changed:
    """Add the works that a query finds to the end of a list. The reply counts those that were not on it."""
    return Changed(works=await books.add_to_list(db, by, view, sent))


@router.post("/books/taggings", status_code=202)
async def tag_books(by: Cataloger, sent: Tagging, view: LibraryView, site: TheSite, db: Db) -> JobSummary:
    """Start a job that tags the works that a query finds, or takes the tag off them."""
    return await actions.start_tagging(db, by, site, view, sent)


router.expose("GET /books/taggings/{job_id}", actions.get_tagging)


@router.get("/books/export", response_class=StreamingResponse)
async def export_books(
    by: Librarian,
    view: LibraryView,
    site: TheSite,
    query: Annotated[str, Query(description="In the query language, with no mistake.")] = "",
    file_format: Annotated[ExportFormat, Query(alias="format")] = "csv",
    suppressed: Annotated[bool, Query(description="Include what the library suppresses.")] = False,
) -> StreamingResponse:
    """Export one record for each work that a query finds, as `stacklane export` does."""
    return catalog_file(
        await books.export_books(site, by, view, query, file_format, suppressed=suppressed), file_format
    )
