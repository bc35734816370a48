"""Options that many commands share."""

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
