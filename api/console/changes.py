"""The log of who changed what."""

from fastapi import Response

from api.console.access import Manager, console_router
from api.http.dependencies import Db, Only
from core.libraries.staff.changes import list_acts
from core.libraries.staff.tables import Role
from core.platform.text import storable

router = console_router("/changes")

_SIZE = 30


@router.get("")
async def changes(visit: Manager, db: Db, q: str = "", before: Only = None) -> Response:
    library_id = None if visit.staff.may(Role.MANAGER) else visit.catalog.library.id
    words = storable(q)
    acts = await list_acts(db, visit.catalog.names, library_id=library_id, words=words, before=before, size=_SIZE + 1)
    older = acts[_SIZE - 1].id if len(acts) > _SIZE else None
    return visit.show("changes.html", acts=acts[:_SIZE], q=words, older=older, sitewide=library_id is None)
