"""Databases on the shared PostgreSQL: new ones, and one that is put back as it was after each test."""

import secrets
from contextlib import ExitStack, asynccontextmanager, contextmanager

import psycopg

from core.platform.storage.database import Database

_TABLES = "FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r'"
# What deleting rows would not undo: a change to the schema, the planner's statistics, a transaction left open.
_LASTING_STATE = f"""
    SELECT (SELECT sum(oid::bigint + relnatts) FROM pg_class WHERE relnamespace = 'public'::regnamespace),
        (SELECT sum(xmin::text::bigint) FROM pg_constraint), (SELECT sum(xmin::text::bigint) FROM pg_trigger),
        (SELECT count(*) {_TABLES} AND reltuples >= 0),
        (SELECT count(*) FROM pg_stat_activity
            WHERE datname = current_database() AND usename = current_user AND xact_start IS NOT NULL)
"""


@contextmanager
def new_database(url, *, like=None):
    """The URL of an empty database, or of a copy of the one at `like`."""
    name = f"test_{secrets.token_hex(6)}"
    template = like.rpartition("/")[2] if like else "template1"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
    try:
        yield f"{url.rpartition('/')[0]}/{name}"
    finally:
        with psycopg.connect(url, autocommit=True) as connection:
            # WITH (FORCE) fails if it meets an autovacuum worker, which our role may not end. A plain DROP stops one.
            connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            ours = "FROM pg_stat_activity WHERE datname = %s AND usename = current_user"
            connection.execute(f"SELECT pg_terminate_backend(pid) {ours}", [name])
            connection.execute(f"DROP DATABASE {name}")


class ReusedDatabase:
    """A copy of the template that tests borrow in turn, with its open connections and compiled statements.

    After each test its rows and sequences are put back. If that would not be enough, the next test gets a new copy.
    """

    def __init__(self, url, template):
        self._server, self._template = url, template
        self._copy, self._database = ExitStack(), None

    @asynccontextmanager
    async def borrowed(self):
        if self._database is None:
            url = self._copy.enter_context(new_database(self._server, like=self._template))
            self._start = _StartingState(self._copy.enter_context(psycopg.connect(url, autocommit=True)))
            self._database = Database(url)
        try:
            yield self._database
        finally:
            if self._database.engine.pool.checkedout() or not self._start.restore():
                await self.aclose()

    async def aclose(self):
        if self._database:
            await self._database.engine.dispose()
        self._database = None
        self._copy.close()


class _StartingState:
    def __init__(self, connection):
        self._run = connection.execute
        tables = self._column(f"SELECT oid::regclass::text {_TABLES}")
        self._run(";".join(f"ALTER TABLE {table} SET (autovacuum_enabled = false)" for table in tables))
        self._forget_sizes(tables)
        self._rows = {table: self._column(f"SELECT json_agg(t)::text FROM {table} t")[0] for table in self._filled()}
        self._sequences = self._used_sequences()
        self._versions = self._row_versions()
        self._lasting = self._run(_LASTING_STATE).fetchone()

    def restore(self):
        """Returns whether the database is as it was at the start."""
        try:
            if self._run(_LASTING_STATE).fetchone() != self._lasting:
                return False
            kept = self._rows.keys() if self._row_versions() == self._versions else set()
            if not self._empty(but=kept):
                return False
            if not kept:
                self._refill()
            self._rewind_sequences()
        except psycopg.OperationalError:
            return False
        return True

    def _empty(self, but):
        """Ten times as quick as TRUNCATE, which makes new files for every table and index."""
        # A deletion's triggers write to the index queue, so it takes a second round.
        for _ in range(3):
            if not (written := self._filled() - but):
                return True
            self._at_once(f"DELETE FROM {table}" for table in written)
            # Without this, new rows would fill the gaps, and be read in an order that depends on earlier tests.
            self._run(f"VACUUM (SKIP_DATABASE_STATS, PROCESS_TOAST false) {', '.join(written)}")
            self._forget_sizes(written)
        return False

    def _refill(self):
        insert = "INSERT INTO {0} OVERRIDING SYSTEM VALUE SELECT * FROM json_populate_recordset(NULL::{0}, %s::json)"
        self._at_once(map(insert.format, self._rows), list(self._rows.values()))
        self._versions = self._row_versions()

    def _rewind_sequences(self):
        moved = self._used_sequences().items() - self._sequences.items()
        values = [(name, self._sequences.get(name, 1), name in self._sequences) for name, _ in moved]
        if values:
            self._run(";".join(f"SELECT setval('{name}', {value}, {used})" for name, value, used in values))

    def _at_once(self, statements, parameters=None):
        """Foreign keys are checked when the whole statement ends, so the order does not matter."""
        steps = ", ".join(f"step{n} AS ({statement})" for n, statement in enumerate(statements))
        self._run(f"WITH {steps} SELECT", parameters, prepare=False)

    def _filled(self):
        return set(self._column(f"SELECT oid::regclass::text {_TABLES} AND pg_relation_size(oid) > 0"))

    def _forget_sizes(self, tables):
        """A table that is known to be empty is planned for otherwise than a new one."""
        clear = f"SELECT pg_clear_relation_stats('public', relname::text) {_TABLES} AND oid = ANY(%s::regclass[])"
        self._run(clear, [list(tables)])

    def _row_versions(self):
        each = "SELECT count(*), sum(xmin::text::bigint) FROM {}"
        return self._run(" UNION ALL ".join(map(each.format, self._rows))).fetchall()

    def _used_sequences(self):
        return dict(self._run("SELECT sequencename, last_value FROM pg_sequences WHERE last_value IS NOT NULL"))

    def _column(self, statement):
        return [value for (value,) in self._run(statement)]
