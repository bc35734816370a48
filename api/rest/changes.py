"""The log of who changed what."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from api.http.dependencies import Db
from api.http.server import server_of
from api.rest.access import AnyStaff, SmallSize
from core.libraries.staff.changes import Act, list_acts
from core.libraries.staff.tables import Role
from core.platform.text import storable

router = APIRouter(tags=["Staff"])


@router.get("/changes")
async def list_changes(
    request: Request,
    staff: AnyStaff,
    db: Db,
    library: Annotated[str, Query(description="A library's short name. Without it, the whole site.")] = "",
    q: Annotated[str, Query(description="Part of who did it, or of the kind or name of what was changed.")] = "",
    before: Annotated[int | None, Query(ge=1, lt=2**63, description="The last id of the page before.")] = None,
    size: SmallSize = 20,
) -> list[Act]:
    """Who changed what, the newest first. It takes a manager of the library, or of the whole site."""
    snapshot = server_of(request).snapshot.current
    library_id = snapshot.catalog(library).library.id if library else None
    staff.require(Role.MANAGER, library_id)
    return await list_acts(db, snapshot.names, library_id=library_id, words=storable(q), before=before, size=size)
