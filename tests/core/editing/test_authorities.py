"""Contributors, series, relations and filing."""

import pytest

from core.catalog.tables import Issuance, RelationKind
from core.editing import relations
from core.editing.contributors import contributors
from core.editing.contributors.schemas import ContributorChange
from core.editing.series import members, series
from core.editing.series.schemas import SeriesChange
from core.platform.errors import Conflict
from core.platform.paging import Paging
from indexer.drain import catch_up
from tests.support.books import book, load, query, store

MULTIPART = Issuance.MULTIPART_MONOGRAPH


async def related(site, client, number):
    await catch_up(site)
    groups = (await client.get(f"/opds2/works/Gull%20Press%20ID/{number}/related_books")).json().get("groups", [])
    rows = {}
    for group in groups:
        rows[group["metadata"]["title"]] = [each["metadata"]["title"] for each in group["publications"]]
        assert (await client.get(group["links"][0]["href"])).status_code == 200
    return rows


async def test_merged_contributors_are_one_in_later_imports_until_reverted(site, client, staff):
    await store(site, book("Tides", "Marta Quill"), book("Dunes", "M. Feather"))
    await staff(contributors.merge_contributors, "Quill, Marta", ["M. Feather"])
    await staff(
        contributors.edit_contributor,
        "M. Feather",
        ContributorChange(display_name="marta de quill", add_aliases=["Zed"]),
    )
    await load(site, book("Reefs", "M. Feather"), book("Capes", "Marta de Quill"))

    assert await staff.shown(3, "contributors") == [(["Author: marta de quill"], "Gull Press")]
    assert sorted(await client.found("author:zed")) == ["Capes", "Dunes", "Reefs", "Tides"]
    assert (await staff(contributors.get_contributor, "2")).uniform_name == "Marta De Quill"
    await staff(contributors.revert_contributor, "1")
    listed = await staff(contributors.list_contributors, "feather", Paging(5))
    assert [(each.display_name, each.works) for each in listed] == [("M. Feather", 2)]
    assert await staff.shown(1, "contributors") == [(["Author: Marta Quill"], "Gull Press")]


async def test_a_pen_name_stays_on_its_books_and_an_alias_leads_from_each_of_its_writers(site, client, staff):
    await store(site, book("Tides", "Marta Quill"), book("Reefs", "Ivo Brandt"), book("Dunes", "Sandy Shore"))

    await staff(
        contributors.edit_contributor, "Sandy Shore", ContributorChange(add_aliases=["Marta Quill", "Ivo Brandt"])
    )
    await catch_up(site)

    assert await staff.shown(3, "contributors") == [(["Author: Sandy Shore"], "Gull Press")]
    found = [sorted(await client.found(f"author:{name}")) for name in ("quill", "brandt", "shore")]
    assert found == [["Dunes", "Tides"], ["Dunes", "Reefs"], ["Dunes"]]


async def test_imports_make_series_and_a_renamed_one_keeps_its_name(records, staff):
    await store(records, book("Two", series="Salt Tales", series_position=2), book("One", series="SALT tales."))
    await staff(series.edit_series, "salt tales", SeriesChange(title="Tales of Salt"))
    await store(records, book("Zero", series="Salt Tales", series_position=0))

    assert [(each.title, each.works) for each in await staff(series.list_series, "", Paging(9))] == [
        ("Tales of Salt", 3)
    ]
    volumes = await staff(series.works_in, await staff(series.get_series, "Tales of Salt"))
    assert [each.title for each in volumes] == ["Zero", "Two", "One"]
    assert await staff.shown(3, "series") == [("Tales of Salt", "Gull Press")]


async def test_a_volume_has_one_multipart_monograph_and_may_join_a_serial(records, staff):
    await store(records, book())
    for title, mode in (("First", MULTIPART), ("Second", MULTIPART), ("Serial", Issuance.SERIAL)):
        await staff(series.add_series, SeriesChange(title=title, mode=mode))
    await staff(members.put_work, "First", 1, 1)

    with pytest.raises(Conflict, match="one multipart monograph"):
        await staff(members.put_work, "Second", 1, None)
    await staff(members.put_work, "Serial", 1, 7)
    for parent in ("First", "Serial"):
        with pytest.raises(Conflict, match="still holds “The Salt Orchard”"):
            await staff(series.remove_series, parent)
    with pytest.raises(Conflict, match="one multipart monograph"):
        await staff(series.edit_series, "Serial", SeriesChange(mode=MULTIPART))
    for parent, child in (("First", "Second"), ("First", "Serial"), ("Serial", "Serial")):
        with pytest.raises(Conflict, match="Only a serial"):
            await staff(members.put_monograph, parent, child, None)
    await staff(members.take_work, "First", 1)
    await staff(series.remove_series, "First")


async def test_patrons_see_nesting_and_sequence(site, client, staff):
    await load(site, *(book(f"In {name}", number=n, series=name) for n, name in enumerate(("Set", "Old", "New"), 1)))
    await staff(series.edit_series, "Set", SeriesChange(mode=MULTIPART))
    await catch_up(site)
    await staff(members.put_monograph, "Old", "Set", 4)
    await staff(members.set_sequence, "Old", "New")

    assert (await related(site, client, 2))["Continued by New"] == ["In New"]
    assert sorted((await related(site, client, 3))["Continues Old"]) == ["In Old", "In Set"]
    with pytest.raises(Conflict, match="itself"):
        await staff(members.set_sequence, "New", "Old")


async def test_siblings_form_groups_and_translations_are_found(site, client, staff):
    await load(site, *(book(title, number=n) for n, title in enumerate(("Ash", "Birch", "Cedar", "Elm"), 1)))
    await load(site, book("Le frêne", number=5, language="fre", variant_titles=["Ash"]))
    for one, other in ((1, 2), (3, 4), (2, 3)):
        await staff(relations.relate_works, one, other, RelationKind.EDITION)

    rows = await related(site, client, 1)
    assert (rows["Other editions"], rows["In other languages"]) == (["Birch", "Cedar", "Elm"], ["Le frêne"])
    await staff(relations.unrelate_work, 3, RelationKind.EDITION)
    assert (await related(site, client, 1))["Other editions"] == ["Birch", "Elm"]
    with pytest.raises(Conflict, match="language"):
        await staff(relations.relate_works, 1, 2, RelationKind.LANGUAGE)


async def test_a_library_can_file_by_catalogue_keys(site, client):
    await load(site, book("Die Zeit", "Neil deGrasse Tyson", language="ger"), book("The Elm", "Marta Quill"))
    assert [await client.found(f"sort:{by}") for by in ("title", "author")] == [["The Elm", "Die Zeit"]] * 2

    await query(site, "UPDATE library SET files_by_catalogue_keys = true")

    assert [await client.found(f"sort:{by}") for by in ("title", "author")] == [["Die Zeit", "The Elm"]] * 2
