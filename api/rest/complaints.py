from api.http.paging import ByAfter
from api.rest.routing import JsonRouter
from core.editing.complaints import complaints

router = JsonRouter(tags=["Complaints"])

router.expose("GET /complaints", complaints.list_complaints, paging=ByAfter, resolved=bool)
router.expose("POST /complaints/{complaint_id}/resolve", complaints.resolve_complaint, 204)
