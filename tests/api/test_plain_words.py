"""No page or error speaks of the command line, which most of those who read it do not have."""

import ast
import re

from tests.support.samples import ROOT

COMMAND_LINE = re.compile(r"stacklane [a-z]|(?<![\w-])--[a-z]{2,}|STACKLANE_[A-Z]")
ONLY_FOR_OPERATORS = (
    "api/cli/",
    "api/hosting/",
    "core/platform/migrations/",
    # Monitoring reads these two, and their answers name the setting to look at.
    "api/http/health.py",
    "api/rest/metrics.py",
    # These hold the options of pg_dump and of curl, and a style sheet's variables.
    "core/maintenance/backup.py",
    "api/reference/operations.py",
    "api/web/look.py",
)


def texts_of(tree):
    """Every string but docstrings, and the advice that only the command line prints."""
    for name, child in ast.iter_fields(tree):
        for node in child if isinstance(child, list) else [child]:
            if not isinstance(node, ast.AST) or is_advice(node):
                continue
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                if not (isinstance(tree, ast.Expr) and name == "value"):
                    yield node
            else:
                yield from texts_of(node)


def is_advice(node):
    if isinstance(node, ast.Assign):
        return ast.unparse(node.targets[0]).lower().endswith("advice")
    return isinstance(node, ast.keyword) and node.arg == "advice"


def test_no_message_outside_the_command_line_names_a_command_an_option_or_a_variable():
    found, read = [], 0
    for path in (each for top in ("core", "indexer", "api") for each in (ROOT / top).rglob("*.py")):
        if not (name := path.relative_to(ROOT).as_posix()).startswith(ONLY_FOR_OPERATORS):
            texts = list(texts_of(ast.parse(path.read_text())))
            found += [f"{name}:{each.lineno}" for each in texts if COMMAND_LINE.search(each.value)]
            read += len(texts)

    assert found == []
    assert read > 5000


def test_no_template_or_script_does():
    pages = [*ROOT.glob("api/*/templates/**/*.html"), *ROOT.glob("api/*/static/*.js")]

    assert [page.name for page in pages if COMMAND_LINE.search(page.read_text())] == []
    assert len(pages) > 100


def test_only_the_command_line_and_the_status_report_read_advice():
    sources = (each for top in ("api", "core/maintenance") for each in (ROOT / top).rglob("*.*"))
    readers = {p for p in sources if p.suffix in (".py", ".html") and re.search(r"\.advice\b", p.read_text())}

    assert {each.name for each in readers if "cli" not in each.parts} == {"status.py"}
