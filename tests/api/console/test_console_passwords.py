"""Passwords, and what a token or a session cannot do to them."""

import pytest

from core.libraries.staff.accounts import get_admin, set_password, staff_of
from core.libraries.staff.actor import load_actor
from core.libraries.staff.schemas import TokenCreate
from core.libraries.staff.sessions import begin_session
from core.libraries.staff.tokens import add_token
from core.platform.security.errors import NotSignedIn
from tests.support.books import book, query, store
from tests.support.console import MARKED, SAID
from tests.support.lending import PASSWORD, staff

NEW = "another password"


async def token_made_with(client, maker, **sent):
    made = (await client.post("/api/v1/me/tokens", json={"name": "Made", **sent}, headers=maker)).json()
    return made, {"Authorization": f"Bearer {made['token']}"}


async def test_a_token_that_expires_makes_no_lasting_credential_and_none_sets_its_owner_s_password(site, client):
    lasting = await staff(site, "system")
    _, brief = await token_made_with(client, lasting, days=1)
    await staff(site, "librarian")
    await store(site, book())

    for method, path, body, status in (
        ("POST", "staff", {"email": "lee@town.example", "password": NEW, "roles": [{"role": "system"}]}, 201),
        ("POST", "clients", {"name": "Town", "collection": "Books"}, 201),
        ("PATCH", "staff/2", {"password": NEW}, 200),
        ("PATCH", "staff/1", {"password": NEW}, 403),
    ):
        replies = [await client.request(method, f"/api/v1/{path}", json=body, headers=by) for by in (brief, lasting)]
        assert [each.status_code for each in replies] == [403, status], path


async def test_a_token_that_is_made_with_another_ends_and_is_revoked_with_it(site, client):
    lasting = await staff(site, "librarian")
    first, brief = await token_made_with(client, lasting, days=1)

    second, heir = await token_made_with(client, brief)

    assert second["expires_at"] == first["expires_at"]
    await client.delete(f"/api/v1/me/tokens/{first['id']}", headers=lasting)
    assert [(await client.get("/api/v1/me", headers=by)).status_code for by in (heir, lasting)] == [401, 200]


async def test_a_librarian_changes_their_own_password_in_json_which_ends_tokens_and_sessions(site, client, console):
    token = await staff(site, "librarian", "main")
    await console.sign_in("librarian@main.example")

    async def change(old, new=NEW):
        sent = {"old_password": old, "new_password": new}
        return (await client.put("/api/v1/me/password", json=sent, headers=token)).status_code

    assert [await change("wrong"), await change(PASSWORD, "short"), await change(PASSWORD)] == [403, 400, 204]
    assert await change(NEW) == 401
    await console.get("/admin", 401)
    await console.sign_in("librarian@main.example", NEW)


async def test_guesses_at_the_old_password_are_limited(site, client):
    token, sent = await staff(site, "librarian"), {"old_password": "wrong", "new_password": NEW}

    replies = [await client.put("/api/v1/me/password", json=sent, headers=token) for _ in range(11)]

    assert [each.status_code for each in replies] == [403] * 10 + [429]


async def test_the_console_asks_even_a_manager_for_the_old_password_and_keeps_them_signed_in(site, client, console):
    await console.work_as("manager")
    await console.post("/admin/settings/staff/1", password=NEW, role_site="manager")
    good = {"old_password": PASSWORD, "new_password": NEW, "again": NEW}

    assert (await console.post("/admin/password", 403, **good | {"old_password": NEW}))(MARKED) == ["old_password"]
    assert (await console.post("/admin/password", 400, **good | {"again": "typo"}))(MARKED) == ["again"]
    assert (await console.post("/admin/password", **good))(SAID)[0].startswith("Your password is changed.")

    assert await query(site, "SELECT (SELECT count(*) FROM api_token), count(*) FROM staff_session") == [(0, 1)]
    assert (await client.get("/api/v1/me", auth=("manager@site.example", NEW))).status_code == 200


async def test_a_request_that_came_in_just_before_a_new_password_makes_no_token_or_session(records):
    await staff(records, "librarian")
    async with records.database.transaction() as db:
        let_in = await staff_of(db, admin := await get_admin(db, "librarian@site.example"))
        await set_password(db, admin, NEW)

        with pytest.raises(NotSignedIn):
            await add_token(db, await load_actor(db, let_in, None, records.clock()), TokenCreate(name="Late"))
        with pytest.raises(NotSignedIn):
            await begin_session(db, let_in, now=records.clock())
