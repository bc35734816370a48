"""What readers have reported as wrong with a book."""

from fastapi import Response

from api.console.access import Librarian, console_router
from api.http.dependencies import Db, Id
from api.pages.paging import Page, Paged
from api.pages.sessions import Posted
from core.editing.complaints import complaints

router = console_router("/catalog/complaints")

_LABELS = {
    "bad-cover-image": "Bad cover",
    "cannot-fulfill-loan": "Cannot be downloaded",
    "cannot-issue-loan": "Cannot be borrowed",
    "cannot-render": "Cannot be opened",
    "cannot-return": "Cannot be returned",
}


@router.get("")
async def show(visit: Librarian, db: Db, paging: Paged, resolved: bool = False) -> Response:
    page = Page.by_id(await complaints.list_complaints(db, visit.actor, paging, resolved=resolved))
    return visit.show("catalog/complaints.html", page=page, resolved=resolved, words=_LABELS)


@router.post("/{complaint_id:id}/resolve")
async def resolve(visit: Librarian, _: Posted, complaint_id: Id, db: Db) -> Response:
    await complaints.resolve_complaint(db, visit.actor, complaint_id)
    return visit.go("/catalog/complaints", "The complaint is resolved.")
