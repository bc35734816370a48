"""Libraries, lanes and names, held in each process so that a feed needs no SQL."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sqlmodel import select

from core.holdings.licensing.visibility import reach_of_libraries, suppressed_identifiers
from core.holdings.names import load_names, names_by_library
from core.libraries.configuration.options import LibraryOptions
from core.libraries.configuration.settings import options_of_libraries
from core.libraries.lanes.tables import Lane
from core.libraries.lanes.tree import LaneTree
from core.libraries.libraries import LibraryNotFound, list_libraries
from core.libraries.tables import Library
from core.platform.errors import Unavailable
from core.platform.storage.database import Database, Session
from core.query.fields import Names

SNAPSHOT_CHANNEL = "stacklane_snapshot"

_CHECK_SECONDS = 60


@dataclass(frozen=True, slots=True)
class Catalog:
    """What one library shows."""

    library: Library
    collections: tuple[int, ...]
    lanes: LaneTree
    names: Names
    options: LibraryOptions = field(default_factory=LibraryOptions)
    suppressed: tuple[tuple[str, str], ...] = ()
    """The identifiers of the works that it hides."""


@dataclass(frozen=True, slots=True)
class Snapshot:
    catalogs: dict[str, Catalog]
    default: Catalog
    names: Names

    def catalog(self, short_name: str | None) -> Catalog:
        if short_name is None:
            return self.default
        if found := self.catalogs.get(short_name.lower()):
            return found
        raise LibraryNotFound(short_name)


async def load_snapshot(db: Session) -> Snapshot:
    libraries, names = await list_libraries(db), await load_names(db)
    lanes: defaultdict[int, list[Lane]] = defaultdict(list)
    for lane in await db.exec(select(Lane)):
        lanes[lane.library_id].append(lane)
    shared, suppressed = await reach_of_libraries(db), await suppressed_identifiers(db)
    options = await options_of_libraries(db)
    own_names = await names_by_library(db, names)
    catalogs = {
        each.short_name: Catalog(
            each,
            tuple(shared[each.id]),
            LaneTree(each.name, lanes[each.id]),
            own_names[each.id],
            options[each.id],
            tuple(suppressed[each.id]),
        )
        for each in libraries
    }
    return Snapshot(catalogs, next(c for c in catalogs.values() if c.library.is_default), names)


class LiveSnapshot:
    """The newest snapshot that could be loaded. It outlasts an outage of PostgreSQL."""

    def __init__(self, database: Database, on_change: Sequence[Callable[[], None]]) -> None:
        self._database = database
        self._on_change = on_change
        self._current: Snapshot | None = None

    @property
    def current(self) -> Snapshot:
        if self._current is None:
            raise Unavailable("The server is still starting. Try again in a moment.")
        return self._current

    async def reload(self) -> None:
        async with self._database.transaction() as db:
            self._current = await load_snapshot(db)
        for tell in self._on_change:
            tell()

    async def follow(self) -> None:
        async for changed in self._database.notifications(SNAPSHOT_CHANNEL, at_least_every=_CHECK_SECONDS):
            if changed:
                await self.reload()
