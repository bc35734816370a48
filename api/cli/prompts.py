"""Reading `KEY=VALUE` arguments, and asking for secrets."""

import sys

import typer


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
