"""What a URL or a stored query names still leads to its books after staff rename or merge it."""

from importlib import import_module

import pytest

from core.discovery.lists import entries, lists
from core.discovery.lists.schemas import BookPick
from core.editing.contributors import contributors
from core.editing.contributors.schemas import ContributorChange
from core.editing.corrections import edit_work, revert_work
from core.editing.schemas import Correction
from core.editing.series import members, series
from core.editing.series.merging import merge_series
from core.editing.series.schemas import SeriesChange
from core.libraries.libraries import get_library
from indexer.drain import catch_up
from tests.support.books import book, query, store
from tests.support.desk import Desk, ok
from tests.support.opds import Atom

FEATHER = ['author:="M. Feather"', 'contributor:="M. Feather"', "author:feather", 'author:"Feather, M."']


@pytest.fixture(autouse=True)
async def books(site):
    await store(site, book("Tides", "Marta Quill", series="Coast"), book("Dunes", "M. Feather", series="Sand Tales"))


async def moved(client, path):
    reply = await client.get(path)
    assert reply.status_code == 301, reply.text
    assert (await client.get(reply.headers["location"])).status_code == 200
    return reply.headers["location"].partition("/main")[2]


async def test_an_author_is_found_by_each_earlier_name_and_old_pages_redirect(site, client, staff):
    for name in ("Mira Plume", "Mira Down"):
        await staff(contributors.edit_with_aliases, 2, ContributorChange(display_name=name), [])
        await staff(contributors.edit_with_aliases, 2, ContributorChange(), [])
    await catch_up(site)
    for text in (*FEATHER, 'author:="Mira Plume"'):
        assert await client.found(text) == ["Dunes"], text
    assert await client.found('NOT author:="M. Feather"') == ["Tides"]

    await staff(contributors.merge_contributors, 1, [2])
    await catch_up(site)
    for text in (*FEATHER, 'author:="Mira Plume"', 'author:="Mira Down"'):
        assert sorted(await client.found(text)) == ["Dunes", "Tides"], text
    assert await moved(client, "/catalog/authors/M.%20Feather") == "/catalog/authors/Marta%20Quill"
    assert await moved(client, "/works/contributor/Mira%20Plume/eng") == "/works/contributor/Marta%20Quill/eng"

    await staff(contributors.revert_contributor, 1)
    await catch_up(site)
    assert await client.found('author:="M. Feather"') == ["Dunes"]


async def test_a_name_that_a_namesake_still_has_is_not_redirected(site, client, staff):
    await staff(contributors.edit_contributor, 2, ContributorChange(display_name="Mira Plume"))
    await staff(contributors.edit_contributor, 1, ContributorChange(display_name="M. Feather"))
    await catch_up(site)
    assert Atom(await client.get("/works/contributor/M.%20Feather")).titles == ["Dunes", "Tides"]


async def test_the_migration_gives_back_the_names_that_earlier_merges_took(site, client, staff):
    await staff(contributors.merge_contributors, 1, [2])
    await query(site, "UPDATE work SET presentation = presentation #- '{credits,0,former_names}'")
    await catch_up(site)
    assert await client.found(FEATHER[0]) == []

    migration = import_module("core.platform.migrations.versions.0023_former_names_and_merged_holds")
    await query(site, migration._FORMER_NAMES_IN_CREDITS)
    await catch_up(site)
    assert sorted(await client.found(FEATHER[0])) == ["Dunes", "Tides"]


async def test_a_series_is_found_by_each_earlier_title_and_old_pages_redirect(site, client, staff):
    await store(site, book("Reefs", series="Coral"))
    await staff(members.put_work, "Sand Tales", 3, 2)
    await catch_up(site)
    await staff(series.edit_series, "Sand Tales", SeriesChange(title="Desert"))
    await catch_up(site)
    for text in ('series:="Sand Tales"', "series:sand", "series:=Desert"):
        assert sorted(await client.found(text)) == ["Dunes", "Reefs"], text
    assert await moved(client, "/catalog/series/Sand%20Tales") == "/catalog/series/Desert"

    await staff(merge_series, "Coast", ["Desert"])
    await store(site, book("Mirage", series="Sand Tales"))
    await catch_up(site)
    for text in ('series:="Sand Tales"', "series:=Desert", "series:=Coast"):
        assert sorted(await client.found(text)) == ["Dunes", "Mirage", "Reefs", "Tides"], text
    assert await moved(client, "/works/series/Desert") == "/works/series/Coast"


async def test_a_list_and_a_branch_answer_to_their_earlier_names(site, client, staff):
    desk = await Desk.open(site, client)
    await desk.shelve("A")
    async with site.database.transaction() as db:
        await lists.create_list(db, await get_library(db, None), "Club")
    await staff(entries.put_entries, "Club", [BookPick(book="1")])
    ok(await desk.send("PATCH", "/lists/1", name="Circle"))
    ok(await desk.send("PATCH", f"/locations/{desk.branches['North']}", name="Harbour"))
    await catch_up(site)
    await client.reload()

    assert Atom(await client.get("/lists/Club/crawlable")).titles == await client.found("list:club") == ["Tides"]
    assert await client.found("location:North") == ["The Salt Orchard"]


async def test_a_sort_title_follows_the_title_until_staff_correct_it(staff):
    async def filed(**correction):
        return (await staff(edit_work, 1, Correction(**correction))).edition.sort_title

    first = await filed(title="The Tides")
    assert (first.startswith("Tides"), (await filed(title="A Flood")).startswith("Flood")) == (True, True)
    assert await filed(sort_title="Deluge") == "Deluge"
    assert await filed(title="The Great Flood") == "Deluge"
    assert (await staff(revert_work, 1, ["title"])).edition.sort_title == "Deluge"
    assert await filed(title="The Tides") == "Deluge"
    assert (await staff(revert_work, 1, ["sort_title"])).edition.sort_title == first


async def test_so_does_a_sort_name(staff):
    async def filed(**change):
        return (await staff(contributors.edit_contributor, 1, ContributorChange(**change))).sort_name

    assert await filed(display_name="Marta Reed") == "Reed, Marta"
    assert await filed(display_name="Marta van Reed", sort_name="Vanreed, M.") == "Vanreed, M."
    assert await filed(display_name="Martha van Reed") == "Vanreed, M."


async def test_putting_a_book_in_a_series_again_keeps_its_number(staff):
    for name in ("Coast", "Sand Tales"):
        await staff(members.put_work, name, 1, 3)
        await staff(members.put_work, name, 1, None)
        assert (await staff(series.list_volumes, name))[0].volume == 3
