import pytest

from core.maintenance.demo.install import add_demo
from indexer.drain import catch_up
from tests.support.books import query

TREE = "//nav[@class='tree']//li/a/span"
MARKED = "//input[@aria-invalid='true']/@name"


@pytest.fixture
async def classics(site):
    async with site.database.transaction() as db:
        await add_demo(db, now=site.clock())
    await catch_up(site)


@pytest.fixture
async def editor(site, console):
    await query(site, "DELETE FROM lane RETURNING id")
    await console.work_as("manager", "main")
    return console


async def test_a_lane_is_in_the_feed_until_it_is_hidden_or_removed(client, editor, classics):
    page = await editor.post("/admin/lanes", name="<blink>Emma", query="title:emma author:austen", inherits="on")
    feed = "/feed/" + page.path.rpartition("/")[2]

    assert (page(TREE), page("//*[@id='verdict']")) == (["<blink>Emma"], ["1 book"])
    assert "Jane Austen" in (await client.get(feed)).text
    assert (await editor.post(page.path, name="Emma", query="title:emma"))(TREE) == ["Emma hidden"]
    assert (await client.get(feed)).status_code == 404
    assert (await editor.post(f"{page.path}/remove"))(TREE) == []


async def test_a_refused_lane_keeps_what_was_typed_and_points_at_the_mistake(editor):
    page = await editor.post("/admin/lanes", 400, name="Crime", query="fiction:yes genr:Mystery <blink>")

    assert page("//input[@name='name' or @name='query']/@value") == ["Crime", "fiction:yes genr:Mystery <blink>"]
    assert (page(MARKED), page("//mark")) == (["query"], ["genr:Mystery"])
    await editor.post("/admin/lanes", name="Crime", query="")
    page = await editor.post("/admin/lanes", 409, name="crime", query="")
    assert (page(MARKED), page(TREE)) == (["name"], ["Crime"])


async def test_arrows_reorder_and_nest_and_keep_the_focus(editor):
    for name in "ABC":
        lane = (await editor.post("/admin/lanes", name=name, query="")).path

    page = await editor.post(f"{lane}/move", way="up")
    assert (page(TREE), page("//button[@autofocus]/@value")) == (["A", "C", "B"], ["up"])
    assert (await editor.post(f"{lane}/move", way="in"))("//h1") == ["A / C"]
    await editor.post(f"{lane}/move", 409, way="down")
    assert (await editor.post(f"{lane}/move", way="out"))(TREE) == ["A", "C", "B"]
    assert (await editor.post(f"{lane}/move", way="down"))(TREE) == ["A", "B", "C"]


async def test_clicks_add_and_take_out_clauses_without_saving(editor, classics):
    page = await editor.post("/admin/lanes/preview", query="author:austen OR author:melville")
    [narrower] = page("//aside/button[starts-with(., 'Herman Melville')]/@value")

    page = await editor.post("/admin/lanes", query="", **{"try": narrower})

    assert page("//input[@name='query']/@value") == [narrower]
    assert set(page("//span[@class='by']")) == {"Herman Melville"}
    assert page("//div[contains(@class, 'tally')]/button/@value")[1] == "author:austen OR author:melville"
    assert page(TREE) == []


async def test_a_lane_that_finds_nothing_says_what_to_try(editor):
    page = await editor.post("/admin/lanes", name="Teens", query="genre:mystery audience:ya")

    assert page("//p[starts-with(., 'No book fits')]")[0].endswith("to see which one leaves nothing.")


async def test_it_says_which_clause_keeps_a_book_out(editor, classics):
    page = await editor.post("/admin/lanes/preview", query="author:austen language:fre", why="emma")

    assert page("//section/h3") == ["“Emma” is not in this lane"]
    assert page("//section//b") == ["Yes", "No"]


async def test_fields_and_values_are_completed(editor, classics):
    expected = {
        "fiction:yes -ge": ("ge", ["genre:"]),
        'genre:"science f': ('"science f', ['"Science Fiction"']),
        "audience:children,you": ("you", ['"Young Adult"']),
        "author:auste": ("auste", ['"Jane Austen"']),
        '"the ge': ("", []),
        "nonsense:a": ("a", []),
    }

    for text, (typed, options) in expected.items():
        found = (await editor.send("/admin/lanes/complete", text=text)).json()
        assert (found["typed"], found["options"][:1]) == (typed, options)


async def test_the_report_names_empty_lanes(editor):
    await editor.post("/admin/lanes", name="Nothing", query="title:zzz")

    assert (await editor.get("/admin/lanes/report"))("//main//a[@class='chip']") == ["Nothing"]


async def test_a_librarian_can_try_a_query_but_change_nothing(console):
    await console.work_as("librarian", "main")
    lane = (await console.get("/admin/lanes"))("//nav[@class='tree']//li/a/@href")[0]

    await console.post(lane, query="whale", look="")

    for path in ("/admin/lanes", lane, f"{lane}/move", f"{lane}/remove"):
        await console.post(path, 403, name="Mine", query="", way="down")


async def test_a_dragged_lane_lands_before_after_or_inside_another(editor):
    a, b, c = [(await editor.post("/admin/lanes", name=name, query="")).path.rpartition("/")[2] for name in "ABC"]

    assert (await editor.post("/admin/lanes/drop", moved=a, way="after", target=b))(TREE) == ["B", "A", "C"]
    assert (await editor.post("/admin/lanes/drop", moved=c, way="before", target=b))(TREE) == ["C", "B", "A"]
    assert (await editor.post("/admin/lanes/drop", moved=c, way="inside", target=a))("//h1") == ["A / C"]
    page = await editor.post("/admin/lanes/drop", moved=a, way="before", target=c)
    assert page("//*[@role='alert']") == ["“A” cannot go under itself."]
