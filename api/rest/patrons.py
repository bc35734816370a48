from typing import Annotated

from fastapi import Query, Request

from api.http.bodies import RAW_BODY, body_of, save
from api.http.dependencies import Db, TheSite
from api.http.paging import ByAfter, BySkip
from api.rest.access import Librarian, may
from api.rest.routing import JsonRouter
from core.circulation import notices
from core.circulation.patron_changes import update_patron
from core.libraries.staff.actor import Actor
from core.maintenance import patron_import, patrons
from core.patrons import accounts, types
from core.patrons.schemas import Confinement, PatronPublic

router = JsonRouter(tags=["Patrons"])


@router.post("/patrons/import", openapi_extra=RAW_BODY)
async def import_patrons(
    by: Annotated[Actor, may(patron_import.import_patrons)], request: Request, site: TheSite
) -> patron_import.PatronReport:
    """Add and update patrons from CSV of up to 20 MB, with the columns that `stacklane patron import` reads."""
    with patron_import.private_file() as file:
        await save(body_of(request, patron_import.MAX_UPLOAD_MEGABYTES), file)
        return await patron_import.import_patrons(site, by, file)


@router.get("/patrons")
async def list_patrons(
    by: Librarian,
    db: Db,
    paging: ByAfter,
    q: Annotated[str, Query(description="Part of a card, name or e-mail address.", max_length=200)] = "",
) -> list[PatronPublic]:
    """List a library's patrons, in the order of their ids."""
    return list(map(PatronPublic.model_validate, await accounts.list_patrons(db, by, paging, q)))


router.expose("POST /patrons", accounts.add_patron, 201, returns=PatronPublic)
router.expose("GET /patrons/{patron_id}", accounts.get_patron, returns=PatronPublic)
router.expose("PATCH /patrons/{patron_id}", update_patron, returns=PatronPublic)
router.expose("GET /patrons/{patron_id}/notices", notices.list_notices, paging=BySkip)
router.expose("GET /patrons/{patron_id}/export", patrons.export_patron)
router.expose("DELETE /patrons/{patron_id}", patrons.erase_patron, 204)


@router.get("/patron-types")
async def list_types(by: Librarian, db: Db) -> list[Confinement]:
    """List the types of patron that see only part of the catalog."""
    return [Confinement.model_validate(each, from_attributes=True) for each in await types.list_types(db, by)]


router.expose("PUT /patron-types", types.confine, returns=Confinement)
