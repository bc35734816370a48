"""The genres: the sections of a large bookshop, two levels deep. They are listed in `data/genres.toml`."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from core.catalog.classification.datafiles import tables
from core.platform.text import key


@dataclass(frozen=True, slots=True)
class GenreTerm:
    name: str
    parent: str | None
    fiction: bool | None


def _load() -> tuple[Mapping[str, GenreTerm], Mapping[str, GenreTerm]]:
    genres: dict[str, GenreTerm] = {}
    names: dict[str, GenreTerm] = {}
    for side, table in tables("genres").items():
        for path, other_names in table.items():
            parent, _, name = path.rpartition(" > ")
            genres[name] = genre = GenreTerm(name, parent or None, side == "fiction")
            for spelling in (name, name.replace("&", " "), *other_names):
                if names.setdefault(key(spelling), genre) is not genre:
                    raise ValueError(f"genres.toml: {spelling!r} names two genres")
    return MappingProxyType(genres), MappingProxyType(names)


GENRES, _NAMES = _load()
"""Every genre by its name, in display order."""


def find_genre(text: str) -> GenreTerm | None:
    """The genre with this name or everyday name (`sci-fi`), whatever the case and punctuation."""
    return _NAMES.get(key(text))


def genre_names() -> Mapping[str, GenreTerm]:
    """Every accepted spelling, as a `key`."""
    return _NAMES


def lineage(name: str) -> tuple[str, ...]:
    """A genre and then its parent, if it has one."""
    genre = GENRES.get(name)
    return (name, genre.parent) if genre and genre.parent else (name,)
