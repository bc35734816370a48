"""A work's page."""

from fastapi import Response
from fastapi.responses import RedirectResponse

from api.http.server import READ
from api.pages.sessions import Posted
from api.web import ways
from api.web.visit import Visit, Visitor, catalog_router
from api.web.wording import PROBLEMS
from core.assets.covers.urls import CoverSize
from core.bibliographic.languages import bcp47
from core.bibliographic.terms import Medium
from core.circulation.books import find_book
from core.circulation.reader import own_record
from core.discovery.related import related_books
from core.discovery.works import WorkNotFound, summary_at
from core.editing.complaints.complaints import file_complaint
from core.editing.complaints.schemas import NewComplaint
from core.editing.finding import UnknownWork, get_work
from core.holdings.branches.locations import closure_warnings, list_locations, named
from core.query.printer import print_node
from core.query.tree import EVERYTHING, Match
from core.search.engine import SearchUnavailable
from core.search.summarizing import load_summaries
from core.search.summary import WorkSummary
from core.search.text.fields import plain_text

router = catalog_router()

_MOST_SUBJECTS = 10


@router.api_route("/works/{work_id:id}", methods=READ)
async def work(visit: Visitor, work_id: int) -> Response:
    """Show a work. Its counts come from PostgreSQL, so that the page is right a moment after a loan."""
    view = visit.view
    is_mine = bool(view.account and work_id in view.account.loans_and_holds)
    async with visit.lender.transaction() as db:
        try:
            current = (await get_work(db, work_id)).id
        except UnknownWork as error:
            raise WorkNotFound from error
        if current != work_id:
            # Not to be cached, since a split can give the URL its work back.
            return RedirectResponse(visit.links.page(f"works/{current}"), 301, {"Cache-Control": "no-cache"})
        book = await find_book(db, view, work_id)
        work = (await load_summaries(db, [work_id])).get(work_id)
        mine = await ways.held(db, visit, work_id) if is_mine else []
        branches = await list_locations(db, view.catalog.library.id)
        patron = await own_record(db, view) if view.account and len(branches) > 1 else None
    if work is None:
        raise WorkNotFound
    try:
        if not is_mine:
            await summary_at(view, *book.entry_identifier)  # Only the index knows all that this reader may be shown.
        related = (await related_books(view, work)).groups
    except SearchUnavailable:
        if not (is_mine or (book.is_shown and view.limit == EVERYTHING)):
            raise
        related = []
    digital, shelves = ways.digital_ways(view, work), ways.shelves_in(work, view.catalog.collections)
    return visit.render(
        "work.html",
        work=work,
        mine=mine,
        ways=digital,
        shelves=shelves,
        waits=await ways.expected_waits(visit, book.identifier_id, digital, shelves),
        branches=branches,
        closures=closure_warnings(branches, view.catalog.options.time_zone, view.now)
        if shelves and view.account
        else [],
        home=patron and patron.home_location and named(branches, patron.home_location),
        related=related,
        topics=_topics(visit, work),
        problems=PROBLEMS,
        described=_for_search_engines(visit, work),
    )


@router.post("/works/{work_id:id}/report")
async def report(visit: Visitor, work_id: int, form: Posted) -> Response:
    await visit.call(file_complaint, work_id, NewComplaint(form.get("type", ""), "Web catalog", form.get("detail")))
    return visit.go(f"works/{work_id}", "reported")


def _topics(visit: Visit, work: WorkSummary) -> dict[str, str]:
    """Return the work's genres and first subjects, each with the URL of a search for it."""
    clauses = {genre: Match("genre", (genre,)) for genre in work.genres}
    genres = {genre.casefold() for genre in work.genres}
    for subject in work.subjects[:_MOST_SUBJECTS]:
        if subject.casefold() not in genres:
            clauses[subject] = Match("subject", (subject,), exact=True)
    names = visit.view.catalog.names
    return {name: visit.links.page("search", {"q": print_node(node, names)}) for name, node in clauses.items()}


def _for_search_engines(visit: Visit, work: WorkSummary) -> dict[str, object]:
    described = {
        "@context": "https://schema.org",
        "@type": "Audiobook" if {offer.medium for offer in work.offers} == {Medium.AUDIO} else "Book",
        "url": visit.links.web_page(work),
        "name": work.title,
        "alternativeHeadline": work.subtitle,
        "author": [{"@type": "Person", "name": author.name} for author in work.authors],
        "isPartOf": work.series and {"@type": "BookSeries", "name": work.series},
        "isbn": [value for kind, value in work.identifiers if kind == "ISBN"],
        "inLanguage": work.language and bcp47(work.language),
        "publisher": work.publisher and {"@type": "Organization", "name": work.publisher},
        "datePublished": work.published,
        "numberOfPages": work.pages,
        "genre": work.genres,
        "description": " ".join(plain_text(work.summary or "").split()),
        "image": visit.links.cover(work, CoverSize.LARGE),
    }
    return {name: value for name, value in described.items() if value}
