import pytest

from core.libraries.lanes import lanes
from core.libraries.lanes.plans import LanePlan, as_json, as_toml, plans_of, read_plans
from core.libraries.libraries import get_library
from core.metadata import SubjectData
from core.platform.errors import Conflict, InvalidInput, LimitExceeded
from core.query.fields import Names
from core.query.parser import parse
from tests.support.actors import call
from tests.support.books import book, free, load, store
from tests.support.opds import Atom


async def do(site, change, *arguments, **options):
    async with site.database.transaction() as db:
        return await change(db, await get_library(db, None), *arguments, **options)


async def arrange(site, *plans, **options):
    return await do(site, lanes.arrange_lanes, list(plans), Names(), **{"remove_others": True} | options)


async def paths(site):
    return [lane.path for lane in (await do(site, lanes.load_lanes)).root.descendants()]


@pytest.fixture
async def three(records):
    await arrange(records, LanePlan("A", children=[LanePlan("Inner")]), LanePlan("B"), LanePlan("C"))
    return records


@pytest.mark.parametrize(
    ("lane", "options", "expected"),
    [
        ("C", {"parent": None, "position": 1}, ["C", "A", "A / Inner", "B"]),
        ("A", {"parent": None}, ["B", "C", "A", "A / Inner"]),
        ("C", {"parent": "A", "position": 1}, ["A", "A / C", "A / Inner", "B"]),
        ("a/inner", {"parent": None, "position": 2}, ["A", "Inner", "B", "C"]),
    ],
)
async def test_a_lane_moves(three, lane, options, expected):
    await do(three, lanes.place_lane, lane, **options)

    assert await paths(three) == expected


@pytest.mark.parametrize("parent", ["A", "Inner"])
async def test_a_lane_cannot_go_under_itself(three, parent):
    with pytest.raises(Conflict, match="under itself"):
        await do(three, lanes.place_lane, "A", parent=parent)


async def test_siblings_cannot_share_a_name_and_cousins_must_be_told_apart(three):
    with pytest.raises(Conflict, match="already a lane called “b”"):
        await do(three, lanes.update_lane, "C", name="b")

    await do(three, lanes.create_lane, "Inner", parse("x", Names()), parent="B")

    with pytest.raises(Conflict, match=r"“A / Inner” .*“B / Inner”"):
        await call(three, lanes.remove_lane, "Inner")


async def test_lanes_nest_to_the_limit(records):
    plan = LanePlan("level 10")
    for level in range(9, 0, -1):
        plan = LanePlan(f"level {level}", children=[plan])
    await arrange(records, plan, LanePlan("Other"))

    with pytest.raises(LimitExceeded):
        await do(records, lanes.create_lane, "level 11", parse("x", Names()), parent="level 10")
    with pytest.raises(LimitExceeded):
        await do(records, lanes.place_lane, "level 1", parent="Other")
    with pytest.raises(LimitExceeded):
        await arrange(records, LanePlan("level 0", children=[plan]))


async def test_a_hidden_lane_and_those_under_it_are_gone_for_patrons(site, client):
    await load(site, book())
    await arrange(site, LanePlan("A", children=[LanePlan("Inner")]), LanePlan("B"))

    hidden = await do(site, lanes.update_lane, "A", visible=False)

    assert Atom(await client.get("/navigation/")).titles == ["B", "All books"]
    assert (await client.get(f"/feed/{hidden.children[0].id}")).status_code == 404


@pytest.mark.parametrize("write", [as_toml, as_json])
async def test_exported_lanes_are_imported_as_they_were_and_keep_their_ids(records, write):
    awkward = LanePlan('L\'été "à" \\ la mer', 'title:"it\'s \\"here\\"" added:<30d', inherits=False, visible=False)
    await arrange(records, awkward, remove_others=False)
    before = await do(records, lanes.load_lanes)
    plans = plans_of(before.root, Names())

    counts = await arrange(records, *read_plans(write(plans)))

    after = await do(records, lanes.load_lanes)
    assert plans_of(after.root, Names()) == plans
    assert plans[0] == awkward
    assert [lane.id for lane in after.root.descendants()] == [lane.id for lane in before.root.descendants()]
    assert counts["added"] == counts["removed"] == 0


async def test_a_file_with_a_wrong_query_changes_nothing_and_names_the_lane(three):
    with pytest.raises(InvalidInput, match=r"“B / Crime”: .*position 7.*“Mystery”"):
        await arrange(three, LanePlan("New"), LanePlan("B", children=[LanePlan("Crime", "genre:Mistery")]))

    assert await paths(three) == ["A", "A / Inner", "B", "C"]


@pytest.mark.parametrize("text", ["", "lane = 3", "[[lane]]\nname = 'A'\nqeury = 'x'", "{", "[[lane]\n"])
def test_what_is_no_file_of_lanes_is_refused(text):
    with pytest.raises(InvalidInput, match="not a file of lanes"):
        read_plans(text)


async def test_the_default_lanes_adapt_to_the_languages_of_the_collection(three):
    languages = ["fre"] * 14 + ["eng"] * 5 + ["wel"]
    await store(three, *(book(f"Book {n}", language=language) for n, language in enumerate(languages)))

    counts = await call(three, lanes.reset_lanes)

    found = await paths(three)
    assert counts["removed"] == 4
    assert {"English", "English / Fiction", "World languages / Welsh"} <= set(found)
    assert [path for path in found if "French" in path] == []


async def test_in_a_children_s_library_fiction_holds_the_children_s_books(site, client):
    await load(site, book(subjects=[SubjectData("LCSH", "Pirates -- Juvenile fiction")]))
    assert "Fiction" not in Atom(await client.get("/navigation/")).titles

    await call(site, lanes.reset_lanes)

    assert "Fiction" in Atom(await client.get("/navigation/")).titles


async def rows(client):
    groups = (await client.get("/opds2/groups/")).json()["groups"]
    return [[each["metadata"]["title"] for each in group["publications"]] for group in groups]


async def test_rows_feature_what_is_available_hold_for_a_day_and_avoid_repeats(site, client):
    await load(
        site, *(book(f"Free {n}", links=[free()]) for n in range(1000)), *(book(f"Paper {n}") for n in range(40))
    )
    await arrange(site, LanePlan("One"), LanePlan("Two"))

    today = await rows(client)
    site.clock.advance(hours=13)
    tonight = await rows(client)
    site.clock.advance(hours=2)

    assert today == tonight != await rows(client)
    assert [len(row) for row in today] == [15, 15, 15]
    assert all(title.startswith("Free") for title in today[0] + today[1])
    assert set(today[0]).isdisjoint(today[1])
