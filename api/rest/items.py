"""Print copies, for staff. A barcode may hold a slash, so it stands last in a path."""

from typing import Annotated

from fastapi import APIRouter, Query

from api.http.dependencies import Db, Only
from api.http.paging import ByAfter, BySkip
from api.rest.access import Librarian
from core.circulation.desk import copies, lists
from core.circulation.desk.schemas import CopyChange, CopySummary, CopyWithHistory, NewCopy
from core.holdings.branches.tables import State, Status

router = APIRouter(tags=["Print copies"], prefix="/items")


@router.get("")
async def list_items(
    by: Librarian,
    db: Db,
    paging: ByAfter,
    work: Only = None,
    patron: Annotated[Only, Query(description="On loan to this patron.")] = None,
    at: Annotated[str, Query(description="Last seen at this branch.")] = "",
    status: Status | None = None,
    state: State | None = None,
) -> list[CopySummary]:
    """List the library's copies, in the order of their ids."""
    return await lists.list_copies(db, by, paging, work=work, patron=patron, at=at, status=status, state=state)


@router.post("", status_code=201)
async def add_item(by: Librarian, sent: NewCopy, db: Db) -> CopySummary:
    """Add a copy of a work. If someone is waiting for the work, it goes on the pull list."""
    return await copies.add_copy(db, by, sent)


@router.get("/{barcode:path}")
async def show_item(by: Librarian, barcode: str, db: Db, paging: BySkip) -> CopyWithHistory:
    """Show a copy, with one page of its history."""
    return await lists.copy_with_history(db, by, barcode, paging)


@router.patch("/{barcode:path}")
async def change_item(by: Librarian, barcode: str, sent: CopyChange, db: Db) -> CopySummary:
    """Change a copy. Marking it `lost` or `missing` ends its loan, and puts its hold back at the front of the queue."""
    return await copies.change_copy(db, by, barcode, sent)


@router.delete("/{barcode:path}", status_code=204)
async def remove_item(by: Librarian, barcode: str, db: Db) -> None:
    """Delete a copy and its history."""
    await copies.remove_copy(db, by, barcode)
