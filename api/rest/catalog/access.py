"""Who may change what every library's patrons see."""

from typing import Annotated

from fastapi import Depends, Request
from pydantic import ConfigDict

from api.http.server import server_of
from api.rest.access import Librarian, StaffAt
from core.editing.rights import require_everywhere
from core.libraries.staff.tables import Role

STRICT = ConfigDict(extra="forbid", allow_inf_nan=False)
"""For a dataclass of `core` that is a request's body."""


def library_ids(request: Request) -> list[int]:
    return [each.library.id for each in server_of(request).snapshot.current.catalogs.values()]


async def _cataloguer(request: Request, desk: Librarian) -> StaffAt:
    require_everywhere(desk.staff, Role.LIBRARIAN, library_ids(request))
    return desk


async def _catalog_manager(request: Request, desk: Librarian) -> StaffAt:
    require_everywhere(desk.staff, Role.MANAGER, library_ids(request))
    return desk


Cataloguer = Annotated[StaffAt, Depends(_cataloguer)]
CatalogManager = Annotated[StaffAt, Depends(_catalog_manager)]
