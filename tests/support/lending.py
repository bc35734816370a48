"""Patrons, books with copies, and reading what an entry says of them."""

from functools import cache

from argon2 import PasswordHasher

from core.bibliographic.terms import MediaType, Rel
from core.circulation import policies
from core.circulation.fulfilment import deliver, find_delivery
from core.circulation.lender import Lender
from core.libraries.libraries import get_library
from core.libraries.staff.accounts import add_admin, set_role
from core.libraries.staff.actor import OPERATOR, load_actor
from core.libraries.staff.schemas import TokenCreate
from core.libraries.staff.tables import Role
from core.libraries.staff.tokens import add_token
from core.metadata import CirculationData, LinkData
from core.patrons.patrons import create_patron
from tests.support.actors import reader
from tests.support.books import book, query, store
from tests.support.opds import ACQUISITION, Atom

PIN = "4821"
PASSWORD = "a long password"
CONTENT = b"PK the whole of the book"
PROBLEMS = "http://librarysimplified.org/terms/problem/"
REVOKE = "http://librarysimplified.org/terms/rel/revoke"


@cache
def _cheap_hash(pin):
    """A real argon2 hash at the least cost, so that a test can have hundreds of patrons."""
    return PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash(pin)


async def patron(site, card, *, library=None, pin=PIN, **data):
    """Gives the id."""
    async with site.database.transaction() as db:
        at = await get_library(db, library)
        added = await create_patron(db, at.id, {"authorization_identifier": card, **data}, now=site.clock())
        added.pin_hash = pin and _cheap_hash(pin)
    return added.id


async def staff(site, role, library=None):
    """The headers of a member of staff with this one role."""
    async with site.database.transaction() as db:
        admin = await add_admin(db, f"{role}@{library or 'site'}.example", PASSWORD, now=site.clock())
        await set_role(db, admin, Role(role), library and (await get_library(db, library)).id)
        _, secret = await add_token(
            db, await load_actor(db, OPERATOR, None, site.clock()), TokenCreate(name="Tests"), admin.email
        )
    return {"Authorization": f"Bearer {secret}"}


def lendable(title="The Salt Orchard", *, copies=1, number="1", media_type=MediaType.EPUB, content=CONTENT, **fields):
    """One of the library's own files. With `copies=None` there is no limit."""
    link = LinkData(rel=Rel.DOWNLOAD, content=content, media_type=media_type)
    return book(title, number=number, links=[link], circulation=CirculationData(licenses_owned=copies), **fields)


def borrow_url(number="1", prefix=""):
    return f"{prefix}/works/Gull%20Press%20ID/{number}/borrow"


async def set_policy(site, where=None, **terms):
    async with site.database.transaction() as db:
        await policies.set_policy(db, policies.Case(**where or {}), terms)


class Copies:
    """One pool, and its work's queue, by the patrons' cards."""

    def __init__(self, site, identifier_id, pool_id):
        self.site, self.identifier_id, self.pool_id = site, identifier_id, pool_id
        self.lender = Lender(site)

    @classmethod
    async def of(cls, site, record=None, **where):
        [change] = await store(site, record or lendable(), **where)
        statement = "SELECT max(id) FROM license_pool WHERE identifier_id = %s"
        [(pool_id,)] = await query(site, statement, [change.identifier_id])
        return cls(site, change.identifier_id, pool_id)

    async def id_of(self, card):
        """A patron who is not there yet is added."""
        found = await query(self.site, "SELECT id FROM patron WHERE authorization_identifier = %s", [card])
        return found[0][0] if found else await patron(self.site, card)

    async def borrow(self, *cards):
        """Gives the last one's loan or hold."""
        [identifier] = await query(self.site, "SELECT type, value FROM identifier WHERE id = %s", [self.identifier_id])
        for card in cards:
            borrowed = await self.lender.borrow(await self.reader(card), identifier)
        return borrowed.loan_or_hold

    async def reader(self, card):
        return await reader(self.site, await self.id_of(card))

    async def download(self, card):
        return await deliver(self.lender, await find_delivery(self.lender, await self.reader(card), self.pool_id, None))

    async def revoke(self, card):
        await self.lender.revoke(await self.reader(card), self.pool_id, or_hold=True)

    async def renew(self, card):
        await self.lender.renew(await self.reader(card), self.pool_id)

    async def counts(self):
        """Owned, available, reserved, and holds."""
        columns = "licenses_owned, licenses_available, licenses_reserved, patrons_in_hold_queue"
        return (await query(self.site, f"SELECT {columns} FROM license_pool WHERE id = %s", [self.pool_id]))[0]

    async def state(self):
        """For each card: a loan's state, `ready`, or the place in the queue."""
        statement = """
            SELECT p.authorization_identifier, t.state, t.position FROM (
                SELECT patron_id, identifier_id, state, NULL AS position FROM loan WHERE ended_at IS NULL
                UNION ALL SELECT patron_id, identifier_id, state, position FROM hold WHERE ended_at IS NULL
            ) t JOIN patron p ON p.id = t.patron_id JOIN work_identifier m USING (identifier_id)
            WHERE m.work_id = (SELECT work_id FROM work_identifier WHERE identifier_id = %s) ORDER BY t.state
        """
        found = await query(self.site, statement, [self.identifier_id])
        return {card: position or state for card, state, position in found}


def standing(reply, status=200, entry="."):
    """As Palace reads an Atom entry: by its last acquisition link."""
    document = Atom(reply, status)
    link = f"{entry}/a:link[starts-with(@rel, '{ACQUISITION}')][last()]"
    found = {"rel": document.one(f"{link}/@rel").removeprefix(ACQUISITION), "href": document.one(f"{link}/@href")}
    for element in ("availability", "holds", "copies"):
        for each in document.all(f"{link}/opds:{element}"):
            found[element] = dict(each.attrib)
    return found | {"revoke": next(iter(document.all(f"{entry}/a:link[@rel='{REVOKE}']/@href")), None)}


def refusal(reply):
    """The status, and the end of the problem's type."""
    assert reply.headers["content-type"] == "application/problem+json", reply.text
    return reply.status_code, reply.json()["type"].removeprefix(PROBLEMS)
