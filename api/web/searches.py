"""A patron's saved searches: saving one, seeing what it finds, changing it and removing it."""

from collections.abc import Mapping
from typing import Any

from fastapi import Response

from api.http.server import READ
from api.pages.sessions import Form, Posted
from api.pages.stale import ChangedMeanwhile, Edits
from api.web.browse import show_listing
from api.web.visit import Member, Visit, catalog_router
from core.circulation.notices import why_not_mailed
from core.circulation.reader import own_record
from core.discovery.saving import BadName, NameTaken, TooManySearches, change_search, remove_search, save_search
from core.libraries.lanes.tree import LaneNode
from core.patrons.saved_searches.schemas import NewSearch, Saved, SearchChange
from core.platform.errors import InvalidInput, StacklaneError
from core.query.printer import print_query
from core.query.tree import Word, conjuncts
from core.query.words import as_label

router = catalog_router()


@router.api_route("/account/searches/new", methods=READ)
async def new_search(visit: Member) -> Response:
    """Show the form for saving a search. The parameters `name` and `query` fill it in."""
    return await _form(visit, None, visit.request.query_params, Edits())


@router.post("/account/searches/new")
async def save(visit: Member, form: Posted) -> Response:
    return await _keep(visit, None, form)


@router.api_route("/account/searches/{search_id:id}", methods=READ)
async def matches(visit: Member, search_id: int) -> Response:
    saved = visit.account.search(search_id)
    return await show_listing(visit, LaneNode(None, saved.name, saved.query, saved.matching), "saved", saved)


@router.api_route("/account/searches/{search_id:id}/change", methods=READ)
async def change_form(visit: Member, search_id: int) -> Response:
    saved, edits = visit.account.search(search_id), Edits()
    return await _form(visit, saved, _edited(visit, saved, edits), edits)


@router.post("/account/searches/{search_id:id}/change")
async def change(visit: Member, search_id: int, form: Posted) -> Response:
    return await _keep(visit, visit.account.search(search_id), form)


@router.api_route("/account/searches/{search_id:id}/remove", methods=READ)
async def ask_to_remove(visit: Member, search_id: int) -> Response:
    return visit.render("remove_search.html", saved=visit.account.search(search_id))


@router.post("/account/searches/{search_id:id}/remove")
async def remove(visit: Member, search_id: int, _: Posted) -> Response:
    await visit.call(remove_search, search_id)
    return visit.go("account", "search-removed")


def _edited(visit: Visit, saved: Saved, edits: Edits) -> dict[str, Any]:
    query = edits.text("query", print_query(saved.query, visit.view.catalog.names))
    return {"name": edits.text("name", saved.name), "query": query, "notify": edits.ticked("notify", saved.notify)}


async def _keep(visit: Visit, saved: Saved | None, form: Form) -> Response:
    edits, typed = (
        Edits(form),
        {"name": form.get("name", ""), "query": form.get("query", ""), "notify": "notify" in form},
    )
    typed = _edited(visit, saved, edits) if saved else typed
    try:
        edits.check()
        async with visit.lender.transaction() as db:
            if saved:
                changes = SearchChange.model_validate({name: typed[name] for name in edits.changed})
                await change_search(db, visit.view, saved.id, changes)
                return visit.go("account", "search-changed")
            kept = await save_search(db, visit.view, NewSearch.model_validate(typed))
    except ChangedMeanwhile as error:
        return await _form(visit, saved, typed, edits, error, next(iter(edits.clashes)))
    except (BadName, NameTaken) as error:
        return await _form(visit, saved, typed, edits, error, "name")
    except (InvalidInput, TooManySearches) as error:
        return await _form(visit, saved, typed, edits, error, "query" if isinstance(error, InvalidInput) else None)
    return visit.go(f"account/searches/{kept.id}", "search-saved")


async def _form(
    visit: Visit,
    saved: Saved | None,
    typed: Mapping[str, Any],
    edits: Edits,
    error: StacklaneError | None = None,
    fault: str | None = None,
) -> Response:
    async with visit.lender.transaction() as db:
        patron = await own_record(db, visit.view)
        email = None if await why_not_mailed(db, patron) else patron.email
    status, filters = error.status if error else 200, _filters_in(visit, typed.get("query", ""))
    return visit.render(
        "save_search.html",
        status,
        saved=saved,
        typed=typed,
        edits=edits,
        error=error,
        fault=fault,
        email=email,
        filters=filters,
    )


def _filters_in(visit: Visit, text: str) -> str | None:
    """Put a query into words, unless it is only words already or cannot be read."""
    try:
        query = visit.view.parse(text)
    except InvalidInput:
        return None
    is_plain = not query.sort and all(isinstance(node, Word) for node in conjuncts(query.root))
    return None if is_plain else as_label(query.root, visit.view.catalog.names)
