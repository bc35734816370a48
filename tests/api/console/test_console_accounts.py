import pytest

from core.libraries.staff.accounts import get_admin, set_password, staff_of
from core.libraries.staff.first_account import set_up_key
from core.libraries.staff.sessions import begin_session, staff_for_session
from core.maintenance.demo.install import STAFF_EMAIL, STAFF_PASSWORD, add_demo_staff
from core.maintenance.setup import open_library
from tests.support.lending import staff

MARKED = "//input[@aria-invalid='true']/@name"


async def key_of(site):
    async with site.database.transaction() as db:
        return await set_up_key(db, site.keyring, now=site.clock())


@pytest.mark.parametrize(
    ("then", "reached"), [("/admin/tokens", "/admin/tokens"), ("//library.test/healthz", "/admin")]
)
async def test_signing_in_leads_to_the_page_asked_for_if_it_is_in_the_console(site, console, then, reached):
    await staff(site, "librarian")
    assert (await console.get("/admin/lanes?parent=1", 401))("//input[@name='then']/@value") == [
        "/admin/lanes?parent=1"
    ]

    assert (await console.sign_in("librarian@site.example", then=then)).path == reached


async def test_wrong_passwords_keep_the_address_and_are_throttled(site, console):
    await staff(site, "librarian")
    for _ in range(site.settings.max_failed_sign_ins):
        page = await console.sign_in("librarian@site.example", "wrong", 401)

    assert (page("//input[@name='email']/@value"), page(MARKED)) == (["librarian@site.example"], ["password"])
    await console.sign_in("librarian@site.example", status=429)


@pytest.mark.parametrize("ending", ["sign-out", "everywhere", "password", "time"])
async def test_a_copy_of_the_cookie_is_worthless_once_the_sign_in_ends(site, client, console, ending):
    await console.work_as("librarian")
    cookie = client.cookies["stacklane_staff"]

    if ending == "sign-out":
        await console.post("/admin/sign-out", 401)
    elif ending == "everywhere":
        client.cookies.clear()
        await console.sign_in("librarian@site.example")
        await console.post("/admin/sign-out", 401, everywhere="")
    elif ending == "password":
        async with site.database.transaction() as db:
            await set_password(db, await get_admin(db, "librarian@site.example"), "another password")
    else:
        site.clock.advance(hours=12)

    assert (await client.get("/admin", headers={"Cookie": f"stacklane_staff={cookie}"})).status_code == 401


async def test_a_form_needs_its_token_and_the_cookie_does_not_open_the_api(client, console):
    await console.work_as("system")

    await console.post("/admin/tokens", 403, csrf="", name="Mine", days="30")

    assert (await client.get("/api/v1/me")).status_code == 401


async def test_staff_see_only_their_own_libraries_and_what_their_role_allows(site, console):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")

    page = await console.work_as("manager", "north")

    tabs = page("//nav[@class='tabs']/a/@href")
    assert {"/north/admin", "/north/admin/lanes", "/north/admin/desk"} <= set(tabs)
    assert [tab for tab in tabs if not tab.startswith("/north/admin") or tab.endswith("/operations")] == []
    await console.get("/main/admin/desk", 403)
    await console.get("/north/admin/operations", 403)
    await console.post("/north/admin/operations/reindex", 403)


async def test_the_set_up_link_makes_one_system_administrator(site, console):
    link = f"/admin/set-up?key={await key_of(site)}"
    await console.get(link[:-5], 401)
    await console.get("/admin/set-up?key=é", 401)
    await console.get(link)
    good = {"email": "ada@town.example", "password": "a long password", "again": "a long password"}

    assert (await console.post(link, 400, **good | {"email": "ada"}))(MARKED) == ["email"]
    assert (await console.post(link, 400, **good | {"again": "other"}))(MARKED) == ["password"]
    assert (await console.post(link, 400, **good, time_zone="Oslo"))(MARKED) == ["time_zone"]
    await console.post(link, **good, time_zone="Europe/Oslo")

    assert (await console.get("/admin/settings/library"))("//input[@name='time_zone']/@value") == ["Europe/Oslo"]
    await console.get("/admin/operations")
    await console.post(link, 401, **good | {"email": "bo@town.example"})
    assert await key_of(site) is None


async def test_the_set_up_link_lasts_a_day(site, console):
    key = await key_of(site)
    site.clock.advance(days=1)

    assert (await console.get(f"/admin/set-up?key={key}", 401))("//h1") == ["This link no longer works"]


async def test_the_demos_account_works_only_in_the_demo(site, console):
    async with site.database.transaction() as db:
        await add_demo_staff(db, now=site.clock())
        secret = await begin_session(db, await staff_of(db, await get_admin(db, STAFF_EMAIL)), now=site.clock())
        held = [bool(await staff_for_session(db, secret, now=site.clock(), demo=demo)) for demo in (True, False)]

    assert held == [True, False]
    await console.sign_in(STAFF_EMAIL, STAFF_PASSWORD, 401)
    assert await key_of(site)


async def test_a_token_is_shown_once_and_works_until_it_is_revoked(client, console):
    await console.work_as("librarian")
    assert (await console.post("/admin/tokens", 400, name=" ", days="30"))(MARKED) == ["name"]

    page = await console.post("/admin/tokens", 201, name="<blink>Kiosk", days="30")
    [secret], [*_, revoke] = page("//code[@class='secret']"), page("//td/form/@action")
    headers = {"Authorization": f"Bearer {secret}"}

    page = await console.get("/admin/tokens")
    assert page("//tbody/tr[last()]/td") == ["<blink>Kiosk", "Never", "31 Mar 2027", "Revoke"]
    assert secret not in page("//body")[0]
    assert (await client.get("/api/v1/me", headers=headers)).status_code == 200
    await console.post(revoke)
    assert (await client.get("/api/v1/me", headers=headers)).status_code == 401
