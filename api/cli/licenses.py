"""Licences with terms of their own, child collections, and hiding a title in one library."""

from datetime import datetime, tzinfo
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import LibraryName, RowId
from api.cli.output import table
from api.cli.removals import DryRun, touched_answer
from api.cli.running import call

if TYPE_CHECKING:
    from core.libraries.staff.actor import Actor
    from core.platform.storage.database import Session

commands = Commands("A work's pools and their licences.")
suppress_commands = Commands("Titles that one library hides.")
collection_commands = Commands()

WorkId = Annotated[int, typer.Argument(metavar="WORK", min=1, max=2**63 - 1, help="Its id, from `search --json`.")]
Count = Annotated[int | None, typer.Option(min=0, max=10**6)]


@commands.command("list")
def list_all(work_id: WorkId) -> Answer:
    """Show a work's pools, and their licences."""
    from core.circulation.stock import list_pools

    pools = call(None, list_pools, work_id)
    rows = [(p.id, p.collection, p.access, p.owned, p.available, p.waiting, len(p.licenses)) for p in pools]
    headings = ("Pool", "Collection", "Access", "Owned", "Free", "Holds", "Licences")
    return Answer(pools, table(headings, rows))


@commands.command("set")
def change(
    pool_id: RowId,
    name: Annotated[str, typer.Argument(help="What tells it from the pool's others, such as an order number.")],
    copies: Annotated[int | None, typer.Option(min=0, max=10**6, help="Loans at once. For a new one, 1.")] = None,
    loans: Annotated[int | None, typer.Option(min=0, max=10**9, help="How many loans are left in all.")] = None,
    expires: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="It ends as this day begins.")] = None,
    unlimited: Annotated[bool, typer.Option("--unlimited", help="Drop its limit on loans, and its expiry.")] = False,
) -> Answer:
    """Add a licence to a pool, or change what is given of one. The pool is then counted from its licences."""
    from core.circulation.schemas import LicenseChange
    from core.circulation.stock import set_license
    from core.libraries.configuration.settings import load_zones

    async def zone_of(db: "Session", by: "Actor") -> tzinfo:
        return (await load_zones(db)).of(by.library.id)

    ends = expires.replace(tzinfo=call(None, zone_of)) if expires else None
    dropped = dict.fromkeys(("checkouts_left", "expires_at") if unlimited else ())
    given = {"concurrency": copies, "checkouts_left": loans, "expires_at": ends}
    sent = LicenseChange.model_validate(
        {"identifier": name} | dropped | {k: v for k, v in given.items() if v is not None}
    )
    license_ = call(None, set_license, pool_id, sent, keep_others=True)
    return Answer(license_, "The licence is saved.")


@collection_commands.command()
def parent(
    name: str,
    parent_name: Annotated[str | None, typer.Argument(metavar="[PARENT]", help="Left out, it has none.")] = None,
    dry_run: DryRun = False,
) -> Answer:
    """Put a collection under another. A library that shows the child also shows the parent's books."""
    from core.libraries.collections import get_collection
    from core.libraries.schemas import CollectionChange
    from core.maintenance.collections import change_collection
    from core.maintenance.schemas import Consequences

    async def save(db: "Session", by: "Actor") -> Consequences:
        parent_id = (await get_collection(db, parent_name)).id if parent_name else None
        changed = await change_collection(db, by, name, CollectionChange(parent_id=parent_id), dry_run=dry_run)
        return Consequences(touched=changed.touched)

    text = f"“{name}” is under “{parent_name}”." if parent_name else f"“{name}” stands alone."
    return touched_answer({"name": name, "parent": parent_name}, call(None, save), text, dry_run=dry_run)


@suppress_commands.command("add")
def suppress(work_id: WorkId, library: LibraryName = None) -> Answer:
    """Hide a title in a library. Its holds there are cancelled, and its loans run on."""
    return _set_suppressed(work_id, library, suppressed=True)


@suppress_commands.command("remove")
def show_again(work_id: WorkId, library: LibraryName = None) -> Answer:
    """Show a title again."""
    return _set_suppressed(work_id, library, suppressed=False)


def _set_suppressed(work_id: int, library: str | None, *, suppressed: bool) -> Answer:
    from core.circulation.stock import suppress_work

    name = call(library, suppress_work, work_id, suppressed=suppressed)
    text = f"“{name}” is {'hidden' if suppressed else 'shown'}."
    return Answer({"id": work_id, "title": name, "suppressed": suppressed}, text)


@suppress_commands.command("list")
def list_suppressed(library: LibraryName = None) -> Answer:
    """List the titles that a library hides."""
    from core.holdings.licensing.visibility import suppressed_works

    found = call(library, suppressed_works)
    return Answer([{"id": i, "title": title} for i, title in found], table(("Work", "Title"), found))
