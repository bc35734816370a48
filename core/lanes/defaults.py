"""The lanes of a new library. Patrons never see an empty lane, so these fit themselves to the collection."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from core.cataloguing.languages import language_name
from core.classification.genres import GENRES
from core.lanes.tables import Lane
from core.libraries.tables import Library
from core.query.fields import COMMON_LANGUAGES, Names
from core.query.parser import parse
from core.storage.database import Session


@dataclass(frozen=True, slots=True)
class _Plan:
    name: str
    query: str
    children: "list[_Plan]" = field(default_factory=list)


def _genre(name: str, *, subgenres: bool) -> _Plan:
    below = [_genre(g.name, subgenres=False) for g in GENRES.values() if subgenres and g.parent == name]
    return _Plan(name, f'genre:"{name}"', below)


def _genres(*, fiction: bool) -> list[_Plan]:
    return [_genre(g.name, subgenres=True) for g in GENRES.values() if g.fiction == fiction and not g.parent]


def _for_the_young(*genres: str) -> list[_Plan]:
    return [*(_genre(name, subgenres=False) for name in genres), _Plan("Nonfiction", "fiction:no")]


def _plans() -> list[_Plan]:
    grown_up = 'NOT audience:Children,"Young Adult"'
    shared = ("Adventure", "Fantasy", "Mystery", "Science Fiction", "Historical Fiction", "Humorous Fiction", "Poetry")
    languages = [_Plan(language_name(code), f"language:{code}") for code in COMMON_LANGUAGES if code != "eng"]
    return [
        _Plan("Popular now", "sort:popular"),
        _Plan("Fiction", f"fiction:yes {grown_up}", _genres(fiction=True)),
        _Plan("Nonfiction", f"fiction:no {grown_up}", _genres(fiction=False)),
        _Plan("Young Adult", 'audience:"Young Adult"', _for_the_young(*shared, "Romance", "Horror")),
        _Plan("Children", 'audience:Children,"All Ages"', _for_the_young(*shared, "Folklore")),
        _Plan("Audiobooks", "medium:audio"),
        _Plan("World languages", "language:" + ",".join(c for c in COMMON_LANGUAGES if c != "eng"), languages),
        _Plan("Recently added", "sort:added"),
    ]


async def add_default_lanes(db: Session, library: Library) -> None:
    await _add(db, library, [(None, _plans())])


async def _add(db: Session, library: Library, families: Iterable[tuple[int | None, list[_Plan]]]) -> None:
    """One level at a time, since children need their parent's id."""
    added = [
        (
            Lane(
                library_id=library.id, parent_id=parent, name=p.name, position=n, query=parse(p.query, Names()).stored()
            ),
            p,
        )
        for parent, plans in families
        for n, p in enumerate(plans)
    ]
    if added:
        db.add_all(lane for lane, _ in added)
        await db.flush()
        await _add(db, library, [(lane.id, plan.children) for lane, plan in added])
