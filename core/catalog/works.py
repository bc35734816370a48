"""Keeping the works in step with the editions. Whatever changes an opinion ends by calling `refresh_works`."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

import msgspec
from sqlmodel import select

from core.bibliographic.terms import SubjectType
from core.catalog import scores
from core.catalog.classification.genres import GENRES
from core.catalog.classification.rules import interpret
from core.catalog.classification.tables import Genre
from core.catalog.classification.vote import Ballot, Verdict, decide
from core.catalog.grouping import group
from core.catalog.neighbourhood import Neighbourhood, load_neighbourhood
from core.catalog.opinions import Opinion, load_opinions
from core.catalog.presentation import PresentationEdition, by_trust, present
from core.catalog.series import settle_series
from core.platform.storage import sql
from core.platform.storage.database import Session

_CHUNK = 2000
_GENRE_COLUMNS = "work_id, genre_id, position, affinity"
_REPLACE_GENRES = f"""
    WITH given ({_GENRE_COLUMNS}) AS (SELECT * FROM unnest(%s::bigint[], %s::bigint[], %s::int[], %s::float[])),
    lost AS (
        DELETE FROM work_genre WHERE work_id = ANY(%s::bigint[])
        AND (work_id, genre_id) NOT IN (SELECT work_id, genre_id FROM given))
    INSERT INTO work_genre ({_GENRE_COLUMNS}) SELECT * FROM given
    ON CONFLICT (work_id, genre_id) DO UPDATE SET position = excluded.position, affinity = excluded.affinity
"""
_COLUMNS = (
    "id, identifier_id, merged_into_id, presentation, fiction, audience, youngest_age, oldest_age, "
    "popularity, quality, fingerprint, series_id, updated_at"
)
# A tag or a heading from staff is one vote among the others. Only these overrule.
_RULINGS = frozenset({SubjectType.GENRE, SubjectType.FICTION, SubjectType.AUDIENCE, SubjectType.AGE_RANGE})
_NO_VERDICT: dict[str, dict[str, Any]] = {
    "genres": {"genres": ()},
    "fiction": {"fiction": None},
    "age": {"target_age": None},
}


_GenreRow = tuple[int, int, int, float]


class _Stored(NamedTuple):
    identifier_id: int
    merged_into_id: int | None
    fingerprint: bytes | None


class Move(NamedTuple):
    """An identifier's work before and after regrouping. None is no work."""

    before: int | None
    after: int | None


@dataclass(slots=True)
class Regrouped:
    doubtful: set[int] = field(default_factory=set)
    """The identifiers that share a number with another title."""
    moves: dict[int, Move] = field(default_factory=dict)
    """Every identifier of the works that were merged or split, whether it changed its work or not."""


async def lock_catalog(db: Session, *, bulk: bool = False) -> None:
    """Lock the catalog against other writers until the transaction ends.

    One record can join any two works, so there is one lock, held for a batch at a time. Readers and loans do not wait.
    Bulk work goes behind edits and loans in the index queue.
    """
    await sql.lock(db, sql.Lock.CATALOG)
    await sql.prefer_indexes(db)
    if bulk:
        await sql.execute(db, "SET LOCAL stacklane.bulk = on")


async def add_genres(db: Session) -> None:
    missing = GENRES.keys() - set(await db.exec(select(Genre.name)))
    await sql.insert_missing(db, "genre", "name", [(name,) for name in sorted(missing)])


async def refresh_works(db: Session, identifier_ids: Iterable[int], *, now: datetime) -> Regrouped:
    """Regroup and present the works of these identifiers."""
    pending = sorted(set(identifier_ids))
    regrouped = Regrouped()
    for start in range(0, len(pending), _CHUNK):
        near = await load_neighbourhood(db, pending[start : start + _CHUNK])
        grouping = group(near.described, near.edges)
        regrouped.doubtful |= grouping.doubtful
        regrouped.moves |= _moves(near.work_of, await _store(db, near, grouping.books, now))
    return regrouped


def _moves(before: dict[int, int], after: dict[int, int]) -> dict[int, Move]:
    regrouped = {work for member, old in before.items() if (new := after.get(member)) != old for work in (old, new)}
    if not regrouped:
        return {}
    moves = {member: Move(before.get(member), after.get(member)) for member in before.keys() | after.keys()}
    return {member: move for member, move in moves.items() if any(work in regrouped for work in move if work)}


def ballots(opinions: Iterable[Opinion]) -> dict[tuple[str, str, str], Ballot]:
    """Return the votes by source, scheme and subject. A source votes once, however many editions it has."""
    cast: dict[tuple[str, str, str], Ballot] = {}
    for opinion in opinions:
        by_staff = opinion.by_staff
        for scheme, identifier, name, weight in opinion.subjects:
            ballot = Ballot(interpret(scheme, identifier, name), weight, by_staff and scheme in _RULINGS)
            cast.setdefault((opinion.source, scheme, identifier), ballot)
    return cast


async def _store(db: Session, near: Neighbourhood, books: list[list[int]], now: datetime) -> dict[int, int]:
    """Store the books as works, and return each identifier's work."""
    stored = await _lock_works(db, near)
    works = await _assign_works(db, books, near, stored)
    opinions = await load_opinions(db, near.described)
    series_ids = await settle_series(db, (opinion for each in opinions.values() for opinion in each))
    genre_ids = dict((await db.exec(select(Genre.name, Genre.id))).all())

    added: list[tuple[Any, ...]] = []
    changed: list[tuple[Any, ...]] = []
    genres: list[_GenreRow] = []
    for work_id, members in works.items():
        old = stored.get(work_id)
        values, verdict, series = _describe(by_trust(opinion for member in members for opinion in opinions[member]))
        if old is None or old.fingerprint != values[-1]:
            first = old.identifier_id if old else members[0]
            (changed if old else added).append((work_id, first, None, *values, series_ids.get(series), now))
            genres += [(work_id, genre_ids[name], n, share) for n, (name, share) in enumerate(verdict.genres)]

    work_of = {member: work_id for work_id, members in works.items() for member in members}
    survivors = {old: work_of[member] for member, old in sorted(near.work_of.items()) if member in work_of}
    for work_id in stored.keys() - works.keys():
        old = stored[work_id]
        survivor = work_of.get(old.identifier_id) or survivors.get(work_id) or survivors.get(old.merged_into_id or 0)
        if old.fingerprint or survivor != old.merged_into_id:
            changed.append((work_id, old.identifier_id, survivor, None, None, None, None, None, 0, 0, None, None, now))

    await sql.copy(db, "work", _COLUMNS, added)
    await sql.update(db, "work", _COLUMNS, changed)
    await _write_genres(db, genres, [row[0] for row in changed])
    await sql.delete(db, "work_identifier", "identifier_id", (i for i, _ in near.work_of.items() - work_of.items()))
    await sql.copy(db, "work_identifier", "identifier_id, work_id", sorted(work_of.items() - near.work_of.items()))
    return work_of


async def _write_genres(db: Session, genres: list[_GenreRow], of_changed: list[int]) -> None:
    """Write genres. One that a work keeps is updated in place, or the change log would show it as removed."""
    changed = set(of_changed)
    await sql.copy(db, "work_genre", _GENRE_COLUMNS, [row for row in genres if row[0] not in changed])
    if changed:
        given = [[row[column] for row in genres if row[0] in changed] for column in range(4)]
        await sql.execute(db, _REPLACE_GENRES, [*given, sql.ids(changed)])


async def _lock_works(db: Session, near: Neighbourhood) -> dict[int, _Stored]:
    found = await sql.fetch_all(
        db,
        tuple[int, int, int | None, bytes | None],
        """SELECT id, identifier_id, merged_into_id, fingerprint FROM work
           WHERE id = ANY(%s::bigint[]) OR identifier_id = ANY(%s::bigint[]) ORDER BY id FOR NO KEY UPDATE""",
        [sql.ids(set(near.work_of.values())), sql.ids(near.identifiers)],
    )
    return {row[0]: _Stored._make(row[1:]) for row in found}


async def _assign_works(
    db: Session, books: list[list[int]], near: Neighbourhood, stored: dict[int, _Stored]
) -> dict[int, list[int]]:
    """A book keeps the oldest work that one of its identifiers had, so that the id of its entry lasts."""
    by_first_identifier = {work.identifier_id: work_id for work_id, work in stored.items()}
    placed = {member for members in books for member in members}
    # A work goes with its first identifier. If no source describes that any more, it stays with the others.
    orphaned = {work_id for work_id, work in stored.items() if work.identifier_id not in placed}
    works: dict[int, list[int]] = {}
    new: list[list[int]] = []
    for members in books:
        candidates = [by_first_identifier[m] for m in members if m in by_first_identifier] + [
            w for m in members if (w := near.work_of.get(m)) in orphaned
        ]
        if candidates:
            # One that is in use comes before one that was merged away.
            work_id = min(candidates, key=lambda each: (stored[each].fingerprint is None, each))
            orphaned.discard(work_id)
            works[work_id] = members
        else:
            new.append(members)
    return works | dict(zip(await sql.new_ids(db, "work", len(new)), new, strict=True))


def _describe(ranked: list[Opinion]) -> tuple[tuple[object, ...], Verdict, str | None]:
    """Return the columns from `presentation` to `fingerprint`, the classification, and the series' title."""
    edition = present(ranked)
    verdict = classify(ranked, edition)
    popularity = scores.popularity(ranked)
    values = (
        msgspec.json.encode(edition).decode(),
        verdict.fiction,
        verdict.audience.value,
        *(verdict.target_age or (None, None)),
        popularity,
        scores.quality(ranked, edition, popularity),
    )
    fingerprint = hashlib.blake2b(msgspec.msgpack.encode((values, verdict.genres)), digest_size=16).digest()
    return (*values, fingerprint), verdict, edition.series


def classify(ranked: list[Opinion], edition: PresentationEdition) -> Verdict:
    title = f"{edition.title}: {edition.subtitle}" if edition.subtitle else edition.title
    verdict = decide(ballots(ranked).values(), title=title, publisher=edition.imprint or edition.publisher)
    for name in (name for opinion in ranked for name in opinion.cleared):
        verdict = replace(verdict, **_NO_VERDICT.get(name, {}))
    return verdict
