"""The log of who changed what."""

from fastapi import Response

from api.console.access import Manager, console_router
from api.http.dependencies import Db, Only
from core.libraries.staff.actor import Permission
from core.libraries.staff.changes import list_changes
from core.platform.paging import Paging

router = console_router("/changes")

_SIZE = 30


@router.get("")
async def changes(visit: Manager, db: Db, q: str = "", before: Only = None) -> Response:
    library_id = None if visit.actor.may(Permission.SITE_MANAGER) else visit.catalog.library.id
    paging = Paging(_SIZE + 1, last_id=before)
    change_sets = await list_changes(db, visit.actor, visit.catalog.names, paging, library_id=library_id, words=q)
    older = change_sets[_SIZE - 1].id if len(change_sets) > _SIZE else None
    return visit.show("changes.html", change_sets=change_sets[:_SIZE], q=q, older=older, sitewide=library_id is None)
