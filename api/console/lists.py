"""The list editor. A librarian makes and fills lists. A manager also shares and removes them, and makes lanes."""

from dataclasses import replace
from typing import Annotated

from fastapi import Response

from api.console.access import Librarian, Visit, console_router, may
from api.console.completion import Completions, complete
from api.console.drafts import Draft, Outcome, try_out
from api.console.forms import at_once
from api.console.lanes import Current
from api.console.picking import Picking, change_entry, find_picks, picking_of
from api.http.dependencies import Db, Id
from api.pages.paging import Paged
from api.pages.sessions import Form, Posted
from api.pages.stale import ChangedMeanwhile, Edits, mark_input, mark_of
from core.discovery.lists import lists
from core.discovery.lists.schemas import ListChange, ListCreate, ListPublic
from core.discovery.view import View
from core.platform.errors import Conflict, InvalidInput, StacklaneError
from core.platform.storage.database import Session
from core.search.mentions import find_mentions

router = console_router("/lists")


async def _outcome(visit: Visit, view: View, draft: Draft) -> Outcome | None:
    """Preview the query. An empty one adds nothing to a list, whereas it would put everything in a lane."""
    return await try_out(view, visit.actor, draft, lists.check_query) if draft.query.strip() else None


async def _editor(
    visit: Visit,
    view: View,
    db: Session,
    shown: ListPublic | None,
    draft: Draft,
    picking: Picking | None = None,
    error: StacklaneError | None = None,
    *,
    refusal: StacklaneError | None = None,
    sharing: list[str] | None = None,
) -> Response:
    """Draw the editor. `error` is of the name or query, and `refusal` of another form on the page."""
    lanes = view.catalog.lanes.root.descendants()
    return visit.show(
        "lists.html",
        fault.status if (fault := error or refusal) else 200,
        lists=await lists.list_lists(db, visit.actor),
        shown=shown,
        libraries={each.library.short_name: each.library.name for each in visit.libraries},
        lanes=[lane for lane in lanes if shown and shown.id in lists.lists_named_in(lane.own_query)],
        draft=draft,
        outcome=await _outcome(visit, view, draft),
        picking=picking or (shown and await picking_of(visit, view, db, shown)),
        error=error,
        refusal=refusal,
        sharing=sharing,
        shares_mark=shown and mark_input("with", mark_of(shown.shared_with)),
        mentions=shown and await find_mentions(db, "list", [shown.id], [visit.actor.library.id]),
    )


def _draft_of(view: View, shown: ListPublic, form: Form | None = None) -> Draft:
    return Draft(view.catalog.lanes.root, shown.name, shown.query).edited(form, is_lane=False)


async def _save(visit: Visit, view: View, db: Session, shown: ListPublic | None, form: Form) -> Response:
    draft = _draft_of(view, shown, form) if shown else Draft.sent(view, form, view.catalog.lanes.root)
    if "try" in form or "look" in form:
        return await _editor(visit, view, db, shown, draft)
    try:
        async with db.begin_nested():
            if shown:
                draft.edits.check()
                saved = await lists.change_list(db, visit.actor, view, shown.id, ListChange(**draft.changes))
            else:
                saved = await lists.add_list(db, visit.actor, view, ListCreate(name=draft.name, query=draft.query))
    except (InvalidInput, Conflict) as error:
        return await _editor(visit, view, db, shown, draft, error=error)
    return visit.go(f"/lists/{saved.id}", "The list is saved.")


@router.get("")
async def new_list(visit: Librarian, view: Current, db: Db) -> Response:
    return await _editor(visit, view, db, None, Draft(view.catalog.lanes.root))


@router.post("")
async def add_list(visit: Librarian, form: Posted, view: Current, db: Db) -> Response:
    return await _save(visit, view, db, None, form)


@router.post("/preview")
async def preview(visit: Librarian, form: Posted, view: Current) -> Response:
    draft = Draft.sent(view, form, view.catalog.lanes.root)
    return visit.show("list_outcome.html", draft=draft, outcome=await _outcome(visit, view, draft))


@router.post("/complete")
async def completions(_: Librarian, form: Posted, view: Current) -> Completions:
    found = await complete(view, form.get("text", ""))
    return Completions(found.typed, [each for each in found.options if each not in ("list:", "sort:")])


@router.get("/{list_id:id}")
async def edit_list(visit: Librarian, list_id: Id, view: Current, db: Db, paging: Paged, q: str = "") -> Response:
    shown = await lists.get_list(db, visit.actor, list_id)
    picking = await picking_of(visit, view, db, shown, q, paging)
    return await _editor(visit, view, db, shown, _draft_of(view, shown), picking)


@router.post("/{list_id:id}")
async def change_list(visit: Librarian, form: Posted, list_id: Id, view: Current, db: Db) -> Response:
    return await _save(visit, view, db, await lists.get_list(db, visit.actor, list_id), form)


@router.get("/{list_id:id}/found")
async def found(visit: Librarian, list_id: Id, view: Current, db: Db, q: str = "") -> Response:
    """Redraw the search results as the words are typed."""
    return visit.show("list_found.html", words=q, found=await find_picks(visit, view, db, list_id, q))


@router.post("/{list_id:id}/entries")
async def change_entries(
    visit: Librarian, form: Posted, list_id: Id, view: Current, db: Db, paging: Paged, q: str = ""
) -> Response:
    """Add, move, annotate or remove an entry. The URL carries the search and the page that the editor comes back to."""
    shown, back = await lists.get_list(db, visit.actor, list_id), f"/lists/{list_id}?{visit.request.url.query}"
    try:
        async with db.begin_nested():
            return visit.go(back, await change_entry(visit, db, shown, form))
    except (InvalidInput, Conflict) as error:
        if "note" not in form:
            return visit.go(back, error)
        picking = replace(await picking_of(visit, view, db, shown, q, paging), sent=form)
        return await _editor(visit, view, db, shown, _draft_of(view, shown), picking, refusal=error)


@router.post("/{list_id:id}/share")
async def share(
    visit: Annotated[Visit, may(lists.share_only_with)], form: Posted, list_id: Id, view: Current, db: Db
) -> Response:
    shown, edits = await lists.get_list(db, visit.actor, list_id), Edits(form)
    libraries = {each.library.short_name: each.library for each in visit.libraries}
    chosen = edits.take("with", shown.shared_with, labels={name: each.name for name, each in libraries.items()})
    if edits.clashes:
        refusal = ChangedMeanwhile(f"Sharing: {edits.clashes['with']}")
        return await _editor(visit, view, db, shown, _draft_of(view, shown), refusal=refusal, sharing=chosen)
    await lists.share_only_with(db, visit.actor, list_id, chosen)
    dropped = [each.id for name, each in libraries.items() if name in shown.shared_with and name not in chosen]
    mentions = await find_mentions(db, "list", [list_id], dropped)
    return visit.go(f"/lists/{list_id}", f"The sharing is saved. {mentions.warning}".strip())


@router.post("/{list_id:id}/lane")
async def make_lane(
    visit: Annotated[Visit, may(lists.add_lane_of)], _: Posted, list_id: Id, view: Current, db: Db
) -> Response:
    adding = lists.add_lane_of(db, visit.actor, view, list_id)
    return await at_once(visit, db, adding, f"/lists/{list_id}", "The list now has a lane, after the other lanes.")


@router.post("/{list_id:id}/remove")
async def remove_list(visit: Annotated[Visit, may(lists.remove_list)], _: Posted, list_id: Id, db: Db) -> Response:
    try:
        async with db.begin_nested():
            await lists.remove_list(db, visit.actor, list_id)
    except Conflict as error:
        return visit.go(f"/lists/{list_id}", error)
    return visit.go("/lists", "The list is removed.")
