from dataclasses import replace

import pytest

from core.libraries.staff.accounts import add_admin
from core.maintenance.setup import open_library
from tests.support.books import query
from tests.support.lending import PIN, Copies, patron, refusal, staff
from tests.support.sites import Client


@pytest.fixture
async def api(records):
    async with records.database.transaction() as db:
        await open_library(db, "north", "North")
    async with Client(records) as client:
        client.base_url = client.base_url.join("/api/v1/")
        await client.reload()
        client.reloads = False
        yield client


async def test_each_of_the_five_roles_reaches_as_far_as_it_should(records, api):
    urls = ("patrons?library=north", "patrons", "settings?library=north", "settings?library=main", "staff", "settings")
    reached = {}

    for role in (
        ("librarian", "north"),
        ("librarian", None),
        ("manager", "north"),
        ("manager", None),
        ("system", None),
    ):
        headers = await staff(records, *role)
        reached[role] = [(await api.get(url, headers=headers)).status_code for url in urls]

    assert reached == {
        ("librarian", "north"): [200, 403, 403, 403, 403, 403],
        ("librarian", None): [200, 200, 403, 403, 403, 403],
        ("manager", "north"): [200, 403, 200, 403, 200, 403],
        ("manager", None): [200, 200, 200, 200, 200, 403],
        ("system", None): [200, 200, 200, 200, 200, 200],
    }


async def test_a_password_gets_a_token_that_ends_when_it_is_revoked_or_too_old(records, api):
    system = await staff(records, "system")
    new = {"email": "Lee@town.example", "password": "correct horse", "roles": [{"role": "manager", "library": "north"}]}
    assert (await api.post("staff", json=new, headers=system)).status_code == 201
    assert refusal(await api.post("staff", json=new, headers=system)) == (409, "conflict")
    lee = ("lee@town.example", "correct horse")
    first, second = [(await api.post("me/tokens", json={"name": "x", "days": n}, auth=lee)).json() for n in (None, 1)]

    async def me(token):
        return await api.get("me", headers={"Authorization": f"Bearer {token['token']}"})

    assert (await me(first)).json()["roles"] == (await me(second)).json()["roles"] == new["roles"]
    assert (await api.delete(f"me/tokens/{first['id']}", headers=system)).status_code == 404
    assert (await api.delete(f"me/tokens/{first['id']}", auth=lee)).status_code == 204
    records.clock.advance(days=1)
    assert refusal(await me(first)) == refusal(await me(second)) == (401, "credentials-invalid")
    wrong = await api.get("me", auth=(lee[0], "wrong"))
    assert (wrong.status_code, wrong.headers["www-authenticate"].split()[0]) == (401, "Bearer")
    assert await query(records, "SELECT 1 FROM api_token t WHERE t::text LIKE '%%stk_%%'") == []


async def test_a_system_administrator_cannot_lock_themself_out(records, api):
    api.headers |= await staff(records, "system")

    assert (await api.delete("staff/1")).status_code == 409
    assert (await api.patch("staff/1", json={"roles": []})).status_code == 409
    assert (await api.get("staff")).json()[0]["roles"] == [{"role": "system", "library": None}]


async def test_a_demo_account_works_only_under_the_demo(records, api):
    async with records.database.transaction() as db:
        await add_admin(db, "demo@town.example", "demo password", now=records.clock(), demo=True)
    auth = ("demo@town.example", "demo password")

    assert (await api.get("me", auth=auth)).status_code == 401
    async with Client(replace(records, settings=records.settings.model_copy(update={"demo": True}))) as demo:
        assert (await demo.get("/api/v1/me", auth=auth)).status_code == 200


async def test_staff_look_after_patrons_and_their_loans_in_their_own_library_only(records, api):
    copy = await Copies.of(records)
    api.headers |= await staff(records, "manager", "main")
    added = (await api.post("patrons", json={"card": "ana", "pin": PIN, "name": "Ana 100%"})).json()
    await patron(records, "ben", name="Ben 1000")
    await copy.borrow("ana", "ben", "cy")
    north = {"headers": await staff(records, "manager", "north"), "params": {"library": "north"}}
    changes = [
        ("PATCH", "patrons/1", {"card": "ana2", "name": None}),
        ("PATCH", "holds/1", {"suspended": True}),
        ("DELETE", "holds/2", None),
        ("POST", "loans/1/renew", None),
        ("PATCH", "holds/1", {"suspended": False}),
        ("DELETE", "loans/1", None),
        ("DELETE", "patrons/1", None),
    ]
    assert [each["id"] for each in (await api.get("patrons", params={"q": "100%"})).json()] == [added["id"]]
    assert [(each["card"], each["title"]) for each in (await api.get("loans")).json()] == [("ana", "The Salt Orchard")]

    for method, url, body in changes:
        assert (await api.request(method, url, json=body, **north)).status_code == 404
        assert (await api.request(method, url, json=body)).is_success, url

    assert await copy.state() == {"ben": "ready"}
    assert (await api.put("policies", json={"terms": {"loan_days": 7}})).status_code == 403
    assert (await api.put("policies", json={"when": {"library": "main"}, "terms": {"loan_days": 7}})).is_success
    assert (await api.get("policies")).json()[-1]["terms"] == {"loan_days": 7}


async def test_bad_input_is_refused_plainly(records, api):
    api.headers |= await staff(records, "system")
    await patron(records, "ana", username="zoe")

    for method, url, body, status in (
        ("POST", "patrons", {"card": "ZOE"}, 409),
        ("POST", "patrons", {"card": "a:b"}, 400),
        ("POST", "patrons", {"card": "\x00"}, 400),
        ("POST", "patrons", {"card": "b", "pin": "123"}, 400),
        ("POST", "patrons", {"card": "b", "email": "a@b.example, c@d.example"}, 400),
        ("POST", "patrons", {"card": "b", "nmae": "x"}, 400),
        ("PATCH", "patrons/1", {"card": None}, 400),
        ("GET", f"patrons/{2**70}", None, 400),
        ("PUT", "policies", {"terms": {"loan_days": 0}}, 400),
        ("PUT", "patron-types", {"name": "child", "audiences": ["toddlers"]}, 400),
        ("PUT", "notice-templates/nothing", {"subject": "a", "body": "b"}, 404),
        ("PUT", "pools/9/licenses", {"identifier": "a"}, 404),
        ("PATCH", "settings", {"token_minutes": [1]}, 400),
        ("POST", "integrations", {"name": "Mail", "protocol": "smtp"}, 400),
        ("POST", "monitors/nothing/run", None, 404),
    ):
        assert refusal(await api.request(method, url, json=body))[0] == status, (url, body)
    assert await query(records, "SELECT count(*) FROM patron") == [(1,)]


async def test_a_body_over_a_megabyte_is_refused_whether_or_not_its_size_is_declared(records, api):
    api.headers |= await staff(records, "system") | {"Content-Type": "application/json"}
    body = b'{"card": "ana"}'.ljust(1024 * 1024)

    async def streamed():
        yield body
        yield b" "

    for content in (body + b" ", streamed()):
        reply = await api.post("patrons", content=content)
        assert (reply.status_code, reply.json()["detail"]) == (413, "The request's body is over 1 MB, the limit.")
    assert (await api.post("patrons", content=body)).status_code == 201


async def test_a_password_from_a_colleague_ends_the_accounts_tokens(records, api):
    theirs, manager = await staff(records, "librarian", "main"), await staff(records, "manager")

    await api.patch("staff/1", json={"password": "another long one"}, headers=manager)

    assert [(await api.get("me", headers=each)).status_code for each in (theirs, manager)] == [401, 200]


async def test_a_dotted_capital_i_gives_no_more_guesses(records, api):
    await staff(records, "librarian", "main")
    for _ in range(10):
        await api.get("me", auth=("librarian@main.example", "wrong"))

    assert (await api.get("me", auth=("lİbrarian@main.example", "a long password"))).status_code == 429


@pytest.mark.parametrize(
    ("sent", "detail"),
    [({"pin": "1"}, "pin: Give at least 4 characters."), ({"email": "a"}, "email: it is not an e-mail address.")],
)
async def test_a_patrons_faulty_field_is_named_in_plain_words(site, client, sent, detail):
    reply = await client.post("/api/v1/patrons", json={"card": "1", **sent}, headers=await staff(site, "librarian"))

    assert (reply.status_code, reply.json()["detail"]) == (400, detail)


async def test_a_report_over_its_limit_is_refused_and_not_cut(site, client):
    headers = await staff(site, "librarian")

    replies = [await client.get(f"/api/v1/figures/overdue?size={size}", headers=headers) for size in (50_000, 50_001)]

    assert [each.status_code for each in replies] == [200, 400]
