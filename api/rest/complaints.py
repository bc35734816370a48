from fastapi import APIRouter

from api.rest.access import After, Db, Id, Librarian, Now, Size
from core.editing.complaints import complaints
from core.editing.complaints.complaints import ComplaintSummary

router = APIRouter(prefix="/complaints", tags=["Complaints"])


@router.get("")
async def list_complaints(
    desk: Librarian, db: Db, resolved: bool = False, after: After = 0, size: Size = 100
) -> list[ComplaintSummary]:
    """What readers have reported in a library, the oldest first."""
    return await complaints.list_complaints(db, desk.library.id, resolved=resolved, after=after, size=size)


@router.post("/{complaint_id}/resolve", status_code=204)
async def resolve_complaint(desk: Librarian, complaint_id: Id, db: Db, now: Now) -> None:
    """Mark a complaint as dealt with."""
    await complaints.resolve_complaint(db, desk.library.id, complaint_id, now=now)
