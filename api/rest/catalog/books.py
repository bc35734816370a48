"""Finding books, and acting on all that a query finds."""

import io
from collections.abc import AsyncIterator
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from api.http.bodies import as_attachment
from api.http.dependencies import Db, Id, TheSite
from api.http.server import view_of
from api.rest.access import Librarian
from api.rest.catalog.access import Cataloguer
from core.bibliographic.formats.writing import FORMATS, Writer
from core.catalog.works import lock_catalog
from core.discovery.export import export_works
from core.discovery.lists.entries import put_works_on_list
from core.discovery.lists.lists import own_list
from core.discovery.samples import Sample, samples
from core.discovery.view import View
from core.editing import bulk
from core.editing.selection import Among, Selection
from core.holdings.licensing.visibility import suppressed_identifiers
from core.platform.errors import NotFound
from core.platform.jobs import jobs
from core.platform.jobs.schemas import JobSummary
from core.platform.schemas import RequestModel
from core.platform.storage.database import Session
from core.platform.text import storable
from core.query.parser import parse_forgivingly
from core.query.printer import print_query
from indexer.jobs.catalog import Reclassify
from indexer.jobs.runner import queue_job

router = APIRouter(tags=["Catalog"], prefix="/books")

ExportFormat = Literal["csv", "jsonl", "marc", "marcxml"]


@dataclass(frozen=True, slots=True)
class Book(Sample):
    suppressed: bool


class Books(BaseModel):
    total: int
    query: str
    """The text as it was understood. An action on this takes exactly these works."""
    next: str | None
    works: list[Book]


class Found(RequestModel):
    query: str
    """Strictly in the query language. Empty, it finds every work of the library."""
    among: Among = Among.ALL
    count: int = Field(ge=0)
    """How many works you saw it find. If it now finds another number, nothing is done."""


class Tagging(Found):
    tag: str = Field(min_length=1)
    untag: bool = False


class Listing(Found):
    list: str
    """The name of one of the library's lists."""


class Changed(BaseModel):
    works: int


async def staff_view(request: Request, db: Session, library_id: int, short_name: str) -> View:
    """With the suppressions as they are stored, since this process hears of a change a moment after it is made."""
    view, hidden = view_of(request, library=short_name), (await suppressed_identifiers(db))[library_id]
    return replace(view, catalog=replace(view.catalog, suppressed=tuple(hidden)))


async def _view(request: Request, by: Librarian, db: Db) -> View:
    return await staff_view(request, db, by.library.id, by.library.short_name)


Current = Annotated[View, Depends(_view)]


def selected(view: View, query: str, among: Among) -> Selection:
    return Selection(view.engine, view.scope, view.parse(query), among)


async def _confirmed(view: View, sent: Found) -> Selection:
    selection = selected(view, sent.query, sent.among)
    await selection.confirm(sent.count)
    return selection


@router.get("")
async def find_books(
    view: Current,
    db: Db,
    q: Annotated[str, Query(description="Words, or anything in the query language.")] = "",
    among: Among = Among.ALL,
    key: Annotated[str, Query(description="The `next` of the page before.")] = "",
    size: Annotated[int, Query(ge=1)] = 20,
) -> Books:
    """A library's works, suppressed ones too. Unlike a patron's search, it corrects no spelling."""
    names = view.catalog.names
    query = parse_forgivingly(q, names, max_length=view.settings.max_query_characters)
    page = await Selection(view.engine, view.scope, query, among).page(min(size, view.settings.max_page_size), key)
    hidden = await bulk.suppressed_among(db, view.catalog.library.id, [work.id for work in page.works])
    works = [Book(w.id, w.title, w.authors, w.cover, w.generated_cover, w.id in hidden) for w in samples(view, page)]
    following = str(page.next) if page.next else None
    return Books(total=page.total, query=print_query(query, names), next=following, works=works)


@router.post("/suppress")
async def suppress_books(by: Librarian, sent: Found, view: Current, db: Db) -> Changed:
    """Hide them in the library. Their holds there are cancelled, and their loans run on."""
    ids = await (await _confirmed(view, sent)).ids()
    await bulk.suppress_works(db, by, ids, suppressed=True)
    return Changed(works=len(ids))


@router.post("/unsuppress")
async def unsuppress_books(by: Librarian, sent: Found, view: Current, db: Db) -> Changed:
    """Show again those of them that are suppressed."""
    ids = await replace(await _confirmed(view, sent), among=Among.SUPPRESSED).ids()
    await bulk.suppress_works(db, by, ids, suppressed=False)
    return Changed(works=len(ids))


@router.post("/list")
async def list_books(sent: Listing, view: Current, db: Db) -> Changed:
    """Add them to the end of a list. The reply counts those that were not on it."""
    ids = await (await _confirmed(view, sent)).ids()
    await lock_catalog(db, bulk=True)
    custom_list = await own_list(db, view.catalog.library, sent.list)
    return Changed(works=await put_works_on_list(db, custom_list, ids, now=view.now))


@router.post("/taggings", status_code=202)
async def tag_books(by: Cataloguer, sent: Tagging, view: Current, site: TheSite, db: Db) -> JobSummary:
    """Give them a tag of the vocabulary, or take it off, as a job."""
    await _confirmed(view, sent)
    query, tag = storable(sent.query), storable(sent.tag)
    job = Reclassify(library=by.library.short_name, query=query, among=sent.among, tag=tag, untag=sent.untag)
    return await jobs.describe_job(db, await queue_job(site, db, job))


@router.get("/taggings/{job_id}")
async def get_tagging(_: Cataloguer, job_id: Id, db: Db) -> JobSummary:
    job = await jobs.describe_job(db, job_id)
    if not job.parameters.get("tag"):
        raise NotFound(f"Job {job_id} is no tagging.")
    return job


@router.get("/export", response_class=StreamingResponse)
async def export_books(
    view: Current,
    site: TheSite,
    query: Annotated[str, Query(description="Strictly in the query language.")] = "",
    file_format: Annotated[ExportFormat, Query(alias="format")] = "csv",
    suppressed: Annotated[bool, Query(description="Include what the library suppresses.")] = False,
) -> StreamingResponse:
    """One record for each work, as `stacklane export` writes them."""
    if suppressed:
        view = replace(view, catalog=replace(view.catalog, suppressed=()))
    batches = export_works(site.database, view, await view.tried(query))

    async def written() -> AsyncIterator[bytes]:
        with Writer(file_format, out := io.BytesIO()) as writer:
            async for records, _ in batches:
                writer.write(records)
                yield out.getvalue()
                out.seek(0)
                out.truncate()
        yield out.getvalue()

    kind = FORMATS[file_format]
    return StreamingResponse(written(), headers=as_attachment(f"catalog.{kind.extension}"), media_type=kind.media_type)
