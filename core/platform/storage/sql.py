"""Set-based SQL and COPY inside a session's transaction, for the paths where the ORM is too slow."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from itertools import starmap
from typing import Any, TypeVar, cast, get_origin

import msgspec
from psycopg import AsyncConnection, AsyncCursor

from core.platform.storage.database import Session

_T = TypeVar("_T")
Pair = tuple[str, str]
Parameters = Sequence[Any] | Mapping[str, Any]


class Lock(IntEnum):
    """Advisory locks. Each is held to the end of the transaction. Whoever needs both takes CATALOG before LIBRARIES."""

    MIGRATE = 0x5AC1_0001
    CATALOG = 0x5AC1_0002
    INDEXES = 0x5AC1_0003
    INDEX_CHECK = 0x5AC1_0004
    LIBRARIES = 0x5AC1_0005


async def connection_of(db: Session) -> AsyncConnection[Any]:
    await db.flush()
    pooled = await (await db.connection()).get_raw_connection()
    return cast(AsyncConnection[Any], pooled.driver_connection)


async def execute(db: Session, statement: str, parameters: Parameters | None = None) -> AsyncCursor[Any]:
    # Never prepared: a plan made while a table was nearly empty would be kept as an import fills it.
    return await (await connection_of(db)).execute(statement, parameters, prepare=False)


async def fetch_all(db: Session, shape: type[_T], statement: str, parameters: Parameters | None = None) -> list[_T]:
    """Each row as a `shape`: the type of the only column, a tuple of the columns' types, or a class that takes them."""
    cursor = await execute(db, statement, parameters)
    found = await cursor.fetchall()
    if found and len(found[0]) == 1:
        return [row[0] for row in found]
    return cast(list[_T], found) if get_origin(shape) is tuple else list(starmap(shape, found))


async def fetch_one(db: Session, shape: type[_T], statement: str, parameters: Parameters | None = None) -> _T | None:
    """The first row, as `fetch_all` gives it."""
    return next(iter(await fetch_all(db, shape, statement, parameters)), None)


def ids(values: Iterable[int]) -> str:
    """An array for `= ANY(%s::bigint[])`. Ten times faster than letting psycopg adapt a list."""
    return "{" + ",".join(map("{:d}".format, values)) + "}"


async def new_ids(db: Session, table: str, count: int) -> list[int]:
    """Ids drawn beforehand, since COPY returns none."""
    if not count:
        return []
    return await fetch_all(db, int, f"SELECT nextval('{table}_id_seq') FROM generate_series(1, %s)", [count])


async def copy(db: Session, table: str, columns: str, values: Sequence[Sequence[Any]]) -> None:
    if values:
        async with (await connection_of(db)).cursor().copy(f"COPY {table} ({columns}) FROM STDIN") as stream:
            for row in values:
                await stream.write_row(row)


async def _stage(db: Session, table: str, columns: str, values: Sequence[Sequence[Any]]) -> None:
    await execute(
        db,
        f"DROP TABLE IF EXISTS pg_temp.staged;"
        f"CREATE TEMP TABLE staged ON COMMIT DROP AS SELECT {columns} FROM {table} WITH NO DATA",
    )
    await copy(db, "staged", columns, values)


async def update(db: Session, table: str, columns: str, values: Sequence[Sequence[Any]]) -> None:
    """Overwrite many rows. The first of the columns is `id`."""
    if values:
        await _stage(db, table, columns, values)
        changes = ", ".join(f"{name} = staged.{name}" for name in columns.split(", ")[1:])
        await execute(db, f"UPDATE {table} SET {changes} FROM staged WHERE {table}.id = staged.id")


async def insert_missing(db: Session, table: str, columns: str, values: Sequence[Sequence[Any]]) -> None:
    """Add the rows that break no unique constraint."""
    if values:
        await _stage(db, table, columns, values)
        await execute(db, f"INSERT INTO {table} ({columns}) SELECT {columns} FROM staged ON CONFLICT DO NOTHING")


async def delete(db: Session, table: str, key: str, values: Iterable[int]) -> None:
    if (array := ids(values)) != "{}":
        await execute(db, f"DELETE FROM {table} WHERE {key} = ANY(%s::bigint[])", [array])


async def find_pairs(db: Session, table: str, key: tuple[str, str], pairs: Iterable[Pair]) -> dict[Pair, int]:
    """The ids of rows that are known by two text columns."""
    one, other = key
    statement = f"""
        SELECT t.{one}, t.{other}, t.id FROM jsonb_array_elements(%s::jsonb) AS wanted,
        LATERAL (SELECT * FROM {table} WHERE {one} = wanted->>0 AND {other} = wanted->>1 LIMIT 1) t
    """
    return {
        (a, b): number
        for a, b, number in await fetch_all(
            db, tuple[str, str, int], statement, [msgspec.json.encode(list(pairs)).decode()]
        )
    }


async def ensure_pairs(db: Session, table: str, key: tuple[str, str], pairs: Iterable[Pair]) -> dict[Pair, int]:
    """As `find_pairs`, adding the rows that are missing. The caller holds a lock that keeps other writers out."""
    wanted = dict.fromkeys(pairs)
    found = await find_pairs(db, table, key, wanted) if wanted else {}
    missing = [pair for pair in wanted if pair not in found]
    added = dict(zip(missing, await new_ids(db, table, len(missing)), strict=True))
    await copy(db, table, ", ".join(("id", *key)), [(number, *pair) for pair, number in added.items()])
    return found | added


async def lock(db: Session, which: Lock, *, shared: bool = False) -> None:
    await execute(db, f"SELECT pg_advisory_xact_lock{'_shared' * shared}(%s)", [int(which)])


async def try_lock(db: Session, which: Lock) -> bool:
    return bool(await fetch_one(db, bool, "SELECT pg_try_advisory_xact_lock(%s)", [int(which)]))


async def prefer_indexes(db: Session) -> None:
    """During an import the statistics lag far behind the tables, and the planner would scan them for each batch."""
    await execute(db, "SET LOCAL enable_seqscan = off; SET LOCAL enable_mergejoin = off; SET LOCAL jit = off")
