"""Print copies, for staff. A barcode may hold a slash, so it stands last in a path."""

from typing import Annotated

from fastapi import Query

from api.http.dependencies import Only
from api.http.paging import ByAfter, BySkip
from api.rest.routing import JsonRouter
from core.circulation.desk import copies, lists
from core.holdings.branches.tables import State, Status

router = JsonRouter(tags=["Print copies"])

router.expose(
    "GET /items",
    lists.list_copies,
    paging=ByAfter,
    work=Only,
    patron=Annotated[Only, Query(description="On loan to this patron.")],
    at=Annotated[str, Query(description="Last seen at this branch.")],
    status=Status | None,
    state=State | None,
)
router.expose("POST /items", copies.add_copy, 201)
router.expose("GET /items/{barcode:path}", lists.copy_with_history, paging=BySkip)
router.expose("PATCH /items/{barcode:path}", copies.change_copy)
router.expose("DELETE /items/{barcode:path}", copies.remove_copy, 204)
