"""What docs/python.md promises is there, keeps its shape, and works as the page shows."""

import inspect
import json
import re
import subprocess
import sys
import tomllib
from enum import Enum
from typing import is_typeddict

import pytest

import api.public
import core.metadata
from core.libraries.configuration.integrations import run_self_test, set_up
from tests.support.books import book, isbn, query, store
from tests.support.samples import ROOT
from tests.support.web import Answer, Web, serving
from tests.support.workers import run_now

PAGE = (ROOT / "docs/python.md").read_text()
PROGRAM, PLUG_IN = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
PROMISED = {name: getattr(module, name) for module in (core.metadata, api.public) for name in module.__all__}
MEMBERS = {
    "CoverageProvider": ["options_model", "options", "identifier_types", "batch_size", "cover", "self_test"],
    "PatronAuthority": ["options_model", "options", "identify", "self_test"],
    "Question": ["type", "value"],
    "Services": ["database", "clock"],
    "Site": ["database", "clock", "files"],
    "Options": [],
}
"""Of these classes, nothing else is promised."""


def parameters(function):
    """Without annotations, which name internal modules."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(bare)).replace(repr(core.metadata.REPLACE), "REPLACE")


def shape(name, thing):
    if name in MEMBERS:
        return [line for member in MEMBERS[name] for line in shape(f"{name}.{member}", getattr(thing, member))]
    if inspect.isfunction(thing):
        return [f"{'async ' * inspect.iscoroutinefunction(thing)}{name}{parameters(thing)}"]
    if "." in name:
        return [name]
    if not inspect.isclass(thing):
        return [f"{name} = {thing!r}"]
    if issubclass(thing, Enum):
        return [f"{name}.{member.name} = {member.value}" for member in thing]
    if issubclass(thing, Exception):
        return [" < ".join(base.__name__ for base in thing.__mro__ if base in [*PROMISED.values(), Exception])]
    if is_typeddict(thing):
        return [f"{name}[{key}]{' is needed' * (key in thing.__required_keys__)}" for key in thing.__annotations__]
    return [f"{name}{parameters(thing)}"]


def shapes():
    return [line for name, thing in sorted(PROMISED.items()) for line in shape(name, thing)]


def test_every_promised_name_keeps_its_shape():
    pinned = [line for line in (ROOT / "tests/promised.txt").read_text().splitlines() if not line.startswith("#")]

    assert shapes() == pinned


@pytest.mark.parametrize("module", [core.metadata, api.public], ids=lambda module: module.__name__)
def test_the_page_names_exactly_what_a_module_offers(module):
    tables = re.findall(rf"^\| From `{module.__name__}` .*\n((?:\|.*\n)+)", PAGE, re.MULTILINE)
    first_cells = " ".join(row.split("|")[1] for table in tables for row in table.splitlines())

    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(module.__all__)


def test_the_examples_import_nothing_internal():
    assert set(re.findall(r"from ((?:api|core|indexer)\S*) import", PAGE)) == {"api.public", "core.metadata"}


def test_the_example_program_loads_a_book(stacklane, tmp_path):
    sent = {"isbn": "0306406152", "name": "The Salt Orchard", "writer": "Marta Quill", "tags": ["mystery"], "copies": 2}
    (tmp_path / "books.json").write_text(json.dumps([sent | {"file": "https://books.example/salt.epub"}]))
    command = [sys.executable, "-c", PROGRAM, tmp_path / "books.json"]

    done = subprocess.run(command, env=stacklane.environment, capture_output=True, text=True)

    assert done.stdout == "created The Salt Orchard\n", done.stderr
    [work] = stacklane.json("search", "author:quill")["works"]
    assert (work["genres"], work["availability"]["copies"]) == (["Mystery"], 2)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The page's package, laid out as an installer would."""
    project = tomllib.loads(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1])["project"]
    [(group, points)] = project["entry-points"].items()
    (about := tmp_path / "gull-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: gull\nVersion: 1\n")
    (about / "entry_points.txt").write_text("\n".join([f"[{group}]", *map(" = ".join, points.items())]))
    (tmp_path / "gull.py").write_text(PLUG_IN)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("gull", None)


async def test_the_example_provider_describes_the_books_that_it_knows(records, installed, tmp_path):
    (tmp_path / "9780306406157.txt").write_text("A marsh, and what it hides.")
    await store(records, book(identifiers=[isbn("9780306406157")]), book("Tides", identifiers=[isbn("9780140328721")]))
    async with records.database.transaction() as db:
        await set_up(db, records.keyring, "Blurbs", "blurbs", {"folder": str(tmp_path)})

    tested = await run_self_test(records.database, records.keyring, "Blurbs", now=records.clock())
    covered = await run_now(records, "coverage")

    assert tested["steps"] == [{"ok": True, "message": "Blurbs found: 1."}]
    assert covered.achievements == "Covered: 1. Failed for now: 0. Failed for good: 1."
    [(presented,)] = await query(records, "SELECT to_jsonb(w)::text FROM work w WHERE id = 1")
    assert "A marsh, and what it hides." in presented


async def test_the_example_authority_signs_a_pupil_in(site, client, installed):
    async def status(card, pin):
        return (await client.get("/loans", auth=(card, pin))).status_code

    with serving(Web()) as school:
        school.pages["/"] = lambda asked: {"name": "Pat"} if json.loads(asked.body)["pin"] == "4821" else Answer(401)
        async with site.database.transaction() as db:
            await set_up(db, site.keyring, "School", "school", {"url": school.url, "key": "k"})

        assert [await status("p7", "0000"), await status("p7", "4821")] == [401, 200]
        school.pages["/"] = Answer(500)
        assert await status("p8", "4821") == 502

    assert await query(site, "SELECT authorization_identifier, name FROM patron") == [("p7", "Pat")]
    tested = await run_self_test(site.database, site.keyring, "School", now=site.clock())
    assert tested["steps"] == [{"ok": False, "message": "This kind of integration has no test."}]
