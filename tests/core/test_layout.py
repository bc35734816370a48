"""import-linter holds the order of the groups of `core` for Python. This holds it for SQL."""

import ast
import re
import tomllib

from sqlmodel import SQLModel

from core.platform.migrations.schema import all_tables
from tests.support.samples import ROOT

CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
GROUPS = next(each["layers"] for each in CONTRACTS if each.get("containers") == ["core"])[::-1]
AFTER_A_KEYWORD = re.compile(r"\b(?:FROM|JOIN|INTO|UPDATE|TABLE|USING|COPY)\s+((?:\w+(?: \w+)?, )*\w+)")


def names_in(source):
    """What stands where SQL has a table, and the bare names passed to the functions of `sql`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from (each.split()[0] for found in AFTER_A_KEYWORD.findall(node.value) for each in found.split(", "))
        if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("sql."):
            yield from (each.value for each in node.args if isinstance(each, ast.Constant))


def later_tables(group, source):
    all_tables()
    owners = {each.local_table.name: each.class_.__module__.split(".")[1] for each in SQLModel._sa_registry.mappers}
    return {name for name in names_in(source) if GROUPS.index(owners.get(name, group)) > GROUPS.index(group)}


def test_a_later_groups_table_is_noticed_however_it_is_named():
    source = 'a = f"SELECT {x} FROM work w, patron p JOIN loan ON true"; sql.delete(db, "hold", "id", ids)'

    assert later_tables("catalog", source) == {"patron", "loan", "hold"}
    assert later_tables("circulation", source) == set()


def test_no_groups_sql_names_a_later_groups_tables():
    files = [path.relative_to(ROOT) for path in ROOT.glob("core/*/**/*.py") if "migrations" not in path.parts]

    found = {str(path): later_tables(path.parts[1], (ROOT / path).read_text()) for path in files}

    assert len(found) > 300
    assert {path: tables for path, tables in found.items() if tables} == {}
