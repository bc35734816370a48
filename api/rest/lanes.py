"""Arranging lanes, and looking into them."""

from typing import Annotated

from fastapi import Depends, Query, Request

from api.http.dependencies import Db, Id, Only
from api.http.paging import ByOffset
from api.http.server import editor_view
from api.rest.access import Librarian
from api.rest.routing import JsonRouter
from core.discovery import insight, lane_editing
from core.discovery.samples import samples
from core.discovery.schemas import LaneReport, NamedLane, Overlap, PreviewPublic, Share
from core.discovery.view import View
from core.libraries.lanes import lanes
from core.libraries.lanes.tree import LaneNode
from core.query.printer import print_node

router = JsonRouter(tags=["Lanes"])


async def _view(request: Request, by: Librarian, db: Db) -> View:
    return await editor_view(request, db, by)


Current = Annotated[View, Depends(_view)]


router.expose("GET /lanes", lane_editing.list_lanes, view=Current)
router.expose("POST /lanes", lane_editing.add_lane, 201, view=Current)


@router.get("/lanes/preview")
async def preview(by: Librarian, view: Current, query: str = "", parent: Only = None) -> PreviewPublic:
    """Show what a lane would hold, without saving it. A mistake is refused with its `position` and a `suggestion`."""
    found = await insight.preview(view, by, view.parse(query), view.catalog.lanes.named(parent))
    breakdown = {
        facet: [Share(value.label, value.works, print_node(value.clause, view.catalog.names)) for value in values]
        for facet, values in found.breakdown.items()
    }
    return PreviewPublic(size=found.page.total, works=samples(view, found.page), breakdown=breakdown)


@router.get("/lanes/report")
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


router.expose("PATCH /lanes/{lane_id}", lane_editing.change_lane, view=Current)
router.expose("POST /lanes/{lane_id}/move", lane_editing.move_lane, view=Current)
router.expose("DELETE /lanes/{lane_id}", lanes.remove_lane, 204)


@router.get("/lanes/{lane_id}/why")
async def why(
    by: Librarian,
    lane_id: Id,
    work: Annotated[str, Query(description="A work's id, URN or ISBN.")],
    view: Current,
    db: Db,
) -> insight.Explanation:
    """Explain, clause by clause, why a book is in a lane or is not."""
    return (await insight.explain_book(db, by, view, view.catalog.lanes.named(lane_id), work))[1]
