"""One work: adding it, what each source says of it, and correcting it."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field, with_config

from api.http.bodies import RAW_BODY, body_of
from api.http.dependencies import Db, Id, TheSite
from api.rest.access import Librarian
from api.rest.catalog.access import STRICT, Cataloguer
from core.catalog.tables import RelationKind
from core.editing import adding, corrections, merging, pictures, relations
from core.editing.adding import NewBook
from core.editing.bulk import suppressed_among
from core.editing.fields import Correction
from core.editing.finding import FoundWork, get_work
from core.editing.holdings import Held, holdings_of
from core.editing.report import WorkReport, report_on
from core.integrations import isbn_lookup
from core.platform.schemas import RequestModel
from core.site import Site

router = APIRouter(tags=["Catalog"])


class WorkBrief(BaseModel):
    id: int
    urn: str
    title: str


@dataclass(frozen=True, slots=True)
class WorkPublic(WorkReport):
    identifiers: list[tuple[str, str]]
    holdings: list[Held]
    """In the library asked for."""
    suppressed: bool


@with_config(STRICT)
@dataclass(frozen=True, slots=True, kw_only=True)
class WorkChange(Correction):
    """What is left out stays as it is."""


class Reversion(RequestModel):
    fields: tuple[str, ...] = ()
    """By default, all."""


class Merger(RequestModel):
    others: list[str | int] = Field(min_length=1, max_length=100)
    """Ids, URNs or ISBNs."""


class Split(RequestModel):
    records: list[str] = Field(min_length=1, max_length=1000)
    """The URNs of the records that make the new work."""


class Halves(BaseModel):
    rest: WorkBrief
    split: WorkBrief


class Relation(RequestModel):
    other: str | int
    """An id, URN or ISBN."""
    note: str | None = None


class Lookup(BaseModel):
    isbn: str
    held: WorkBrief | None = None
    """The library has it already."""
    draft: NewBook | None = None
    found_in: str | None = None


def _brief(work: FoundWork) -> WorkBrief:
    return WorkBrief(id=work.id, urn=work.urn, title=work.edition.title)


@router.get("/isbns/{isbn:text}")
async def look_up(by: Librarian, isbn: str, site: TheSite) -> Lookup:
    """A draft of a new book: from the catalog or, where the library uses it, from Open Library. Nothing is stored."""
    found = await isbn_lookup.look_up(site, by.library.id, isbn)
    held = _brief(found.held) if found.held else None
    return Lookup(isbn=found.isbn, held=held, draft=found.draft, found_in=found.found_in)


@router.post("/works", status_code=201)
async def add_work(by: Librarian, sent: NewBook, site: TheSite, db: Db) -> WorkBrief:
    """Catalogue a book by hand, in a collection of the library's own. It joins a work that is the same book."""
    return _brief(await adding.add_book(db, by.library, sent, now=site.clock()))


@router.get("/works/{work_id}")
async def show_work(by: Librarian, work_id: Id, db: Db) -> WorkPublic:
    """Each field with its source, each source's record, the votes and the relations."""
    work = await get_work(db, work_id)
    report = await report_on(db, work)
    return WorkPublic(
        **{name: getattr(report, name) for name in WorkReport.__dataclass_fields__},
        identifiers=work.edition.identifiers,
        holdings=await holdings_of(db, work.id, by.library.id),
        suppressed=bool(await suppressed_among(db, by.library.id, [work.id])),
    )


@router.patch("/works/{work_id}")
async def edit_work(_: Cataloguer, work_id: Id, sent: WorkChange, site: TheSite, db: Db) -> WorkBrief:
    """A correction outranks every source, and survives later imports."""
    return _brief(await corrections.edit_work(db, work_id, sent, now=site.clock(), files=site.files))


@router.post("/works/{work_id}/revert")
async def revert_work(_: Cataloguer, work_id: Id, sent: Reversion, site: TheSite, db: Db) -> WorkBrief:
    """Take corrections back, so that the sources' values show again."""
    return _brief(await corrections.revert_work(db, work_id, sent.fields, now=site.clock(), files=site.files))


@router.post("/works/{work_id}/merge")
async def merge_works(_: Cataloguer, work_id: Id, sent: Merger, site: TheSite, db: Db) -> WorkBrief:
    """The oldest keeps its id, and the others lead to it."""
    return _brief(await merging.merge_works(db, [work_id, *sent.others], now=site.clock()))


@router.post("/works/{work_id}/split")
async def split_work(_: Cataloguer, work_id: Id, sent: Split, site: TheSite, db: Db) -> Halves:
    rest, split = await merging.split_work(db, work_id, sent.records, now=site.clock())
    return Halves(rest=_brief(rest), split=_brief(split))


@router.put("/works/{work_id}/cover", openapi_extra=RAW_BODY)
async def upload_cover(
    _: Cataloguer,
    work_id: Id,
    request: Request,
    site: TheSite,
    background: Annotated[bool, Query(description="Set the title and author on it.")] = False,
) -> WorkBrief:
    """The body is a JPEG, PNG, GIF, WebP or SVG. Reverting `cover` takes it off."""
    picture = b"".join([chunk async for chunk in body_of(request, site.settings.max_unpacked_megabytes)])
    return await set_cover(site, work_id, picture, lettered=background)


async def set_cover(site: Site, work_id: int, picture: bytes, *, lettered: bool) -> WorkBrief:
    now, limit = site.clock(), site.settings.max_image_megapixels
    async with site.database.transaction() as db:
        work = await pictures.set_cover(
            db, work_id, picture, lettered=lettered, now=now, files=site.files, megapixels=limit
        )
    return _brief(work)


@router.post("/works/{work_id}/relations/{kind}")
async def relate_works(_: Cataloguer, work_id: Id, kind: RelationKind, sent: Relation, db: Db) -> WorkBrief:
    """Show two works among each other's related books."""
    return _brief(await relations.relate_works(db, work_id, sent.other, kind, note=sent.note))


@router.delete("/works/{work_id}/relations/{kind}", status_code=204)
async def unrelate_work(_: Cataloguer, work_id: Id, kind: RelationKind, db: Db) -> None:
    await relations.unrelate_work(db, work_id, kind)
