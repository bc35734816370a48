from typing import Annotated

from fastapi import Query, Request

from api.http.bodies import RAW_BODY, body_of, save
from api.http.dependencies import TheSite
from api.http.paging import ByAfter, BySkip
from api.rest.access import may
from api.rest.routing import JsonRouter
from core.circulation import notices
from core.circulation.patron_changes import update_patron
from core.libraries.staff.actor import Actor
from core.maintenance import patron_import, patrons
from core.patrons import accounts, types
from core.patrons.schemas import Confinement, PatronPublic

router = JsonRouter(tags=["Patrons"])
Words = Annotated[str, Query(alias="q", description="Part of a card, name or e-mail address.", max_length=200)]


@router.post("/patrons/import", openapi_extra=RAW_BODY)
async def import_patrons(
    by: Annotated[Actor, may(patron_import.import_patrons)], request: Request, site: TheSite
) -> patron_import.PatronReport:
    """Add and update patrons from CSV of up to 20 MB, with the columns that `stacklane patron import` reads."""
    with patron_import.private_file() as file:
        await save(body_of(request, patron_import.MAX_UPLOAD_MEGABYTES), file)
        return await patron_import.import_patrons(site, by, file)


router.expose("GET /patrons", accounts.list_patrons, paging=ByAfter, text=Words, returns=list[PatronPublic])
router.expose("POST /patrons", accounts.add_patron, 201, returns=PatronPublic)
router.expose("GET /patrons/{patron_id}", accounts.get_patron, returns=PatronPublic)
router.expose("PATCH /patrons/{patron_id}", update_patron, returns=PatronPublic)
router.expose("GET /patrons/{patron_id}/notices", notices.list_notices, paging=BySkip)
router.expose("GET /patrons/{patron_id}/replaced-cards", accounts.list_replaced_cards)
router.expose("DELETE /patrons/{patron_id}/replaced-cards", accounts.forget_replaced_cards, 204)
router.expose("GET /patrons/{patron_id}/export", patrons.export_patron)
router.expose("DELETE /patrons/{patron_id}", patrons.erase_patron, 204)
router.expose("GET /patron-types", types.list_types, returns=list[Confinement])
router.expose("PUT /patron-types", types.confine, returns=Confinement)
