"""Finding books, and acting on all that a search finds."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import Depends, Query, Response
from pydantic import BaseModel, Field

from api.console.access import Librarian, console_router
from api.console.catalog.access import CatalogForm, Cataloguer, may_change
from api.console.forms import FORM, Hint, Submitted
from api.http.dependencies import Db, Id, TheSite
from api.pages.paging import Page
from api.plurals import counted
from api.rest.catalog import books as rest
from core.catalog.vocabularies.tables import VocabularyType
from core.catalog.vocabularies.terms import list_terms
from core.discovery.lists.lists import lists_of
from core.discovery.samples import Sample, samples
from core.discovery.view import View
from core.editing.selection import Among
from core.platform.errors import InvalidInput
from core.platform.jobs.jobs import UNFINISHED
from core.platform.storage.database import Session
from core.query.parser import QueryError
from core.search import finder
from core.search.summarizing import load_summaries

router = console_router("/catalog")

_ON_A_PAGE, _AS_A_REMINDER = 48, 12
_AMONG = {Among.ALL: "All books", Among.SHOWN: "Shown to patrons", Among.SUPPRESSED: "Suppressed"}


async def _view(visit: Librarian, db: Db) -> View:
    return await rest.staff_view(visit.request, db, visit.catalog.library.id, visit.catalog.library.short_name)


Current = Annotated[View, Depends(_view)]


async def shelf_of(view: View, db: Session, work_ids: list[int]) -> list[Sample]:
    """From the records, since a list of the whole site's works may hold some that this library's searches do not."""
    works = await load_summaries(db, work_ids)
    return samples(view, finder.Page([works[each] for each in work_ids if each in works], len(works)))


class Counted(BaseModel):
    count: int = Field(ge=0)


class ToTag(Counted):
    tag: str
    untag: bool = Field(default=False, title="Take this tag off them instead")


class ToList(Counted):
    list: str


class _Search:
    """A search that is about to be acted on."""

    def __init__(self, visit: Librarian, view: Current, query: str = "", among: Among = Among.ALL) -> None:
        self.visit, self.view, self.query, self.among = visit, view, query, among
        self.back = "/catalog?" + urlencode({"q": query, "among": among})

    def found(self, sent: Counted) -> dict[str, object]:
        return sent.model_dump() | {"query": self.query, "among": self.among}

    async def ask(self, form: CatalogForm[Counted] | CatalogForm[ToTag] | CatalogForm[ToList], action: str) -> Response:
        page = await rest.selected(self.view, self.query, self.among).page(_AS_A_REMINDER)
        form.fields["count"].show(page.total)
        works = samples(self.view, page)
        return self.visit.show(
            "catalog/bulk.html", form.status, form=form, action=action, search=self, total=page.total, works=works
        )


Search = Annotated[_Search, Depends()]
_COUNT = {"count": Hint(kind="hidden")}


@router.get("")
async def find(
    visit: Librarian, view: Current, db: Db, q: str = "", among: Among = Among.ALL, key: str = ""
) -> Response:
    found = await rest.find_books(view, db, q, among, key, _ON_A_PAGE)
    return visit.show(
        "catalog/books.html",
        q=q,
        among=among,
        choices=_AMONG,
        found=found,
        page=Page(found.works, "key", found.next),
        mistake=None if found.total else _mistake(view, q),
        may_change=may_change(visit),
    )


def _mistake(view: View, text: str) -> str | None:
    try:
        view.parse(text)
    except QueryError as error:
        return str(error)
    return None


@router.api_route("/all/{action}", methods=FORM)
async def act(
    visit: Librarian, action: Literal["suppress", "unsuppress"], posted: Submitted, search: Search, db: Db
) -> Response:
    form = CatalogForm(Counted, posted, hints=_COUNT)
    if sent := form.sent:
        async with form.attempt(db):
            change = rest.suppress_books if action == "suppress" else rest.unsuppress_books
            books = counted(
                (await change(visit.actor, rest.Found.model_validate(search.found(sent)), search.view, db)).works,
                "book",
            )
            return visit.go(search.back, f"Suppressed {books}." if action == "suppress" else f"Showing {books} again.")
    return await search.ask(form, action)


@router.api_route("/listing", methods=FORM)
async def add_to_list(visit: Librarian, posted: Submitted, search: Search, db: Db) -> Response:
    library = visit.catalog.library
    own = {each.name: each.name for each in await lists_of(db, library) if each.library_id == library.id}
    form = CatalogForm(ToList, posted, hints=_COUNT | {"list": Hint(choices=own, blank="Choose a list")})
    if sent := form.sent:
        async with form.attempt(db, about="list"):
            added = await rest.list_books(rest.Listing.model_validate(search.found(sent)), search.view, db)
            return visit.go(search.back, f"Added {counted(added.works, 'book')} to “{sent.list}”.")
    return await search.ask(form, "list")


@router.api_route("/tagging", methods=FORM)
async def tag(visit: Cataloguer, posted: Submitted, search: Search, site: TheSite, db: Db) -> Response:
    tags = {each.text: each.text for each in await list_terms(db, VocabularyType.TAG)}
    form = CatalogForm(ToTag, posted, hints=_COUNT | {"tag": Hint(choices=tags, blank="Choose a tag")})
    if sent := form.sent:
        async with form.attempt(db, about="tag"):
            job = await rest.tag_books(
                visit.actor, rest.Tagging.model_validate(search.found(sent)), search.view, site, db
            )
            return visit.go(f"/catalog/tagging/{job.id}")
    return await search.ask(form, "tag")


@router.get("/tagging/{job_id:id}")
async def tagging(visit: Cataloguer, job_id: Id, db: Db) -> Response:
    job = await rest.get_tagging(visit.actor, job_id, db)
    return visit.show("catalog/tagging.html", job=job, running=job.state in UNFINISHED)


@router.get("/export")
async def export(
    search: Search, site: TheSite, file_format: Annotated[rest.ExportFormat, Query(alias="format")] = "csv"
) -> Response:
    if search.among is Among.SUPPRESSED:
        raise InvalidInput("An export holds the books that are shown, or all of them.")
    return await rest.export_books(search.view, site, search.query, file_format, search.among is not Among.SHOWN)
