from typing import Annotated

import typer

from api.cli.options import AsJson, LibraryName, RowId
from api.cli.output import answer, table
from api.cli.running import call

commands = typer.Typer(help="What readers have reported as wrong with a book.", no_args_is_help=True)


@commands.command("list")
def list_all(
    resolved: Annotated[bool, typer.Option("--resolved", help="Those that were dealt with.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """List the open complaints, the oldest first."""
    from core.editing.complaints.complaints import list_complaints
    from core.platform.paging import EVERY_ROW

    found = call(library, list_complaints, EVERY_ROW, resolved=resolved)
    rows = [(each.id, each.title or "", each.type, each.times, each.detail or "") for each in found]
    answer(found, table(("Id", "Title", "Type", "Times", "Detail"), rows), as_json=as_json)


@commands.command()
def resolve(complaint_id: RowId, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Mark a complaint as dealt with."""
    from core.editing.complaints.complaints import resolve_complaint

    call(library, resolve_complaint, complaint_id)
    answer({"id": complaint_id, "resolved": True}, "The complaint is resolved.", as_json=as_json)
