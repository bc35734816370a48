"""Print copies, for staff. A barcode may hold a slash, so it stands last in a path."""

from datetime import datetime
from typing import Annotated, cast

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from api.http.dependencies import Db, Now, Only
from api.rest.access import After, Librarian, Size, Skip
from core.bibliographic.terms import BookFormat, Feature
from core.circulation.desk import copies, lists
from core.circulation.desk.copies import CopyData
from core.circulation.desk.lists import CopySummary, HistoryLine, WantedCopies
from core.circulation.desk.scans import DeskContext, UnknownBarcode, as_barcode
from core.holdings.branches.locations import get_location
from core.holdings.branches.tables import State, Status
from core.libraries.staff.actor import Actor
from core.platform.schemas import Key, RequestModel

router = APIRouter(tags=["Print copies"], prefix="/items")


class CopyChange(RequestModel):
    """What is left out stays as it is."""

    barcode: str = ""
    location: str | None = None
    """Its home branch."""
    internal_location: str | None = None
    status: Status = Status.CAN_CIRCULATE
    shelf_mark: str | None = None
    restriction: str | None = None
    """`one_week`, `two_weeks`, `three_weeks`, or any word that a policy names."""
    format: BookFormat | None = None
    features: list[Feature] = Field(default=[])

    def data(self) -> CopyData:
        return cast(CopyData, self.model_dump(exclude_unset=True, exclude={"location", "work_id"}))


class NewCopy(CopyChange):
    barcode: str
    work_id: Key


class CopyWithHistory(BaseModel):
    item: CopySummary
    history: list[HistoryLine]
    """The newest first."""


def _counter(by: Actor, now: datetime) -> DeskContext:
    return DeskContext(by.library.id, now, by.staff.email)


async def _summary(db: Db, by: Actor, barcode: str) -> CopySummary:
    for found in await lists.list_copies(db, WantedCopies(library=by.library.id, barcode=as_barcode(barcode))):
        return found
    raise UnknownBarcode(as_barcode(barcode))


@router.get("")
async def list_items(
    by: Librarian,
    db: Db,
    work: Only = None,
    patron: Annotated[Only, Query(description="On loan to this patron.")] = None,
    at: Annotated[str, Query(description="Last seen at this branch.")] = "",
    status: Status | None = None,
    state: State | None = None,
    after: After = 0,
    size: Size = 100,
) -> list[CopySummary]:
    wanted = WantedCopies(
        library=by.library.id,
        work=work,
        patron=patron,
        at=(await get_location(db, by.library.id, at)).id if at else None,
        status=status and status.value,
        states=[state.value] if state else None,
        after=after,
        size=size,
    )
    return await lists.list_copies(db, wanted)


@router.post("", status_code=201)
async def add_item(by: Librarian, sent: NewCopy, db: Db, now: Now) -> CopySummary:
    """If someone is waiting for the work, the new copy goes on the pull list."""
    home = await get_location(db, by.library.id, sent.location)
    await copies.add_copy(db, _counter(by, now), sent.work_id, sent.barcode, home.id, sent.data())
    return await _summary(db, by, sent.barcode)


@router.get("/{barcode:path}")
async def show_item(by: Librarian, barcode: str, db: Db, size: Size = 100, skip: Skip = 0) -> CopyWithHistory:
    """`size` and `skip` page its history. Looking changes nothing."""
    item = await _summary(db, by, barcode)
    return CopyWithHistory(item=item, history=await lists.history_of(db, item.id, size, skip))


@router.patch("/{barcode:path}")
async def change_item(by: Librarian, barcode: str, sent: CopyChange, db: Db, now: Now) -> CopySummary:
    """Marking it `lost` or `missing` ends its loan, and puts its hold back at the front of the queue."""
    data = sent.data()
    if sent.location:
        data["home_id"] = (await get_location(db, by.library.id, sent.location)).id
    changed = await copies.change_copy(db, _counter(by, now), barcode, data)
    return await _summary(db, by, changed.barcode)


@router.delete("/{barcode:path}", status_code=204)
async def remove_item(by: Librarian, barcode: str, db: Db, now: Now) -> None:
    await copies.remove_copy(db, _counter(by, now), barcode)
