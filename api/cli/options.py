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
