from typing import Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import LibraryName, RowId
from api.cli.output import table
from api.cli.running import call

commands = Commands("What readers have reported as wrong with a book.")


@commands.command("list")
def list_all(
    resolved: Annotated[bool, typer.Option("--resolved", help="Those that were dealt with.")] = False,
    library: LibraryName = None,
) -> Answer:
    """List the open complaints, the oldest first."""
    from core.editing.complaints.complaints import list_complaints
    from core.platform.paging import EVERY_ROW

    found = call(library, list_complaints, EVERY_ROW, resolved=resolved)
    rows = [(each.id, each.title or "", each.type, each.times, each.detail or "") for each in found]
    return Answer(found, table(("Id", "Title", "Type", "Times", "Detail"), rows))


@commands.command()
def resolve(complaint_id: RowId, library: LibraryName = None) -> Answer:
    """Mark a complaint as dealt with."""
    from core.editing.complaints.complaints import resolve_complaint

    call(library, resolve_complaint, complaint_id)
    return Answer({"id": complaint_id, "resolved": True}, "The complaint is resolved.")
