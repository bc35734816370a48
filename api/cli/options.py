"""Options that many commands share, and reading `KEY=VALUE` arguments and secrets."""

import sys
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and only that.")]
LibraryName = Annotated[
    str | None,
    typer.Option("--library", metavar="SHORT", help="A library's short name. By default, the first library."),
]

TAKES_A_QUERY = {"ignore_unknown_options": True}
"""A query may begin with a minus sign."""


Assignments = Annotated[
    list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="With nothing after the =, back to the default.")
]


OnlyLibrary = Annotated[
    str | None, typer.Option("--library", metavar="SHORT", help="A library's short name. Without it, the whole site.")
]


RowId = Annotated[int, typer.Argument(metavar="ID", min=1, max=2**63 - 1)]


def assigned(assignments: list[str] | None) -> dict[str, str | None]:
    """Read the values. For a key alone, ask without echo, which keeps a secret out of the shell's history."""
    values: dict[str, str | None] = {}
    for assignment in assignments or ():
        key, given, value = assignment.partition("=")
        values[key.replace("-", "_")] = (value if given else ask_secret(key)) or None
    return values


def ask_secret(name: str) -> str:
    """Ask for a secret at the terminal, twice, or read it from one line of standard input."""
    if sys.stdin.isatty():
        return str(typer.prompt(name, hide_input=True, confirmation_prompt=True, err=True))
    if line := sys.stdin.readline().rstrip("\r\n"):
        return line
    raise typer.BadParameter(f"{name} was not given, and standard input is empty.")
