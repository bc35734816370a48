"""Arranging lanes, and looking into them."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from pydantic import BaseModel

from api.http.dependencies import Db, Id, Only
from api.http.paging import ByOffset
from api.http.server import editor_view
from api.rest.access import Librarian, may
from core.discovery import insight, lane_editing
from core.discovery.samples import Sample, samples
from core.discovery.view import View
from core.libraries.lanes import lanes
from core.libraries.lanes.schemas import LaneChange, LaneCreate, LaneMove, LanePublic
from core.libraries.lanes.tree import LaneNode
from core.libraries.staff.actor import Actor
from core.query.printer import print_node

router = APIRouter(tags=["Lanes"], prefix="/lanes")


@dataclass(frozen=True, slots=True)
class Share:
    label: str
    works: int
    clause: str


class PreviewPublic(BaseModel):
    size: int
    works: list[Sample]
    breakdown: dict[str, list[Share]]


@dataclass(frozen=True, slots=True)
class NamedLane:
    id: int
    path: str


@dataclass(frozen=True, slots=True)
class Overlap:
    lanes: list[NamedLane]
    share: float
    """Of the two lanes' works, the share that is in both."""


class LaneReport(BaseModel):
    empty: list[NamedLane]
    near_duplicates: list[Overlap]
    unreached: int
    unreached_works: list[Sample]


async def _view(request: Request, by: Librarian, db: Db) -> View:
    return await editor_view(request, db, by)


Current = Annotated[View, Depends(_view)]


@router.get("")
async def list_lanes(by: Librarian, view: Current) -> list[LanePublic]:
    """List every lane, each before those under it."""
    return await lane_editing.list_lanes(view, by)


@router.post("", status_code=201)
async def add_lane(
    by: Annotated[Actor, may(lane_editing.add_lane)], sent: LaneCreate, view: Current, db: Db
) -> LanePublic:
    """Add a lane after its siblings. It is in the feeds at once."""
    return await lane_editing.add_lane(db, by, view, sent)


@router.get("/preview")
async def preview(by: Librarian, view: Current, query: str = "", parent: Only = None) -> PreviewPublic:
    """Show what a lane would hold, without saving it. A mistake is refused with its `position` and a `suggestion`."""
    found = await insight.preview(view, by, view.parse(query), view.catalog.lanes.named(parent))
    breakdown = {
        facet: [Share(value.label, value.works, print_node(value.clause, view.catalog.names)) for value in values]
        for facet, values in found.breakdown.items()
    }
    return PreviewPublic(size=found.page.total, works=samples(view, found.page), breakdown=breakdown)


@router.get("/report")
async def report_on_lanes(by: Librarian, view: Current, paging: ByOffset) -> LaneReport:
    """Find empty lanes, pairs that are nearly the same, and popular works in no lane. The first two are paged."""
    found = await insight.report(view, by)
    return LaneReport(
        empty=_named(*paging.of(found.empty)),
        near_duplicates=[Overlap(_named(one, other), share) for one, other, share in paging.of(found.near_duplicates)],
        unreached=found.unreached.total,
        unreached_works=samples(view, found.unreached),
    )


def _named(*nodes: LaneNode) -> list[NamedLane]:
    return [NamedLane(lane.id or 0, lane.path) for lane in nodes]


@router.patch("/{lane_id}")
async def change_lane(
    by: Annotated[Actor, may(lane_editing.change_lane)], lane_id: Id, sent: LaneChange, view: Current, db: Db
) -> LanePublic:
    """Rename, redefine, hide or show a lane. Its URL stays."""
    return await lane_editing.change_lane(db, by, view, lane_id, sent)


@router.post("/{lane_id}/move")
async def move_lane(
    by: Annotated[Actor, may(lane_editing.move_lane)], lane_id: Id, sent: LaneMove, view: Current, db: Db
) -> LanePublic:
    """Reorder a lane, or put it under another."""
    return await lane_editing.move_lane(db, by, view, lane_id, sent)


@router.delete("/{lane_id}", status_code=204)
async def remove_lane(by: Annotated[Actor, may(lanes.remove_lane)], lane_id: Id, db: Db) -> None:
    """Remove a lane and the lanes under it. No book is touched."""
    await lanes.remove_lane(db, by, lane_id)


@router.get("/{lane_id}/why")
async def why(
    by: Librarian,
    lane_id: Id,
    work: Annotated[str, Query(description="A work's id, URN or ISBN.")],
    view: Current,
    db: Db,
) -> insight.Explanation:
    """Explain, clause by clause, why a book is in a lane or is not."""
    return (await insight.explain_book(db, by, view, view.catalog.lanes.named(lane_id), work))[1]
