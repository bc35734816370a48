import asyncio
import base64
import re
from dataclasses import replace

import pytest

from core.circulation.mail import send_notices
from core.circulation.patron_changes import update_patron
from core.libraries.configuration import protocols
from core.libraries.configuration.integrations import set_up
from core.libraries.configuration.settings import change_settings, library_scope
from core.patrons.schemas import PatronChange
from core.patrons.sign_in import PatronAuthority
from core.platform.errors import RemoteFailure
from core.platform.storage import sql
from tests.support.actors import call
from tests.support.books import query, store
from tests.support.lending import PIN, borrow_url, lendable, patron, refusal
from tests.support.mail import mail_server
from tests.support.opds import Atom, assert_valid_json
from tests.support.sites import BASE, Client

ANA = ("ana", PIN)
PROFILE = "vnd.librarysimplified/user-profile+json"
PALACE = "http://palaceproject.io/terms/problem/auth/"


@pytest.fixture
async def app(records):
    await patron(records, "ana", username="Zoë", email="ana@home.example", expires_on="2027-12-31")
    async with Client(records) as client:
        yield client


async def status(app, auth):
    return (await app.get("/patrons/me", auth=auth)).status_code


async def change(site, login, **data):
    await call(site, update_patron, login, PatronChange(**data))


async def bearer(app):
    return {"Authorization": "Bearer " + (await app.post("/patrons/me/token", auth=ANA)).json()["accessToken"]}


async def test_no_or_wrong_credentials_get_the_authentication_document_and_a_challenge(app):
    for header in ("", "Basic YW5hOndyb25n", "Basic Og==", "Basic a", "Basic AAA6AA==", "Digest x"):
        reply = await app.get("/loans", headers={"Authorization": header})

        assert (reply.status_code, reply.headers["www-authenticate"]) == (401, 'Basic realm="Library card"')
        assert reply.headers["content-type"] == "application/vnd.opds.authentication.v1.0+json"
        assert reply.json()["id"] == f"{BASE}/main/authentication_document"
    assert_valid_json(reply.json(), "authentication")
    assert "www-authenticate" not in (await app.get("/loans", headers={"X-Requested-With": "XMLHttpRequest"})).headers


async def test_a_card_or_a_user_name_works_in_any_case_and_either_encoding(app):
    for login in (b"ANA", "zoë".encode(), "zoë".encode("latin-1")):
        header = {"Authorization": "Basic " + base64.b64encode(login + b":" + PIN.encode()).decode()}

        assert (await app.get("/patrons/me", headers=header)).json()["simplified:authorization_identifier"] == "ana"


async def test_a_new_pin_or_card_ends_what_was_remembered_and_keeps_the_loans(records, app):
    await store(records, lendable())
    await app.put(borrow_url(), auth=ANA)
    token = await bearer(app)

    await change(records, "ana", pin="a:new pin")
    assert await status(app, ANA) == 401
    assert refusal(await app.get("/loans", headers=token)) == (401, PALACE + "recoverable/token/invalid")
    assert await status(app, ("ana", "a:new pin")) == 200

    await change(records, "ana", card="2100045")
    assert await status(app, ("ana", "a:new pin")) == 401
    assert Atom(await app.get("/loans", auth=("2100045", "a:new pin"))).titles == ["The Salt Orchard"]


async def test_signing_in_leaves_every_pooled_connection_transactional(records, app):
    await asyncio.gather(*(status(app, ANA) for _ in range(20)))

    for _ in range(records.settings.database_connections):
        async with records.database.transaction() as db:
            first, second = [await sql.fetch_one(db, object, "SELECT pg_current_xact_id()::text") for _ in range(2)]
        assert first == second


async def test_a_token_lasts_an_hour_and_buys_no_other(records, app):
    token = await bearer(app)
    assert (await app.post("/patrons/me/token", headers=token)).status_code == 401

    records.clock.advance(minutes=59)
    assert (await app.get("/loans", headers=token)).status_code == 200
    records.clock.advance(minutes=1)
    assert refusal(await app.get("/loans", headers=token)) == (401, PALACE + "recoverable/token/expired")
    assert refusal(await app.post("/patrons/me/token", auth=("ana", "0000"))) == (
        401,
        PALACE + "unrecoverable/credentials/invalid",
    )


async def test_ten_failures_stop_an_account_for_five_minutes_in_every_process(records, app):
    await patron(records, "ben")
    assert await status(app, ANA) == 200

    burst = await asyncio.gather(*(status(app, ("ana", f"{n:04}")) for n in range(14)))

    assert sorted(burst) == [401] * 10 + [429] * 4
    assert await status(app, ANA) == 429
    async with Client(records) as other:
        assert (await status(other, ANA), await status(other, ("ben", PIN))) == (429, 200)
    records.clock.advance(minutes=5)
    assert await status(app, ANA) == 200


async def test_an_address_has_a_wider_limit_that_successes_do_not_count_against(records, app):
    narrow = records.settings.model_copy(update={"max_failed_sign_ins_per_address": 3})
    async with Client(replace(records, settings=narrow)) as client:
        assert set(await asyncio.gather(*(status(client, ANA) for _ in range(20)))) == {200}

        assert [await status(client, (f"card{n}", PIN)) for n in range(4)] == [401, 401, 401, 429]


@pytest.mark.parametrize(
    ("last_day", "said"), [("2027-12-31", "2028-01-01T05:59:59Z"), ("9999-12-31", "9999-12-31T05:59:59Z")]
)
async def test_the_profile_says_when_the_card_ends_at_the_library(records, app, last_day, said):
    async with records.database.transaction() as db:
        await change_settings(db, records.keyring, library_scope(1), {"time_zone": "America/Chicago"})
    await query(records, "UPDATE patron SET expires_on = %s", [last_day])

    assert (await app.get("/patrons/me/", auth=ANA)).json()["simplified:authorization_expires"] == said


async def test_the_profile_takes_only_its_own_settings(app):
    async def put(body, kind=PROFILE):
        return await app.put("/patrons/me/", content=body, headers={"Content-Type": kind}, auth=ANA)

    saved = (await put('{"settings": {"simplified:synchronize_annotations": true}, "other": 1}')).json()

    assert saved["settings"] == {"simplified:synchronize_annotations": True, "stacklane:keep_history": False}
    assert saved["simplified:authorization_expires"] == "2027-12-31T23:59:59Z"
    assert (await put("{}", "application/json")).status_code == 415
    for body in (
        "[",
        "[]",
        '{"settings": 1}',
        '{"settings": {"a": true}}',
        '{"settings": {"stacklane:keep_history": 1}}',
    ):
        assert refusal(await put(body)) == (400, "invalid-input")
    assert (await app.get("/patrons/me/", auth=ANA)).json() == saved


async def test_a_forgotten_pin_is_replaced_by_a_code_that_works_once(records, app):
    async with mail_server(records) as box:
        answers = [await app.post("/patrons/pin", data={"card": card}) for card in ("ana", "ana", "nobody")]
        await send_notices(records)
    [message] = box.messages
    code = re.search(r"gAAAA\S+", message.get_content())[0]

    assert len({re.sub('name="(csrf|once)" value=".*?"', "", answer.text) for answer in answers}) == 1
    assert (await app.get("/loans", headers={"Authorization": f"Bearer {code}"})).status_code == 401
    assert (await app.post("/patrons/pin", data={"code": code, "pin": "12"})).status_code == 400
    assert (await app.post("/patrons/pin", data={"code": code, "pin": "9 9 9"})).status_code == 200
    assert (await app.post("/patrons/pin", data={"code": code, "pin": "0000"})).status_code == 400
    assert (await status(app, ANA), await status(app, ("ana", "9 9 9"))) == (401, 200)
    assert "<b>" not in (await app.get("/patrons/pin", params={"code": '"><b>'})).text


async def test_another_system_can_vouch_for_a_card_and_its_outage_is_no_wrong_pin(records, app, monkeypatch):
    class Ils(PatronAuthority):
        cards, asked = {"100": "p7", "200": "p7"}, 0

        async def identify(self, login, pin):
            Ils.asked += 1
            if Ils.cards is None:
                raise RemoteFailure("The ILS is down.")
            return {"external_identifier": Ils.cards[login], "name": "Pat"} if pin == "right" else None

    monkeypatch.setattr(protocols, "Ils", Ils, raising=False)
    monkeypatch.setitem(protocols.PROTOCOLS, "ils", "core.libraries.configuration.protocols:Ils")
    async with records.database.transaction() as db:
        await set_up(db, records.keyring, "ILS", "ils", {})

    assert [await status(app, ("100", pin)) for pin in ("wrong", "right", "right")] == [401, 200, 200]
    assert (await status(app, ANA), Ils.asked) == (200, 2)
    assert await status(app, ("200", "right")) == 200
    assert await query(records, "SELECT authorization_identifier FROM patron WHERE name = 'Pat'") == [("200",)]
    Ils.cards = None
    assert {await status(app, ("300", "right")) for _ in range(11)} == {502}


@pytest.fixture
async def cards_at_the_ils(records, monkeypatch):
    """What an ILS says of each login that it accepts."""
    known = {}

    class Ils(PatronAuthority):
        async def identify(self, login, pin):
            return known.get(login)

    async def only_the_ils(*_):
        return [Ils(1, "ILS", None, None)]

    monkeypatch.setattr("core.patrons.sign_in.connectors", only_the_ils)
    return known


async def test_a_card_at_the_ils_does_not_open_the_account_with_that_user_name(records, app, cards_at_the_ils):
    await patron(records, "100", username="555", pin=None, name="Ann")
    cards_at_the_ils["555"] = {"name": "Colm"}
    assert await status(app, ("555", PIN)) == 401

    cards_at_the_ils["100"] = {"name": "Ann Reed"}
    assert await status(app, ("555", PIN)) == 200
    assert await query(records, "SELECT authorization_identifier, name FROM patron WHERE id > 1") == [
        ("100", "Ann Reed")
    ]


async def test_an_ils_can_bring_back_only_a_card_that_it_replaced_itself(records, app, cards_at_the_ils):
    cards_at_the_ils.update({card: {"external_identifier": "p1"} for card in ("100", "200")})
    assert [await status(app, (card, PIN)) for card in ("100", "200", "100")] == [200] * 3

    await change(records, "100", card="300")

    assert await status(app, ("100", PIN)) == 401
    assert await query(records, "SELECT authorization_identifier FROM patron WHERE id > 1") == [("300",)]
