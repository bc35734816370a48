import pytest

from core.circulation.mail import send_notices
from core.discovery import new_matches
from core.discovery.new_matches import tell_of_new_matches
from core.maintenance.patrons import delete_patron
from tests.support.books import book, load, query
from tests.support.lending import PIN, patron
from tests.support.mail import mail_server
from tests.support.opds import Atom
from tests.support.statements import counting_statements

ANN, MINE = ("ann", PIN), "/api/v1/me/searches"


@pytest.fixture(autouse=True)
async def ann(site):
    await load(site, book("The Salt Orchard", number="1"), book("Tide Tables", "Ivo Brandt", number="2"))
    return await patron(site, "ann", email="ann@home.example")


async def save(client, name="Quill", text="author:quill", **more):
    return await client.post(MINE, json={"name": name, "query": text, **more}, auth=ANN)


async def test_a_search_is_saved_as_it_was_understood_shown_at_home_renamed_and_removed(browser):
    await (await browser.open("/catalog/search", q="orchrad")).follow("Save this search")
    await browser.press("Sign in", card="ann", pin=PIN)
    assert browser.page.xpath("//input[@name='query']/@value") == ["orchard"]

    await browser.press("Save the search", name="<b>Trees</b>", query="autor:quill")
    assert (browser.status, browser.page.xpath("//*[@aria-invalid]/@value")) == (400, ["autor:quill"])
    assert (await browser.press("Save the search", query="orchard")).titles == ["The Salt Orchard"]
    assert (await browser.open("/catalog/")).texts("//main//h2")[0] == "<b>Trees</b>"

    await (await browser.follow("See all 1: <b>Trees")).follow("Change")
    await browser.press("Save the search", name="Trees", notify="on")
    assert browser.texts("//*[@id='searches']//li/div[1]") == ["Trees “orchard” · Notices are on"]
    await (await browser.follow("Remove: Trees")).press("Remove it")
    assert browser.texts("//*[@id='searches']//li") == []


async def test_an_app_finds_them_at_one_statement_and_only_their_owner_does(site, client):
    await patron(site, "bo")
    feed = (await save(client)).json()["feed"]
    await client.reload()
    client.reloads = False

    with counting_statements() as sent:
        listed = Atom(await client.get("/opds")).link("http://opds-spec.org/subscriptions")
        assert sent == []
        home = (await client.get("/opds2", auth=ANN)).json()
        assert Atom(await client.get(feed, auth=ANN)).titles == ["The Salt Orchard"]
    assert len(sent) == 2
    assert home["groups"][0]["metadata"]["title"] == "Quill"
    assert Atom(await client.get(listed, auth=ANN)).titles == ["Quill"]
    assert [(await client.get(feed, auth=who)).status_code for who in (None, ("bo", PIN))] == [401, 404]
    assert (await client.delete(f"{MINE}/1", auth=("bo", PIN))).status_code == 404


async def test_mistakes_and_the_limit_are_refused_and_searches_are_exported_and_erased(site, client, ann):
    await query(site, "INSERT INTO configuration_setting (library_id, key, value) VALUES (1, 'saved_searches', '2')")
    tries = [("A", "salt"), ("a", "tide"), (" ", "tide"), ("B", ""), ("B", "(tide"), ("B", "tide"), ("C", "tide")]

    assert [(await save(client, *each)).status_code for each in tries] == [201, 409, 400, 400, 400, 201, 409]
    assert (await client.patch(f"{MINE}/1", json={"name": "Salt"}, auth=ANN)).json()["query"] == "salt"
    exported = (await client.get("/patrons/me/export", auth=ANN)).json()
    assert sorted(each["name"] for each in exported["saved_search"]) == ["B", "Salt"]
    async with site.database.transaction() as db:
        await delete_patron(db, ann, now=site.clock())
    assert await query(site, "SELECT id FROM saved_search") == []


async def test_a_patrons_confinement_holds_in_their_searches_and_notices(site, client):
    feed = (await save(client, notify=True)).json()["feed"]
    await query(site, "INSERT INTO patron_type (library_id, name, audiences) VALUES (1, 'child', '{Children}')")
    await query(site, "UPDATE patron SET patron_type = 'child'")
    site.clock.advance(hours=1)
    await load(site, book("Winter Pears", number="3"))

    assert Atom(await client.get(feed, auth=ANN)).titles == []
    assert await tell_of_new_matches(site) == 0


async def test_each_new_match_is_told_once_even_in_a_flood(site, client, monkeypatch):
    await save(client, notify=True)
    await save(client, "Quiet")
    monkeypatch.setattr(new_matches, "_MOST_REMEMBERED", 2)

    async def told_after(*titles):
        site.clock.advance(days=1)
        await load(site, *(book(title, number=title) for title in titles), book("Other", "Ivo Brandt", number="9"))
        await tell_of_new_matches(site)
        return await query(
            site, "SELECT facts->'titles', facts->'more' FROM notice WHERE created_at = %s", [site.clock()]
        )

    assert await told_after() == []
    assert await told_after("Pears") == [(["Pears, by Marta Quill"], 0)]
    assert await told_after() == []
    assert [(len(titles), more) for titles, more in await told_after("Figs", "Plums", "Limes")] == [(1, 2)]
    assert await told_after() == []
    async with mail_server(site) as postbox:
        await send_notices(site)
    assert postbox.subjects == [("ann@home.example", "New books for you: Quill")] * 2


async def test_words_that_were_read_as_filters_are_saved_as_filters(site, browser):
    await load(site, book("Le Verger", number="3", language="fre"))
    await (await browser.sign_in("ann")).open("/catalog/search", q="french books")
    await browser.follow("Save this search")

    assert (await browser.press("Save the search")).titles == ["Le Verger"]
