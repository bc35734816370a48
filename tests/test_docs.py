"""The examples in the manual are run, and its links lead somewhere."""

import re
import shlex

import pytest
import typer
from sqlmodel import SQLModel

from api.cli.main import app
from core.libraries.lanes.plans import read_plans
from core.platform.migrations.schema import all_tables
from core.query.fields import FIELDS
from core.query.parser import parse
from core.search.filters import Scope
from core.search.finder import find_page
from core.search.paging import Order
from core.search.snapshot import load_snapshot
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

    assert title in [work.title for work in found.works]


def test_every_field_of_the_query_language_is_documented():
    assert [field for field in FIELDS if f"`{field}`" not in page("queries.md")] == []


def test_the_example_file_of_lanes_is_read():
    [lane] = read_plans(block("lanes.md", "toml"))

    assert [(child.name, child.visible) for child in lane.children] == [("For children", False)]


def test_each_line_of_the_diagrams_is_a_foreign_key():
    diagrams = re.findall(r"```mermaid\nerDiagram\n(.*?)```", page("data-model.md"), re.DOTALL)
    drawn = {line.strip() for diagram in diagrams for line in diagram.splitlines()}
    keys = set()
    for table in all_tables().tables.values():
        for key in table.foreign_keys:
            one = "|o" if key.parent.nullable else "||"
            many = "o|" if table.primary_key.columns.keys() == [key.parent.name] else "o{"
            keys.add(f"{key.column.table.name} {one}--{many} {table.name} : {key.parent.name}")

    assert drawn
    assert drawn - keys == set()


def test_the_data_model_lists_every_table_under_its_folder():
    all_tables()
    rows = re.findall(r"^\| ([\w/]+) \| (`.+`) \|$", page("data-model.md"), re.MULTILINE)
    models = [mapper.class_ for mapper in SQLModel._sa_registry.mappers]

    listed = {(f"core/{folder}/tables", name.strip("`")) for folder, names in rows for name in names.split()}

    assert listed == {(model.__module__.replace(".", "/"), model.__tablename__) for model in models}


def commands_shown(path):
    blocks = re.findall(r"^```\w*\n(.*?)^```", path.read_text().replace("\\\n", " "), re.DOTALL | re.MULTILINE)
    return re.findall(r"^(?:\$ )?(?:stacklane|\./run(?! test| bench)) (.+)", "".join(blocks), re.MULTILINE)


def test_every_command_shown_exists_with_the_options_shown():
    program, unknown = typer.main.get_command(app), []
    shown = [line for path in PAGES for line in commands_shown(path)]
    for line in shown:
        command, words = program, shlex.split(line, comments=True)
        while hasattr(command, "commands") and words[0] in command.commands:
            command = command.commands[words.pop(0)]
        known = {"--data", *(name for each in command.params for name in (*each.opts, *each.secondary_opts))}
        options = {word.strip("[]") for word in words if re.match(r"\[?--", word)}
        if hasattr(command, "commands") or options - known:
            unknown.append(line)

    assert len(shown) > 50
    assert unknown == []


def anchors(path):
    headings = re.findall(r"^#+ (.+)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_between_pages_lead_to_a_page_and_its_heading(path):
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?://)([^)#]*)#?([^)]*)\)", path.read_text()):
        target = path.parent / name if name else path
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append((name, anchor))

    assert broken == []


def test_every_source_file_that_the_manual_names_is_there():
    named = {name for path in PAGES for name in re.findall(r"`((?:api|core|indexer|tests)/[\w/.]+)`", path.read_text())}

    assert len(named) > 40
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_readme_lists_every_page():
    assert [path.name for path in PAGES[1:] if f"docs/{path.name}" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("name", reference.PAGES)
def test_the_generated_pages_are_up_to_date(name):
    assert page(name) == reference.PAGES[name](), "run `python -m tests.tools.reference`"
