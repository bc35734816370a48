"""The examples in the manual are run, and its links lead somewhere."""

import json
import re
import subprocess
import sys

import pytest

from core.browsing.snapshot import load_snapshot
from core.lanes.plans import read_plans
from core.query.fields import FIELDS
from core.query.parser import parse
from core.search.filters import Scope
from core.search.finder import find_page
from core.search.paging import Order
from tests.support.samples import ROOT
from tests.tools import reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text()


def block(name, language):
    return re.search(rf"```{language}\n(.*?)```", page(name), re.DOTALL)[1]


@pytest.mark.parametrize(("text", "title"), re.findall(r"^\| `(.+?)` \| ([^|`]+) \| .+ \|$", page("queries.md"), re.M))
async def test_each_example_query_finds_its_book(demo_site, text, title):
    async with demo_site.database.transaction() as db:
        catalog = (await load_snapshot(db)).default
    scope = Scope(catalog.collections, demo_site.clock(), catalog.names)

    found = await find_page(demo_site.engine, parse(text, catalog.names).root, scope, Order.TITLE, size=300)

    assert title in [card.title for card in found.cards]


def test_every_field_of_the_query_language_is_documented():
    assert [field for field in FIELDS if f"`{field}`" not in page("queries.md")] == []


def test_the_example_file_of_lanes_is_read():
    [lane] = read_plans(block("lanes.md", "toml"))

    assert [(child.name, child.visible) for child in lane.children] == [("For children", False)]


def test_the_example_source_loads_a_book(stacklane, tmp_path):
    book = {"isbn": "0306406152", "name": "The Salt Orchard", "writer": "Marta Quill", "tags": ["mystery"], "copies": 2}
    (tmp_path / "books.json").write_text(json.dumps([book | {"file": "https://books.example/salt.epub"}]))
    command = [sys.executable, "-c", block("sources.md", "python"), tmp_path / "books.json"]

    done = subprocess.run(command, env=stacklane.environment, capture_output=True, text=True)

    assert done.stdout == "created The Salt Orchard\n", done.stderr
    [work] = stacklane.json("search", "author:quill")["works"]
    assert (work["genres"], work["availability"]["copies"]) == (["Mystery"], 2)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_between_pages_lead_somewhere(path):
    targets = re.findall(r"\]\((?!https?://)([^)#]+)", path.read_text())

    assert [target for target in targets if not (path.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [path.name for path in PAGES[1:] if f"docs/{path.name}" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("name", reference.PAGES)
def test_the_generated_pages_are_up_to_date(name):
    assert page(name) == reference.PAGES[name](), "run `python -m tests.tools.reference`"
