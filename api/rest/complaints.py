from fastapi import APIRouter

from api.http.dependencies import Db, Id, Now
from api.rest.access import After, Librarian, Size
from core.editing.complaints import complaints
from core.editing.complaints.complaints import ComplaintSummary

router = APIRouter(prefix="/complaints", tags=["Complaints"])


@router.get("")
async def list_complaints(
    by: Librarian, db: Db, resolved: bool = False, after: After = 0, size: Size = 100
) -> list[ComplaintSummary]:
    """What readers have reported in a library, the oldest first."""
    return await complaints.list_complaints(db, by.library.id, resolved=resolved, after=after, size=size)


@router.post("/{complaint_id}/resolve", status_code=204)
async def resolve_complaint(by: Librarian, complaint_id: Id, db: Db, now: Now) -> None:
    """Mark a complaint as dealt with."""
    await complaints.resolve_complaint(db, by.library.id, complaint_id, now=now)
