"""Walks every route of the application. A new one must be guarded, or be listed here as public."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from core.maintenance.setup import open_library
from core.platform.migrations.schema import all_tables
from tests.support.books import load, query
from tests.support.lending import CONTENT, PIN, Copies, lendable, patron, staff

PUBLIC = re.compile(
    r"""/(
        | (feed|groups|search|navigation|browse|covers|static)(/.*)?
        | crawlable | (collections|lists)/\{name\}/crawlable
        | works | works/(contributor|series)/.* | works/\{kind\}/\{value\}(/related_books.*|/recommendations)?
        | works/.*/report | analytics/.* | AdobeAuth/(SignIn|AccountInfo|Status)
        | authentication_document | patrons/pin | healthz | readyz | healthcheck\.html | version\.json
        | catalog(/(search|suggest|apps|sign-in|(lanes|authors|series)/.*|works/\{work_id\}(/report)?|\{anything\}))?
        | catalog/(logo\.png|colour\.css|apps/qr\.svg)
        | admin/(sign-in|set-up)
        | api/v1/(openapi\.json|docs(/.*)?|search|suggest|browse/.*)
    )""",
    re.VERBOSE,
)
"""These answer without a sign-in."""

CARD, TITLE = "card-0417", "The Salt Orchard"
# The victim's patron, loan, hold and pool all have the id 1, as has whatever a path leaves unnamed here.
VALUES = {"kind": "Gull%20Press%20ID", "name": "Books"}


def routes(client):
    """Each method and path, with its parameters unfilled."""
    for route in iter_route_contexts(client.app.routes):
        for method in sorted(route.methods or ()):
            yield method, re.sub(r":\w+}", "}", route.path)


async def walk(client, prefix="", *, only="", **credentials):
    for method, path in routes(client):
        if path.startswith(only):
            url = prefix + re.sub(r"\{(\w+)\}", lambda found: VALUES.get(found[1], "1"), path)
            body = {} if method in ("GET", "HEAD") else {"json": {}}
            yield method, path, await client.request(method, url, **body, **credentials)


async def victims_rows(site):
    """Theirs, in every table that refers to a patron. A place in the queue may move."""
    found = {"patron": await query(site, "SELECT to_jsonb(t) FROM patron t WHERE id = 1")}
    for name, table in all_tables().tables.items():
        for key in (key for key in table.foreign_keys if key.target_fullname == "patron.id"):
            found[name] = await query(site, f'SELECT to_jsonb(t) FROM "{name}" t WHERE {key.parent.name} = 1')
    return found


@pytest.fixture
async def victim(site, client):
    """A patron of the main library, with the only copy of one book on loan and a hold on another."""
    await patron(site, CARD, email="victim@home.example")
    await (await Copies.of(site, lendable(TITLE))).borrow(CARD)
    await (await Copies.of(site, lendable("Tide Tables", number="2", copies=0))).borrow(CARD)
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await load(site, library="north")
    await client.reload()
    client.reloads = False
    before = await victims_rows(site)
    assert (len(before["loan"]), len(before["hold"])) == (1, 1)
    yield
    assert await victims_rows(site) == before


def assert_tells_nothing(method, path, reply):
    assert reply.status_code < 500, (method, path)
    assert not [secret for secret in (CARD.encode(), b"victim@", CONTENT) if secret in reply.content], (method, path)
    assert b'rel="http://opds-spec.org/acquisition"' not in reply.content, (method, path)


async def test_with_no_sign_in_only_the_public_routes_answer(client, victim):
    unguarded = []

    async for method, path, reply in walk(client):
        assert_tells_nothing(method, path, reply)
        if reply.status_code != 401 and not PUBLIC.fullmatch(path):
            unguarded.append((method, path, reply.status_code))

    assert unguarded == []
    assert ("PUT", "/loans/{pool}/revoke") in set(routes(client))


async def test_a_patron_reaches_nothing_of_another_patrons_and_nothing_of_the_staffs(site, client, victim):
    await patron(site, "mal")
    token = (await client.post("/patrons/me/token", auth=("mal", PIN))).json()["accessToken"]

    async for method, path, reply in walk(client, headers={"Authorization": f"Bearer {token}"}):
        assert_tells_nothing(method, path, reply)
        if path.startswith("/api/") and not path.startswith("/api/v1/me/") and not PUBLIC.fullmatch(path):
            assert reply.status_code == 401, (method, path)


async def test_a_card_works_in_no_other_library(site, client, victim):
    token = (await client.post("/patrons/me/token", auth=(CARD, PIN))).json()["accessToken"]
    assert (await client.get("/north/loans", auth=(CARD, PIN))).status_code == 401

    async for method, path, reply in walk(client, "/north", headers={"Authorization": f"Bearer {token}"}):
        assert_tells_nothing(method, path, reply)
        assert reply.status_code == 401 or PUBLIC.fullmatch(path), (method, path)


@pytest.mark.parametrize("prefix", ["", "/north"])
async def test_the_manager_of_one_library_reaches_no_patron_of_another(site, client, victim, prefix):
    async for method, path, reply in walk(client, prefix, only="/api/", headers=await staff(site, "manager", "north")):
        assert_tells_nothing(method, path, reply)
