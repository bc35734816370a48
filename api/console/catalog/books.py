"""Finding books, and acting on all that a search finds."""

from typing import Annotated, Literal, TypeVar
from urllib.parse import urlencode

from fastapi import Depends, Query, Response

from api.console.access import Librarian, Visit, console_router, may
from api.console.forms import FORM, Hint, ModelForm, Submitted
from api.http.bodies import catalog_file
from api.http.dependencies import Db, Id, TheSite
from api.pages.paging import Page
from api.pages.sessions import Form
from api.plurals import counted
from core.catalog.vocabularies.tables import VocabularyType
from core.discovery.lists.lists import lists_of
from core.discovery.samples import Sample, samples
from core.discovery.staff_search import books
from core.discovery.staff_search.schemas import BulkAction, ExportFormat, Listing, Tagging
from core.discovery.view import View
from core.editing.selection import Among
from core.editing.vocabularies import list_terms
from core.platform.errors import InvalidInput
from core.platform.jobs.jobs import UNFINISHED
from core.platform.storage.database import Session
from core.query.parser import QueryError
from core.search import finder
from core.search.summarizing import load_summaries
from indexer.jobs import actions

router = console_router("/catalog")

Cataloger = Annotated[Visit, may(actions.start_tagging)]

_A = TypeVar("_A", bound=BulkAction)
_PAGE_SIZE, _PREVIEW_SIZE = 48, 12
_AMONG = {Among.ALL: "All books", Among.SHOWN: "Shown to patrons", Among.SUPPRESSED: "Suppressed"}


async def load_samples(view: View, db: Session, work_ids: list[int]) -> list[Sample]:
    """Load works from the database, since a list of the whole site's may hold some that the library cannot search."""
    works = await load_summaries(db, work_ids)
    return samples(view, finder.Page([works[each] for each in work_ids if each in works], len(works)))


class _Search:
    """A search that is about to be acted on."""

    def __init__(self, visit: Librarian, db: Db, query: str = "", among: Among = Among.ALL) -> None:
        self.visit, self.view, self.db, self.query, self.among = visit, visit.view, db, query, among
        self.back = "/catalog?" + urlencode({"q": query, "among": among})

    def form(self, model: type[_A], posted: Form | None, **hints: Hint) -> ModelForm[_A]:
        """Make the action's form. It shows the hinted fields, and posts back how many works were found."""
        hints = {"count": Hint(kind="hidden"), **hints}
        return ModelForm(model, posted, hints=hints, only=hints, fixed={"query": self.query, "among": self.among})

    async def ask(self, form: ModelForm[_A], action: str) -> Response:
        selection = await books.select_books(self.db, self.view, self.view.parse(self.query), self.among)
        page = await selection.page(_PREVIEW_SIZE)
        form.fields["count"].show(page.total)
        works = samples(self.view, page)
        return self.visit.show(
            "catalog/bulk.html", form.status, form=form, action=action, search=self, total=page.total, works=works
        )


Search = Annotated[_Search, Depends()]


@router.get("")
async def find(visit: Librarian, db: Db, q: str = "", among: Among = Among.ALL, key: str = "") -> Response:
    found = await books.find_books(db, visit.actor, visit.view, q, among, key=key, size=_PAGE_SIZE)
    page, mistake = Page(found.works, "key", found.next), None if found.total else _mistake(visit.view, q)
    return visit.show("catalog/books.html", q=q, among=among, choices=_AMONG, found=found, page=page, mistake=mistake)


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
    form = search.form(BulkAction, posted)
    if sent := form.sent:
        async with form.attempt(db):
            hide = action == "suppress"
            changed = counted(await books.suppress_books(db, visit.actor, search.view, sent, suppressed=hide), "book")
            return visit.go(search.back, f"Suppressed {changed}." if hide else f"Showing {changed} again.")
    return await search.ask(form, action)


@router.api_route("/listing", methods=FORM)
async def add_to_list(visit: Librarian, posted: Submitted, search: Search, db: Db) -> Response:
    library = visit.catalog.library
    own = {each.name: each.name for each in await lists_of(db, library) if each.library_id == library.id}
    form = search.form(Listing, posted, list=Hint(help="", choices=own, blank="Choose a list"))
    if sent := form.sent:
        async with form.attempt(db, about="list"):
            added = await books.add_to_list(db, visit.actor, search.view, sent)
            return visit.go(search.back, f"Added {counted(added, 'book')} to “{sent.list}”.")
    return await search.ask(form, "list")


@router.api_route("/tagging", methods=FORM)
async def tag(visit: Cataloger, posted: Submitted, search: Search, site: TheSite, db: Db) -> Response:
    tags = {each.text: each.text for each in await list_terms(db, visit.actor, VocabularyType.TAG)}
    untag = Hint("Take this tag off them instead")
    form = search.form(Tagging, posted, tag=Hint(choices=tags, blank="Choose a tag"), untag=untag)
    if sent := form.sent:
        async with form.attempt(db, about="tag"):
            job = await actions.start_tagging(db, visit.actor, site, search.view, sent)
            return visit.go(f"/catalog/tagging/{job.id}")
    return await search.ask(form, "tag")


@router.get("/tagging/{job_id:id}")
async def tagging(visit: Cataloger, job_id: Id, db: Db) -> Response:
    job = await actions.get_tagging(db, visit.actor, job_id)
    return visit.show("catalog/tagging.html", job=job, running=job.state in UNFINISHED)


@router.get("/export")
async def export(
    search: Search, site: TheSite, file_format: Annotated[ExportFormat, Query(alias="format")] = "csv"
) -> Response:
    if search.among is Among.SUPPRESSED:
        raise InvalidInput("An export holds the books that are shown, or all of them.")
    everything = search.among is Among.ALL
    chunks = await books.export_books(
        site, search.visit.actor, search.view, search.query, file_format, suppressed=everything
    )
    return catalog_file(chunks, file_format)
