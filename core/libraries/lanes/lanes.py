"""Adding, changing, moving and removing lanes. Changes take turns, since each is checked against the whole tree."""

from collections import Counter

from sqlmodel import col, delete, select

from core.libraries.lanes.defaults import default_lanes, profile_of
from core.libraries.lanes.plans import LanePlan
from core.libraries.lanes.tables import Lane
from core.libraries.lanes.tree import LaneNode, LaneTree
from core.libraries.libraries import checked_name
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


async def add_lane(
    db: Session, library: Library, name: str, query: Query, *, parent: str | int | None = None, inherits: bool = True
) -> LaneNode:
    """It goes after its siblings."""
    rows, tree = await _begin(db, library)
    above = tree.root if parent is None else tree.named(parent)
    _check_depth(len(above.ancestors) + 1)
    lane = Lane(
        library_id=library.id,
        parent_id=above.id,
        name=_free_name(name, above),
        position=1 + max((row.position for row in rows.values()), default=0),
        query=query.stored(),
        inherits=inherits,
    )
    db.add(lane)
    return await _as_saved(db, library, lane)


async def change_lane(
    db: Session,
    library: Library,
    reference: str | int,
    *,
    name: str | None = None,
    query: Query | None = None,
    inherits: bool | None = None,
    visible: bool | None = None,
) -> LaneNode:
    """What is None stays. The lane keeps its id, and so its address."""
    rows, tree = await _begin(db, library)
    branch = tree.named(reference)
    lane = rows[branch.id]
    lane.name = _free_name(lane.name if name is None else name, branch.ancestors[-1], but=branch)
    lane.query = query.stored() if query else lane.query
    lane.inherits = lane.inherits if inherits is None else inherits
    lane.visible = lane.visible if visible is None else visible
    return await _as_saved(db, library, lane)


async def move_lane(
    db: Session,
    library: Library,
    reference: str | int,
    *,
    parent: str | int | None = None,
    to_top: bool = False,
    position: int | None = None,
) -> LaneNode:
    """To a place among its siblings, counted from 1, or else to the last; under a new parent if one is given."""
    rows, tree = await _begin(db, library)
    branch = tree.named(reference)
    above = tree.root if to_top else branch.ancestors[-1] if parent is None else tree.named(parent)
    if above is branch or branch in above.ancestors:
        raise Conflict(f"“{branch.path}” cannot go under itself.")
    deepest = max(len(each.ancestors) for each in (branch, *branch.descendants()))
    _check_depth(len(above.ancestors) + 1 + deepest - len(branch.ancestors))
    _free_name(branch.name, above, but=branch)
    siblings = [child for child in above.children if child is not branch]
    siblings.insert(len(siblings) if position is None else position - 1, branch)
    for place, sibling in enumerate(siblings):
        rows[sibling.id].parent_id, rows[sibling.id].position = above.id, place
    return await _as_saved(db, library, rows[branch.id])


async def remove_lane(db: Session, library: Library, reference: str | int) -> LaneNode:
    """The lanes below it go too."""
    _, tree = await _begin(db, library)
    branch = tree.named(reference)
    await db.exec(delete(Lane).where(col(Lane.id) == branch.id))
    return branch


async def reset_lanes(db: Session, library: Library) -> Counter[str]:
    """The default lanes and no others, fitted to the languages and audiences that the library has now."""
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
    rows, _ = await _begin(db, library)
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


async def _begin(db: Session, library: Library) -> tuple[dict[int | None, Lane], LaneTree]:
    await sql.lock(db, sql.Lock.LIBRARIES)
    rows = await _rows(db, library)
    return {row.id: row for row in rows}, LaneTree(library.name, rows)


async def _as_saved(db: Session, library: Library, lane: Lane) -> LaneNode:
    await db.flush()
    return next(branch for branch in (await load_lanes(db, library)).root.descendants() if branch.id == lane.id)


def _check_depth(levels: int) -> None:
    if levels > MAX_LEVELS:
        raise LimitExceeded(f"Lanes can be nested {MAX_LEVELS} deep, and no deeper.")


def _free_name(name: str, above: LaneNode, *, but: LaneNode | None = None) -> str:
    name = checked_name("lane", name)
    if any(sibling.name.casefold() == name.casefold() and sibling is not but for sibling in above.children):
        where = f"under “{above.path}”" if above.id else "at the top"
        raise Conflict(f"There is already a lane called “{name}” {where}. Choose another name, or remove that one.")
    return name
