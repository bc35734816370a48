"""What readers have reported as wrong with a book."""

from fastapi import Response

from api.console.access import Librarian, console_router
from api.console.paging import FETCHED, page_by_id
from api.http.dependencies import Db, Id, Now
from api.pages.sessions import Posted
from api.rest import complaints as rest
from api.rest.access import After

router = console_router("/catalog/complaints")

_IN_WORDS = {
    "bad-cover-image": "Bad cover",
    "cannot-fulfill-loan": "Cannot be downloaded",
    "cannot-issue-loan": "Cannot be borrowed",
    "cannot-render": "Cannot be opened",
    "cannot-return": "Cannot be returned",
}


@router.get("")
async def show(visit: Librarian, db: Db, resolved: bool = False, after: After = 0) -> Response:
    page = page_by_id(await rest.list_complaints(visit.actor, db, resolved, after, FETCHED))
    return visit.show("catalog/complaints.html", page=page, resolved=resolved, words=_IN_WORDS)


@router.post("/{complaint_id:id}/resolve")
async def resolve(visit: Librarian, _: Posted, complaint_id: Id, db: Db, now: Now) -> Response:
    await rest.resolve_complaint(visit.actor, complaint_id, db, now)
    return visit.go("/catalog/complaints", "The complaint is resolved.")
