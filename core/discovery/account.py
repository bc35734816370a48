"""A signed-in patron: who they are, what they may see, and what they have. One statement reads it all."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import cast

import psycopg
from sqlalchemy import exc

from core.bibliographic.identifiers import to_urn
from core.bibliographic.urls import identifier_path
from core.circulation.services import Services
from core.discovery.feeds.claims import LoanOrHold
from core.discovery.feeds.model import State
from core.libraries.configuration.settings import SITE, read_settings
from core.libraries.lanes.tree import LaneTree
from core.patrons.saved_searches.searches import Saved, UnknownSearch
from core.patrons.sessions import open_session
from core.patrons.sign_in import PatronSignIn, WrongCardOrPin
from core.patrons.tokens import Identity, Purpose, seal, unseal
from core.platform.security.errors import BadToken
from core.platform.security.throttle import Throttle
from core.platform.storage import sql
from core.platform.storage.database import Database, DatabaseUnavailable, Session
from core.query.tree import EVERYTHING, Match, Node, Not, all_of
from core.search.summarizing import timestamp

# What has run out by the clock is left off, whether or not a monitor has ended it.
_ACCOUNT = """
    SELECT p.authorization_identifier, p.username, p.demo, t.root_lane_id, t.audiences,
        c.id, m.work_id, entry.type, entry.value, asked.type, asked.value, c.form, c.medium, c.shown,
        c.since, c.until, c.license_pool_id, c.mechanism_id, c.position, c.suspended, c.suspended_until,
        CASE WHEN row_number() OVER () = 1 THEN (
            SELECT json_agg(json_build_array(id, name, query, new_since IS NOT NULL) ORDER BY id)
            FROM saved_search WHERE patron_id = p.id) END
    FROM patron p
    LEFT JOIN patron_type t ON t.library_id = p.library_id AND lower(t.name) = lower(p.patron_type)
    LEFT JOIN LATERAL (
        SELECT id, identifier_id, entry_identifier_id, form, medium, 'available' AS shown, started_at AS since,
            due_at AS until, license_pool_id, delivery_mechanism_id AS mechanism_id, NULL AS position,
            false AS suspended, NULL::timestamptz AS suspended_until
        FROM loan WHERE patron_id = p.id AND ended_at IS NULL AND state = 'active'
            AND (form <> 'digital' OR due_at IS NULL OR due_at > %(now)s)
        UNION ALL
        SELECT id, identifier_id, entry_identifier_id, form, medium,
            CASE WHEN state IN ('ready', 'collecting') THEN 'ready' ELSE 'reserved' END, coalesce(ready_at, placed_at),
            coalesce(collect_by, expected_at), license_pool_id, NULL, position, suspended, suspended_until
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
    claims: dict[int, list[LoanOrHold]]
    """By work."""
    searches: tuple[Saved, ...]

    @property
    def patron_id(self) -> int:
        return self.identity.patron_id

    def has_on_loan(self, work_id: int) -> bool:
        return any(claim.is_loan for claim in self.claims.get(work_id, ()))

    def search(self, search_id: int) -> Saved:
        for saved in self.searches:
            if saved.id == search_id:
                return saved
        raise UnknownSearch

    def confinement(self, lanes: LaneTree) -> Node:
        """If the lane has been removed, it is nothing at all."""
        audiences = Match("audience", self.audiences) if self.audiences else EVERYTHING
        if self.root_lane_id is None:
            return audiences
        lane = next((each for each in lanes.root.descendants() if each.id == self.root_lane_id), None)
        return all_of((audiences, lane.query.root if lane else Not(EVERYTHING)))


async def load_account(db: Session, library_id: int, identity: Identity, now: datetime) -> Account | None:
    """None if the patron is gone, belongs to another library, has signed out, or has a new card or PIN."""
    return _account(await sql.rows(db, _ACCOUNT, _parameters(library_id, identity, now)), library_id, identity)


async def _load_alone(database: Database, library_id: int, identity: Identity, now: datetime) -> Account | None:
    """Every signed-in request does this. Planning it, and a transaction around it, would cost more than it does."""
    try:
        async with database.engine.connect() as pooled:
            await pooled.execution_options(isolation_level="AUTOCOMMIT")
            connection = cast(psycopg.AsyncConnection[sql.Row], (await pooled.get_raw_connection()).driver_connection)
            cursor = await connection.execute(_ACCOUNT, _parameters(library_id, identity, now), prepare=True)
            return _account(await cursor.fetchall(), library_id, identity)
    except (exc.OperationalError, exc.TimeoutError, psycopg.OperationalError) as error:
        raise DatabaseUnavailable(error) from error


def _parameters(library_id: int, identity: Identity, now: datetime) -> dict[str, object]:
    patron_id, stamp, session_id = identity
    return {"patron": patron_id, "stamp": stamp, "session": session_id, "library": library_id, "now": now}


def _account(rows: list[sql.Row], library_id: int, identity: Identity) -> Account | None:
    if not rows:
        return None
    claims: dict[int, list[LoanOrHold]] = {}
    for claim in (_claim(row[5:-1]) for row in rows if row[6]):
        claims.setdefault(claim.work_id, []).append(claim)
    card, username, demo, root_lane_id, audiences = rows[0][:5]
    searches = tuple(Saved(*each) for row in rows for each in row[-1] or ())
    return Account(identity, library_id, card, username, demo, root_lane_id, tuple(audiences or ()), claims, searches)


def _claim(row: sql.Row) -> LoanOrHold:
    form, medium, state, since, until, pool_id, mechanism_id, position, suspended, suspended_until = row[6:]
    return LoanOrHold(
        id=row[0],
        work_id=row[1],
        urn=to_urn(*row[2:4]),
        path=identifier_path(*row[4:6]),
        digital=form == "digital",
        medium=medium,
        state=State(state),
        since=timestamp(since),
        until=until and timestamp(until),
        pool_id=pool_id,
        mechanism_id=mechanism_id,
        position=position,
        suspended=suspended,
        suspended_until=suspended_until and timestamp(suspended_until),
    )


class Accounts:
    """The ways in for patrons. Each process has one."""

    def __init__(self, site: Services) -> None:
        self._site = site
        self.throttle = Throttle(site.database, site.keyring, site.settings, site.clock)
        self._sign_in = PatronSignIn(site.database, site.keyring, self.throttle, site.clock)

    async def by_pin(self, library_id: int, login: str, pin: str, *, address: str | None) -> Account:
        # What was remembered may be out of date, and then the PIN is checked afresh.
        for _ in range(2):
            identity = await self._sign_in.identify(library_id, login, pin, address=address)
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
