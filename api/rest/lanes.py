"""Lanes: arranging them, and looking into them. The console's editor calls these same functions."""

from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from pydantic import BaseModel, Field

from api.http.dependencies import Db, Id
from api.http.server import view_of
from api.rest.access import Librarian, Manager, Size, Skip
from core.assets.covers.urls import CoverSize
from core.discovery import insight
from core.discovery.view import View
from core.editing.finding import get_work
from core.libraries.lanes import lanes
from core.libraries.lanes.tree import LaneNode, UnknownLane
from core.libraries.staff.actor import Actor
from core.platform.schemas import Key, RequestModel
from core.platform.storage.database import Session
from core.query.printer import print_node, print_query
from core.search.finder import Page, count_each
from core.search.summarizing import load_summaries
from core.search.summary import WorkSummary

router = APIRouter(tags=["Lanes"], prefix="/lanes")


class LaneCreate(RequestModel):
    name: str
    query: str
    parent: Key | None = None
    inherits: bool = True
    """Narrow it by its parent's query."""


class LaneChange(RequestModel):
    name: str | None = None
    query: str | None = None
    inherits: bool | None = None
    visible: bool | None = None


class LaneMove(RequestModel):
    parent: Key | None
    """Null is the top."""
    position: int | None = Field(default=None, ge=1, le=10**6)
    """Among its siblings, from 1. By default, last."""


class LanePublic(BaseModel):
    id: int
    name: str
    query: str
    size: int
    parent: int | None
    depth: int
    inherits: bool
    visible: bool


@dataclass(frozen=True, slots=True)
class Sample:
    id: int
    title: str
    authors: list[str]
    cover: str
    generated_cover: str
    """To show if the other does not load."""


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


async def current_view(request: Request, db: Session, by: Actor) -> View:
    """With the lanes as they are stored, since this process hears of a change a moment after it is made."""
    view = view_of(request, library=by.library.short_name)
    return replace(view, catalog=replace(view.catalog, lanes=await lanes.load_lanes(db, by.library)))


async def _view(request: Request, by: Librarian, db: Db) -> View:
    return await current_view(request, db, by)


Current = Annotated[View, Depends(_view)]


def lane_of(view: View, lane_id: int | None) -> LaneNode:
    """With no id, the whole library."""
    root = view.catalog.lanes.root
    for lane in (root, *root.descendants()):
        if lane.id == lane_id:
            return lane
    raise UnknownLane(f"This library has no lane {lane_id}.")


async def described(view: View, branches: list[LaneNode]) -> list[LanePublic]:
    sizes = await count_each(view.engine, [lane.query.root for lane in branches], view.scope)
    return [
        LanePublic(
            id=lane.id or 0,
            name=lane.name,
            query=print_query(lane.own_query, view.catalog.names),
            size=size,
            parent=lane.parent.id if lane.parent else None,
            depth=len(lane.ancestors) - 1,
            inherits=lane.inherits,
            visible=lane.visible,
        )
        for lane, size in zip(branches, sizes, strict=True)
    ]


async def saved(view: View, lane: LaneNode) -> LanePublic:
    """Counted before the commit: a lane that the engine refuses would spoil its parent's feed."""
    return (await described(view, [lane, *lane.descendants()]))[0]


def sample_of(view: View, summary: WorkSummary) -> Sample:
    cover, generated, size = view.urls.cover, view.urls.generated_cover, CoverSize.MEDIUM
    return Sample(
        summary.id,
        summary.title,
        [each.name for each in summary.authors],
        cover(summary, size),
        generated(summary, size),
    )


def samples(view: View, page: Page) -> list[Sample]:
    return [sample_of(view, summary) for summary in page.works]


@router.get("")
async def list_lanes(view: Current) -> list[LanePublic]:
    """Every lane, each before those under it."""
    return await described(view, list(view.catalog.lanes.root.descendants()))


@router.post("", status_code=201)
async def add_lane(by: Manager, sent: LaneCreate, view: Current, db: Db) -> LanePublic:
    """It goes after its siblings, and is in the feeds at once."""
    query = view.parse(sent.query)
    return await saved(
        view, await lanes.add_lane(db, by.library, sent.name, query, parent=sent.parent, inherits=sent.inherits)
    )


@router.get("/preview")
async def preview(view: Current, query: str = "", parent: Annotated[Key | None, Query()] = None) -> PreviewPublic:
    """What a lane would hold, without saving it. A mistake is refused with its `position` and a `suggestion`."""
    found, names = await insight.preview(view, view.parse(query), lane_of(view, parent)), view.catalog.names
    breakdown = {
        facet: [Share(value.label, value.works, print_node(value.clause, names)) for value in values]
        for facet, values in found.breakdown.items()
    }
    return PreviewPublic(size=found.page.total, works=samples(view, found.page), breakdown=breakdown)


@router.get("/report")
async def report_on_lanes(view: Current, offset: Skip = 0, size: Size = 100) -> LaneReport:
    """Empty lanes, pairs that are nearly the same, and the most popular works in no lane. The first two are paged."""
    found, page = await insight.report(view), slice(offset, offset + size)
    return LaneReport(
        empty=_named(*found.empty[page]),
        near_duplicates=[Overlap(_named(one, other), share) for one, other, share in found.near_duplicates[page]],
        unreached=found.unreached.total,
        unreached_works=samples(view, found.unreached),
    )


def _named(*branches: LaneNode) -> list[NamedLane]:
    return [NamedLane(lane.id or 0, lane.path) for lane in branches]


@router.patch("/{lane_id}")
async def change_lane(by: Manager, lane_id: Id, sent: LaneChange, view: Current, db: Db) -> LanePublic:
    """Rename, redefine, hide or show a lane. Its address stays."""
    query = None if sent.query is None else view.parse(sent.query)
    changed = await lanes.change_lane(
        db, by.library, lane_id, name=sent.name, query=query, inherits=sent.inherits, visible=sent.visible
    )
    return await saved(view, changed)


@router.post("/{lane_id}/move")
async def move_lane(by: Manager, lane_id: Id, sent: LaneMove, view: Current, db: Db) -> LanePublic:
    """Reorder a lane, or put it under another."""
    parent = sent.parent
    moved = await lanes.move_lane(db, by.library, lane_id, parent=parent, to_top=not parent, position=sent.position)
    return await saved(view, moved)


@router.delete("/{lane_id}", status_code=204)
async def remove_lane(by: Manager, lane_id: Id, view: Current, db: Db) -> None:
    """The lanes under it go too. No book is touched."""
    await lanes.remove_lane(db, by.library, lane_id)


@router.get("/{lane_id}/why")
async def why(
    lane_id: Id, work: Annotated[str, Query(description="A work's id, URN or ISBN.")], view: Current, db: Db
) -> insight.Explanation:
    """Clause by clause, why a book is in a lane or is not."""
    lane = lane_of(view, lane_id)
    [summary] = (await load_summaries(db, [(await get_work(db, work)).id])).values()
    return await insight.explain(view, lane, summary)
