"""Everyone tries every route of the console and the API. `who_may.txt` says who is let in, and must name each route."""

import re
from contextlib import AsyncExitStack
from pathlib import Path

import httpx2
import pytest
from fastapi.routing import iter_route_contexts

from core.libraries.staff.accounts import add_admin, set_role
from core.libraries.staff.tables import Role
from core.maintenance.setup import open_library
from tests.support.lending import PIN, patron, staff
from tests.support.sites import BASE

STAFF = {
    "system": ("system", None),
    "site manager": ("manager", None),
    "manager": ("manager", "main"),
    "site librarian": ("librarian", None),
    "librarian": ("librarian", "main"),
    "other library's manager": ("manager", "north"),
}
ADMITTED = {
    "anyone": {*STAFF, "patron", "nobody"},
    "a patron": {"patron"},
    "any staff": {*STAFF},
    "a librarian here": {"system", "site manager", "manager", "site librarian", "librarian"},
    "a librarian everywhere": {"system", "site manager", "site librarian"},
    "a manager here": {"system", "site manager", "manager"},
    "a manager of any library": {"system", "site manager", "manager", "other library's manager"},
    "a manager everywhere": {"system", "site manager"},
    "a system administrator": {"system"},
    "no one without a password or the set-up link": set(),
}
# Any other parameter names nothing, so that whoever is let in can harm nothing.
VALUES = {"short_name": "main", "lane_id": "1", "staff_id": "1"}
# These routes read what was sent before they ask for a role.
SENT = {
    "PUT /api/v1/policies": {"when": {"library": "main"}, "terms": {}},
    "POST /api/v1/staff": {
        "email": "new@x.example",
        "password": "x",
        "roles": [{"role": "librarian", "library": "main"}],
    },
    "PATCH /api/v1/staff/{staff_id}": {"password": "x"},
}


def table():
    """Who is admitted, by route."""
    found = {}
    for line in Path(__file__).with_name("who_may.txt").read_text().splitlines():
        if line.startswith("["):
            heading = line.strip("[]")
        elif line and not line.startswith("#"):
            *methods, path = line.split()
            found |= {f"{method} {path}": ADMITTED[heading] for method in methods}
    return found


def routes(app):
    found = [
        f"{method} {re.sub(r':[a-z]+}', '}', route.path)}"
        for route in iter_route_contexts(app.routes)
        if route.path.startswith(("/admin", "/api/"))
        for method in sorted(route.methods - {"HEAD"})
    ]
    return sorted(found, key=lambda route: "sign-out" in route)


async def ask(visitor, route):
    method, path = route.split()
    url = re.sub(r"\{(\w+)\}", lambda found: VALUES.get(found[1], "999"), path)
    if method == "DELETE" or url.endswith("/remove"):
        url = url.replace("/lanes/1", "/lanes/999")
    if path.startswith("/api/"):
        body = {} if method == "GET" else {"json": SENT.get(route, {})}
        return await visitor.request(method, url, params={"library": "main"}, **body)
    return await visitor.request(method, "/main" + url, data={"csrf": visitor.cookies["stacklane_csrf"]})


@pytest.fixture
async def visitors(site, client):
    """Each has their own cookies and token. Those with the least to their name come first."""
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await patron(site, "card")
    token = (await client.post("/patrons/me/token", auth=("card", PIN))).json()["accessToken"]
    colleague = {"email": "first@x.example", "password": "a long password"}
    async with site.database.transaction() as db:
        admin = await add_admin(db, *colleague.values(), now=site.clock())
        await set_role(db, admin, Role.LIBRARIAN, 1)
    async with AsyncExitStack() as stack:
        found = {}
        for name in ("nobody", "patron", *reversed(STAFF)):
            visitor = httpx2.AsyncClient(transport=httpx2.ASGITransport(client.app), base_url=BASE)
            found[name] = await stack.enter_async_context(visitor)
            await visitor.get("/admin")
        found["patron"].headers["Authorization"] = f"Bearer {token}"
        for name, (role, library) in STAFF.items():
            found[name].headers.update(await staff(site, role, library))
            account = colleague | {"email": f"{role}@{library or 'site'}.example"}
            await found[name].post("/admin/sign-in", data=account | {"csrf": found[name].cookies["stacklane_csrf"]})
        yield found


async def test_the_table_names_every_route_and_no_other(demo):
    assert set(routes(demo.app)) == set(table())


async def test_each_route_admits_those_whom_the_table_names_and_refuses_the_rest(client, visitors):
    admitted = {}

    for route in routes(client.app):
        answers = {name: (await ask(visitor, route)).status_code for name, visitor in visitors.items()}
        assert max(answers.values()) < 500, route
        admitted[route] = {name for name, status in answers.items() if status not in (401, 403)}
        # The account is there when they ask, and is hidden from them.
        if "{staff_id}" in route and answers["other library's manager"] == 404:
            admitted[route].remove("other library's manager")

    assert admitted == table()
