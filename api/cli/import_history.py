from typing import Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import LibraryName
from api.cli.output import cut, local_time, table
from api.cli.removals import DryRun, removal_answer
from api.cli.running import call, call_and_index

commands = Commands("The imports that have been made, from the command line or the console.")


@commands.command("list")
def list_imports(library: LibraryName = None) -> Answer:
    """List every import, the newest first."""
    from core.editing.imports.uploads import list_started_imports

    found = call(library, list_started_imports, every_library=library is None)
    rows = [
        (
            *(
                each.id,
                local_time(each.created_at),
                cut(each.name, 50),
                cut(", ".join(each.sources), 30),
            ),
            "stopped" if each.state == "cancelled" else str(each.state),
            *(getattr(each.outcome, count, 0) for count in ("read", "created", "updated", "failed")),
        )
        for each in found
    ]
    headings = ("Id", "When", "File", "Source", "State", "Read", "Created", "Updated", "Failed")
    return Answer(found, table(headings, rows) if rows else "Nothing has been imported yet.")


@commands.command()
def undo(
    import_id: Annotated[int, typer.Argument(metavar="ID", min=1, max=2**63 - 1)], dry_run: DryRun = False
) -> Answer:
    """Undo one import: remove what it added, and put back what it replaced."""
    from core.maintenance.undo import preview_undo, undo_import_now

    removal = call(None, preview_undo, import_id) if dry_run else call_and_index(None, undo_import_now, import_id)
    return removal_answer({"id": import_id}, removal, f"Import {import_id} is undone.", dry_run=dry_run)
