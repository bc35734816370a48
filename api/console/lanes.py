"""The lane editor. A librarian can try queries in it, and a manager can save them."""

from typing import Annotated

from fastapi import Depends, Response

from api.console.access import Librarian, Visit, console_router, may
from api.console.completion import Completions, complete
from api.console.drafts import Draft, lane_sent, try_out
from api.console.forms import at_once
from api.http.dependencies import Db, Id, Only
from api.http.server import editor_view
from api.pages.sessions import Form, Posted
from core.discovery import insight, lane_editing
from core.discovery.samples import samples
from core.discovery.view import View
from core.libraries.lanes import lanes
from core.libraries.lanes.schemas import LaneChange, LaneCreate, LaneMove
from core.libraries.lanes.tree import LaneNode
from core.platform.errors import Conflict, InvalidInput
from core.query.printer import print_query
from core.search.mentions import lane_mentions

router = console_router("/lanes")


async def _view(visit: Librarian, db: Db) -> View:
    return await editor_view(visit.request, db, visit.actor)


Current = Annotated[View, Depends(_view)]
MayMove = Annotated[Visit, may(lane_editing.move_lane)]


def _moves(lane: LaneNode) -> dict[str, LaneMove]:
    """Return where each arrow button takes the lane. One that leads nowhere is left out."""
    parent, moves = lane.ancestors[-1], {}
    place = parent.children.index(lane) + 1
    if place > 1:
        moves["up"] = LaneMove(parent=parent.id, position=place - 1)
        moves["in"] = LaneMove(parent=parent.children[place - 2].id)
    if place < len(parent.children):
        moves["down"] = LaneMove(parent=parent.id, position=place + 1)
    if parent.parent:
        moves["out"] = LaneMove(parent=parent.parent.id, position=parent.parent.children.index(parent) + 2)
    return moves


def _dropped(lane: LaneNode, way: str, target: LaneNode) -> LaneMove:
    if lane.parent and way == "inside":
        return LaneMove(parent=target.id)
    if not (lane.parent and target.parent and way in ("before", "after")) or target is lane:
        raise Conflict("The lane cannot move that way.")
    others = [each for each in target.parent.children if each is not lane]
    return LaneMove(parent=target.parent.id, position=others.index(target) + 1 + (way == "after"))


def _draft_of(view: View, lane: LaneNode, form: Form | None = None) -> Draft:
    query = print_query(lane.own_query, view.catalog.names)
    return Draft(lane.ancestors[-1], lane.name, query, lane.inherits, lane.visible).edited(form)


async def _editor(
    visit: Visit,
    view: View,
    db: Db,
    lane: LaneNode | None,
    draft: Draft,
    error: InvalidInput | Conflict | None = None,
    done: str | None = None,
) -> Response:
    opened = [*draft.parent.ancestors, draft.parent, *([lane] if lane else [])]
    listed = await lane_editing.list_lanes(view, visit.actor, [child for each in opened for child in each.children])
    return visit.show(
        "lanes.html",
        error.status if error else 200,
        opened=opened,
        sizes={each.id: each.size for each in listed},
        lane=lane,
        moves=_moves(lane) if lane else {},
        draft=draft,
        inherited=print_query(draft.parent.query, view.catalog.names),
        outcome=await try_out(view, visit.actor, draft),
        error=error,
        done=done or visit.request.query_params.get("done"),
        mentions=lane and await lane_mentions(db, visit.actor.library.id, lane),
    )


async def _save(visit: Visit, view: View, db: Db, lane: LaneNode | None, form: Form) -> Response:
    draft = _draft_of(view, lane, form) if lane else Draft.sent(view, form)
    if "try" in form or "look" in form:
        return await _editor(visit, view, db, lane, draft)
    try:
        async with db.begin_nested():
            if lane and lane.id:
                draft.edits.check()
                saved = await lane_editing.change_lane(db, visit.actor, view, lane.id, LaneChange(**draft.changes))
            else:
                new = LaneCreate(name=draft.name, query=draft.query, parent=draft.parent.id, inherits=draft.inherits)
                saved = await lane_editing.add_lane(db, visit.actor, view, new)
    except (InvalidInput, Conflict) as error:
        return await _editor(visit, view, db, lane, draft, error)
    return visit.go(f"/lanes/{saved.id}?done=saved")


@router.get("")
async def new_lane(visit: Librarian, view: Current, db: Db, parent: Only = None) -> Response:
    return await _editor(visit, view, db, None, Draft(view.catalog.lanes.named(parent)))


@router.post("")
async def add_lane(visit: Librarian, form: Posted, view: Current, db: Db) -> Response:
    return await _save(visit, view, db, None, form)


@router.post("/preview")
async def preview(visit: Librarian, form: Posted, view: Current) -> Response:
    """Redraw the preview as the query is typed. It is posted because a query can be too long for a URL."""
    draft = Draft.sent(view, form)
    return visit.show("lane_outcome.html", draft=draft, outcome=await try_out(view, visit.actor, draft))


@router.post("/complete")
async def completions(_: Librarian, form: Posted, view: Current) -> Completions:
    return await complete(view, form.get("text", ""))


@router.post("/drop")
async def drop_lane(visit: MayMove, form: Posted, view: Current, db: Db) -> Response:
    """Move a lane that was dragged to before, after or inside another."""
    lane, target = (lane_sent(view, form.get(name, "")) for name in ("moved", "target"))
    move = _dropped(lane, way := form.get("way", ""), target)
    moving = lane_editing.move_lane(db, visit.actor, view, lane.id or 0, move)
    return await at_once(visit, db, moving, f"/lanes/{lane.id}", f"“{lane.name}” is now {way} “{target.name}”.")


@router.get("/report")
async def report(visit: Librarian, view: Current) -> Response:
    found = await insight.report(view, visit.actor)
    return visit.show("lane_report.html", report=found, works=samples(view, found.unreached))


@router.get("/{lane_id:id}")
async def edit_lane(visit: Librarian, lane_id: Id, view: Current, db: Db) -> Response:
    lane = view.catalog.lanes.named(lane_id)
    return await _editor(visit, view, db, lane, _draft_of(view, lane))


@router.post("/{lane_id:id}")
async def change_lane(visit: Librarian, form: Posted, lane_id: Id, view: Current, db: Db) -> Response:
    return await _save(visit, view, db, view.catalog.lanes.named(lane_id), form)


@router.post("/{lane_id:id}/move")
async def move_lane(visit: MayMove, form: Posted, lane_id: Id, view: Current, db: Db) -> Response:
    """Move a lane. The arrows send the editor's form, and what is unsaved in it is shown again, still unsaved."""
    lane, way = view.catalog.lanes.named(lane_id), form.get("way", "")
    draft = _draft_of(view, lane, form if "query" in form else None)
    try:
        async with db.begin_nested():
            if not (move := _moves(lane).get(way)):
                raise Conflict("The lane cannot move that way.")
            await lane_editing.move_lane(db, visit.actor, view, lane_id, move)
    except (InvalidInput, Conflict) as error:
        return await _editor(visit, view, db, lane, draft, error)
    if not (draft.changes or draft.why):
        return visit.go(f"/lanes/{lane_id}?done={way}")
    view = await editor_view(visit.request, db, visit.actor)
    lane = view.catalog.lanes.named(lane_id)
    return await _editor(visit, view, db, lane, _draft_of(view, lane, form), done=way)


@router.post("/{lane_id:id}/remove")
async def remove_lane(visit: Annotated[Visit, may(lanes.remove_lane)], _: Posted, lane_id: Id, db: Db) -> Response:
    await lanes.remove_lane(db, visit.actor, lane_id)
    return visit.go("/lanes?done=removed")
