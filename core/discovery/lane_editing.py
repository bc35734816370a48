"""Listing and changing lanes, for staff. Each change is tried on the index before it is committed."""

from collections import Counter

from core.discovery.view import View
from core.libraries.lanes import lanes
from core.libraries.lanes.plans import LanePlan, plans_of
from core.libraries.lanes.schemas import LaneChange, LaneCreate, LaneMove, LanePublic
from core.libraries.lanes.tree import LaneNode
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.storage.database import Session
from core.query.printer import print_query
from core.search.finder import count_each
from core.search.snapshot import load_snapshot


@requires(Permission.LIBRARIAN)
async def list_lanes(view: View, by: Actor, only: list[LaneNode] | None = None) -> list[LanePublic]:
    """List every lane with its size, each before those under it."""
    nodes = list(view.catalog.lanes.root.descendants()) if only is None else only
    sizes = await count_each(view.engine, [lane.query.root for lane in nodes], view.scope)
    return [
        LanePublic(
            id=lane.id or 0,
            name=lane.name,
            query=print_query(lane.own_query, view.catalog.names),
            size=size,
            parent=lane.ancestors[-1].id,
            depth=len(lane.ancestors) - 1,
            inherits=lane.inherits,
            visible=lane.visible,
        )
        for lane, size in zip(nodes, sizes, strict=True)
    ]


@requires(Permission.MANAGER)
async def add_lane(db: Session, by: Actor, view: View, sent: LaneCreate) -> LanePublic:
    """Add a lane after its siblings. It is in the feeds at once."""
    query = view.parse(sent.query)
    lane = await lanes.create_lane(db, by.library, sent.name, query, parent=sent.parent, inherits=sent.inherits)
    return await _counted(view, by, lane)


@requires(Permission.MANAGER)
async def change_lane(db: Session, by: Actor, view: View, which: int | str, sent: LaneChange) -> LanePublic:
    """Rename, redefine, hide or show a lane. Its URL stays."""
    query = {} if sent.query is None else {"query": view.parse(sent.query).stored()}
    lane = await lanes.update_lane(db, by.library, which, **sent.model_dump(exclude_none=True) | query)
    return await _counted(view, by, lane)


@requires(Permission.MANAGER)
async def move_lane(db: Session, by: Actor, view: View, which: int | str, sent: LaneMove) -> LanePublic:
    """Reorder a lane, or put it under another."""
    lane = await lanes.place_lane(db, by.library, which, parent=sent.parent, position=sent.position)
    return await _counted(view, by, lane)


@requires(Permission.LIBRARIAN)
async def export_lanes(db: Session, by: Actor) -> list[LanePlan]:
    catalog = (await load_snapshot(db)).catalog(by.library.short_name)
    return plans_of(catalog.lanes.root, catalog.names)


@requires(Permission.MANAGER)
async def import_lanes(db: Session, by: Actor, view: View, plans: list[LanePlan], *, replace: bool) -> Counter[str]:
    """Make the lanes agree with the plans. With `replace`, the lanes that are not planned are removed."""
    names, limit = view.catalog.names, view.settings.max_saved_query_characters
    counts = await lanes.arrange_lanes(db, by.library, plans, names, remove_others=replace, max_length=limit)
    await list_lanes(view, by, list((await lanes.load_lanes(db, by.library)).root.descendants()))
    return counts


async def _counted(view: View, by: Actor, lane: LaneNode) -> LanePublic:
    """Count the lane and those under it before the commit: one that the engine refuses would spoil a feed."""
    return (await list_lanes(view, by, [lane, *lane.descendants()]))[0]
