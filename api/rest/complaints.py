from fastapi import APIRouter

from api.http.dependencies import Db, Id
from api.http.paging import ByAfter
from api.rest.access import Librarian
from core.editing.complaints import complaints
from core.editing.complaints.schemas import ComplaintSummary

router = APIRouter(prefix="/complaints", tags=["Complaints"])


@router.get("")
async def list_complaints(by: Librarian, db: Db, paging: ByAfter, resolved: bool = False) -> list[ComplaintSummary]:
    """List what readers have reported in a library, the oldest first."""
    return await complaints.list_complaints(db, by, paging, resolved=resolved)


@router.post("/{complaint_id}/resolve", status_code=204)
async def resolve_complaint(by: Librarian, complaint_id: Id, db: Db) -> None:
    """Mark a complaint as dealt with."""
    await complaints.resolve_complaint(db, by, complaint_id)
