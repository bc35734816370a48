"""Storing lanes. A change locks the whole tree, since it is checked against it.

Services that try a lane on the index before they save it are in `core.discovery.lane_editing`.
"""

from collections import Counter
from typing import Any

from sqlmodel import col, delete, select

from core.libraries.lanes.defaults import default_lanes, profile_of
from core.libraries.lanes.plans import LanePlan
from core.libraries.lanes.tables import Lane
from core.libraries.lanes.tree import LaneNode, LaneTree
from core.libraries.libraries import checked_name
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Library
from core.platform.errors import Conflict, InvalidInput, LimitExceeded
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.query.fields import Names
from core.query.parser import parse
from core.query.tree import Query

MAX_LEVELS = 10


async def load_lanes(db: Session, library: Library) -> LaneTree:
    return LaneTree(library.name, await _rows(db, library))


async def create_lane(
    db: Session, library: Library, name: str, query: Query, *, parent: str | int | None = None, inherits: bool = True
) -> LaneNode:
    """Store a new lane after its siblings."""
    rows, tree = await _lock_lanes(db, library)
    under = tree.named(parent)
    _check_depth(len(under.ancestors) + 1)
    lane = Lane(
        library_id=library.id,
        parent_id=under.id,
        name=_free_name(name, under),
        position=1 + max((row.position for row in rows.values()), default=0),
        query=query.stored(),
        inherits=inherits,
    )
    db.add(lane)
    return await _as_saved(db, library, lane)


async def update_lane(db: Session, library: Library, reference: str | int, **changes: Any) -> LaneNode:
    """Change some of a lane's columns. The lane keeps its id, and so its URL."""
    rows, tree = await _lock_lanes(db, library)
    node = tree.named(reference)
    name = _free_name(changes.get("name", node.name), node.ancestors[-1], but=node)
    lane = rows[node.id].sqlmodel_update(changes | {"name": name})
    return await _as_saved(db, library, lane)


async def place_lane(
    db: Session, library: Library, reference: str | int, *, parent: str | int | None, position: int | None = None
) -> LaneNode:
    """Put a lane under `parent`, or with None at the top. `position` counts from 1, and is by default the last."""
    rows, tree = await _lock_lanes(db, library)
    node = tree.named(reference)
    under = tree.named(parent)
    if under is node or node in under.ancestors:
        raise Conflict(f"“{node.path}” cannot go under itself.")
    deepest = max(len(each.ancestors) for each in (node, *node.descendants()))
    _check_depth(len(under.ancestors) + 1 + deepest - len(node.ancestors))
    _free_name(node.name, under, but=node)
    siblings = [child for child in under.children if child is not node]
    siblings.insert(len(siblings) if position is None else position - 1, node)
    for place, sibling in enumerate(siblings):
        rows[sibling.id].parent_id, rows[sibling.id].position = under.id, place
    return await _as_saved(db, library, rows[node.id])


@requires(Permission.MANAGER)
async def remove_lane(db: Session, by: Actor, reference: str | int) -> LaneNode:
    """Remove a lane and the lanes under it. No book is touched."""
    _, tree = await _lock_lanes(db, by.library)
    node = tree.named(reference)
    await db.exec(delete(Lane).where(col(Lane.id) == node.id))
    return node


@requires(Permission.MANAGER)
async def reset_lanes(db: Session, by: Actor) -> Counter[str]:
    return await use_default_lanes(db, by.library)


async def use_default_lanes(db: Session, library: Library) -> Counter[str]:
    """Replace all lanes with the defaults, fitted to the languages and audiences that the library has now."""
    return await arrange_lanes(db, library, default_lanes(await profile_of(db, library)), Names(), remove_others=True)


async def arrange_lanes(
    db: Session,
    library: Library,
    plans: list[LanePlan],
    names: Names,
    *,
    remove_others: bool = False,
    max_length: int = 20_000,
) -> Counter[str]:
    """Make the lanes agree with the plans, and count those added, kept and removed.

    A lane of the same name in the same place keeps its id. Those not planned go after the others, or are removed.
    """
    rows, _ = await _lock_lanes(db, library)
    counts: Counter[str] = Counter()
    families: list[tuple[int | None, str, list[LanePlan]]] = [(None, "", plans)]
    # One level at a time, since children need their parent's id.
    for level in range(1, MAX_LEVELS + 2):
        placed: list[tuple[Lane, str, LanePlan]] = []
        for parent_id, path, children in families:
            _check_depth(level if children else 0)
            siblings = sorted(
                (row for row in rows.values() if row.parent_id == parent_id), key=lambda row: row.position
            )
            others = {row.name.casefold(): row for row in siblings}
            for position, (name, plan) in enumerate(_by_name(children, path).items()):
                lane = others.pop(name.casefold(), None) or Lane(
                    library_id=library.id, parent_id=parent_id, name=name, position=0
                )
                counts["kept" if lane.id else "added"] += 1
                lane.name, lane.position, lane.inherits, lane.visible = name, position, plan.inherits, plan.visible
                lane.query = _parsed(plan, f"{path}{name}", names, max_length).stored()
                placed.append((lane, f"{path}{name} / ", plan))
            for position, other in enumerate(others.values(), len(children)):
                other.position = position
                if remove_others:
                    await db.delete(other)
        db.add_all(lane for lane, _, _ in placed)
        await db.flush()
        families = [(lane.id, path, plan.children) for lane, path, plan in placed]
    counts["removed"] = len(rows) + counts["added"] - len(await _rows(db, library))
    return counts


def _by_name(plans: list[LanePlan], path: str) -> dict[str, LanePlan]:
    names = [checked_name("lane", plan.name) for plan in plans]
    for name, times in Counter(name.casefold() for name in names).items():
        if times > 1:
            raise InvalidInput(f"There are two lanes called “{path}{name}”.")
    return dict(zip(names, plans, strict=True))


def _parsed(plan: LanePlan, path: str, names: Names, max_length: int) -> Query:
    try:
        return parse(plan.query, names, max_length=max_length)
    except InvalidInput as error:
        raise InvalidInput(f"In the query of “{path}”: {error}") from error


async def _rows(db: Session, library: Library) -> list[Lane]:
    return list(await db.exec(select(Lane).where(Lane.library_id == library.id)))


async def _lock_lanes(db: Session, library: Library) -> tuple[dict[int | None, Lane], LaneTree]:
    await sql.lock(db, sql.Lock.LIBRARIES)
    rows = await _rows(db, library)
    return {row.id: row for row in rows}, LaneTree(library.name, rows)


async def _as_saved(db: Session, library: Library, lane: Lane) -> LaneNode:
    await db.flush()
    return next(node for node in (await load_lanes(db, library)).root.descendants() if node.id == lane.id)


def _check_depth(levels: int) -> None:
    if levels > MAX_LEVELS:
        raise LimitExceeded(f"Lanes can be nested {MAX_LEVELS} deep, and no deeper.")


def _free_name(name: str, under: LaneNode, *, but: LaneNode | None = None) -> str:
    name = checked_name("lane", name)
    if any(sibling.name.casefold() == name.casefold() and sibling is not but for sibling in under.children):
        where = f"under “{under.path}”" if under.id else "at the top"
        raise Conflict(f"There is already a lane called “{name}” {where}. Choose another name, or remove that one.")
    return name
