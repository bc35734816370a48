"""A signed-in patron: who they are, what they may see, and what they have. One statement reads it all."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple, cast

import psycopg

from core.bibliographic.identifiers import to_urn
from core.bibliographic.urls import identifier_path
from core.circulation.loan_or_hold import LoanOrHold, State
from core.libraries.configuration.settings import SITE, read_settings
from core.libraries.lanes.tree import LaneTree
from core.patrons.saved_searches.schemas import Saved, UnknownSearch
from core.patrons.sign_in import PatronSignIn, WrongCardOrPin
from core.patrons.tokens import Identity, Purpose, open_session, seal, unseal
from core.platform.security.errors import BadToken
from core.platform.security.throttle import Throttle
from core.platform.storage import sql
from core.platform.storage.database import Database, Session
from core.query.tree import EVERYTHING, Match, Node, Not, all_of
from core.search.summarizing import timestamp
from core.site import Site

# What has run out by the clock is left off, whether or not a monitor has ended it.
_ACCOUNT = """
    SELECT p.authorization_identifier, p.username, p.demo, t.root_lane_id, t.audiences,
        CASE WHEN row_number() OVER () = 1 THEN (
            SELECT json_agg(json_build_array(id, name, query, new_since IS NOT NULL) ORDER BY id)
            FROM saved_search WHERE patron_id = p.id) END,
        m.work_id, c.id, entry.type, entry.value, asked.type, asked.value, c.form, c.medium, c.shown,
        c.since, c.until, c.license_pool_id, c.mechanism_id, c.position, c.suspended, c.suspended_until,
        c.until_day, c.lapses_on, c.limit_days_left
    FROM patron p
    LEFT JOIN patron_type t ON t.library_id = p.library_id AND lower(t.name) = lower(p.patron_type)
    LEFT JOIN LATERAL (
        SELECT id, identifier_id, entry_identifier_id, form, medium, 'available' AS shown, started_at AS since,
            due_at AS until, license_pool_id, delivery_mechanism_id AS mechanism_id, NULL AS position,
            false AS suspended, NULL::timestamptz AS suspended_until,
            due_on AS until_day, NULL::date AS lapses_on, NULL::int AS limit_days_left
        FROM loan WHERE patron_id = p.id AND ended_at IS NULL AND state = 'active'
            AND (form <> 'digital' OR due_at IS NULL OR due_at > %(now)s)
        UNION ALL
        SELECT id, identifier_id, entry_identifier_id, form, medium,
            CASE WHEN state IN ('ready', 'collecting') THEN 'ready' ELSE 'reserved' END, coalesce(ready_at, placed_at),
            coalesce(collect_by, expected_at), license_pool_id, NULL, position, suspended, suspended_until,
            coalesce(collect_by_day, expected_on), least(needed_until, limit_ends_on), limit_days_left
        FROM hold WHERE patron_id = p.id AND ended_at IS NULL
            AND (state = 'collecting' OR coalesce(coalesce(collect_by, not_needed_after) > %(now)s, true))
    ) c ON true
    LEFT JOIN work_identifier m ON m.identifier_id = c.identifier_id
    LEFT JOIN identifier entry ON entry.id = c.entry_identifier_id
    LEFT JOIN identifier asked ON asked.id = c.identifier_id
    WHERE p.id = %(patron)s AND p.stamp = %(stamp)s AND p.library_id = %(library)s
        AND (%(session)s::bigint IS NULL OR EXISTS (SELECT FROM patron_session WHERE id = %(session)s::bigint))
"""


@dataclass(frozen=True, slots=True)
class Account:
    identity: Identity
    library_id: int
    card: str
    username: str | None
    demo: bool
    root_lane_id: int | None
    audiences: tuple[str, ...]
    loans_and_holds: dict[int, list[LoanOrHold]]
    """By the work's id."""
    searches: tuple[Saved, ...]

    @property
    def patron_id(self) -> int:
        return self.identity.patron_id

    def has_on_loan(self, work_id: int) -> bool:
        return any(loan_or_hold.is_loan for loan_or_hold in self.loans_and_holds.get(work_id, ()))

    def search(self, search_id: int) -> Saved:
        for saved in self.searches:
            if saved.id == search_id:
                return saved
        raise UnknownSearch

    def confinement(self, lanes: LaneTree) -> Node:
        """The query for all that the patron may see."""
        return confinement_query(self.audiences, self.root_lane_id, lanes)


def confinement_query(audiences: tuple[str, ...], root_lane_id: int | None, lanes: LaneTree) -> Node:
    """Make the query for the books of these audiences in this lane. If the lane was removed, it matches nothing."""
    suited = Match("audience", audiences) if audiences else EVERYTHING
    if root_lane_id is None:
        return suited
    lane = next((each for each in lanes.root.descendants() if each.id == root_lane_id), None)
    return all_of((suited, lane.query.root if lane else Not(EVERYTHING)))


class _Row(NamedTuple):
    """The patron, with one of their loans or holds if they have any."""

    card: str
    username: str | None
    demo: bool
    root_lane_id: int | None
    audiences: list[str] | None
    searches: list[list[Any]] | None
    """Only on the first row."""
    work_id: int | None
    id: int
    entry_type: str
    entry_value: str
    asked_type: str
    asked_value: str
    form: str
    medium: str
    state: str
    since: datetime
    until: datetime | None
    pool_id: int | None
    mechanism_id: int | None
    position: int | None
    suspended: bool
    suspended_until: datetime | None
    until_day: date | None
    lapses_on: date | None
    limit_days_left: int | None


async def load_account(db: Session, library_id: int, identity: Identity, now: datetime) -> Account | None:
    """Give None if the patron is gone, belongs to another library, has signed out, or has a new card or PIN."""
    return await _load(await sql.connection_of(db), library_id, identity, now)


async def _load_alone(database: Database, library_id: int, identity: Identity, now: datetime) -> Account | None:
    """Load the account outside a transaction, which would cost each signed-in request more than the statement."""
    with database.naming_failures():
        async with database.engine.connect() as pooled:
            await pooled.execution_options(isolation_level="AUTOCOMMIT")
            connection = cast(psycopg.AsyncConnection[Any], (await pooled.get_raw_connection()).driver_connection)
            return await _load(connection, library_id, identity, now)


async def _load(
    connection: psycopg.AsyncConnection[Any], library_id: int, identity: Identity, now: datetime
) -> Account | None:
    patron_id, stamp, session_id = identity
    wanted = {"patron": patron_id, "stamp": stamp, "session": session_id, "library": library_id, "now": now}
    rows = list(map(_Row._make, await (await connection.execute(_ACCOUNT, wanted, prepare=True)).fetchall()))
    if not rows:
        return None
    by_work: dict[int, list[LoanOrHold]] = {}
    for row in rows:
        if row.work_id:
            by_work.setdefault(row.work_id, []).append(_loan_or_hold(row, row.work_id))
    card, username, demo, root_lane_id, audiences = rows[0][:5]
    searches = tuple(Saved(*each) for row in rows for each in row.searches or ())
    return Account(identity, library_id, card, username, demo, root_lane_id, tuple(audiences or ()), by_work, searches)


def _loan_or_hold(row: _Row, work_id: int) -> LoanOrHold:
    return LoanOrHold(
        id=row.id,
        work_id=work_id,
        urn=to_urn(row.entry_type, row.entry_value),
        path=identifier_path(row.asked_type, row.asked_value),
        digital=row.form == "digital",
        medium=row.medium,
        state=State(row.state),
        since=timestamp(row.since),
        until=timestamp(row.until) if row.until else None,
        pool_id=row.pool_id,
        mechanism_id=row.mechanism_id,
        position=row.position,
        suspended=row.suspended,
        suspended_until=timestamp(row.suspended_until) if row.suspended_until else None,
        until_day=row.until_day,
        lapses_on=row.lapses_on,
        limit_days_left=row.limit_days_left,
    )


class Accounts:
    """Signs patrons in, by PIN or by token. Each process has one."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self.throttle = Throttle(site.database, site.keyring, site.settings, site.clock)
        self._sign_in = PatronSignIn(site.database, site.keyring, self.throttle, site.clock)

    async def by_pin(self, library_id: int, login: str, pin: str, *, ip: str | None) -> Account:
        # What was remembered may be out of date, and then the PIN is checked afresh.
        for _ in range(2):
            identity = await self._sign_in.identify(library_id, login, pin, ip=ip)
            if account := await self._load(library_id, identity):
                return account
            self._sign_in.forget(library_id, login)
        raise WrongCardOrPin

    async def by_token(self, library_id: int, token: str) -> Account:
        identity = unseal(self._site.keyring, token, Purpose.SIGN_IN, now=self._site.clock())
        if account := await self._load(library_id, identity):
            return account
        raise BadToken

    async def issue_token(self, account: Account, *, in_browser: bool = False) -> tuple[str, timedelta]:
        site, identity = self._site, account.identity
        async with site.database.transaction() as db:
            lasts = timedelta(minutes=(await read_settings(db, site.keyring, SITE)).token_minutes)
            if in_browser:
                identity = await open_session(db, identity, until=site.clock() + lasts)
        return seal(site.keyring, identity, Purpose.SIGN_IN, now=site.clock(), lasts=lasts), lasts

    async def _load(self, library_id: int, identity: Identity) -> Account | None:
        account = await _load_alone(self._site.database, library_id, identity, self._site.clock())
        return account if account and (self._site.settings.demo or not account.demo) else None
