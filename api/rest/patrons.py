from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from api.http.bodies import RAW_BODY, body_of, save
from api.http.dependencies import Db, Id, TheSite
from api.http.paging import ByAfter, BySkip
from api.rest.access import Librarian, may
from core.circulation import notices
from core.circulation.patron_changes import update_patron
from core.circulation.schemas import NoticeSummary
from core.libraries.staff.actor import Actor
from core.maintenance import patron_import, patrons
from core.patrons import accounts, types
from core.patrons.schemas import Confinement, PatronChange, PatronCreate, PatronPublic

router = APIRouter(tags=["Patrons"])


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


@router.post("/patrons", status_code=201)
async def add_patron(by: Librarian, sent: PatronCreate, db: Db) -> PatronPublic:
    """Add a patron."""
    return PatronPublic.model_validate(await accounts.add_patron(db, by, sent))


@router.get("/patrons/{patron_id}")
async def get_patron(by: Librarian, patron_id: Id, db: Db) -> PatronPublic:
    """Show a patron."""
    return PatronPublic.model_validate(await accounts.get_patron(db, by, patron_id))


@router.patch("/patrons/{patron_id}")
async def change_patron(by: Librarian, patron_id: Id, sent: PatronChange, db: Db) -> PatronPublic:
    """Change, renew, block or unblock a card."""
    return PatronPublic.model_validate(await update_patron(db, by, patron_id, sent))


@router.get("/patrons/{patron_id}/notices")
async def list_notices(by: Librarian, patron_id: Id, db: Db, paging: BySkip) -> list[NoticeSummary]:
    """List a patron's sent, queued and failed notices, the newest first. Those of a loan or hold go when it ends."""
    return await notices.list_notices(db, by, patron_id, paging)


@router.get("/patrons/{patron_id}/export")
async def export_patron(by: Annotated[Actor, may(patrons.export_patron)], patron_id: Id, db: Db) -> dict[str, Any]:
    """Export all that is stored about a patron, by table."""
    return await patrons.export_patron(db, by, patron_id)


@router.delete("/patrons/{patron_id}", status_code=204)
async def erase_patron(by: Annotated[Actor, may(patrons.erase_patron)], patron_id: Id, db: Db) -> None:
    """Erase a patron for good. Their holds are cancelled, and the counts of past loans stay."""
    await patrons.erase_patron(db, by, patron_id)


@router.get("/patron-types")
async def list_types(by: Librarian, db: Db) -> list[Confinement]:
    """List the types of patron that see only part of the catalog."""
    return [Confinement.model_validate(each, from_attributes=True) for each in await types.list_types(db, by)]


@router.put("/patron-types")
async def confine(by: Annotated[Actor, may(types.confine)], sent: Confinement, db: Db) -> Confinement:
    """Confine a type of patron to a lane or to audiences. With neither, it sees everything."""
    return Confinement.model_validate(await types.confine(db, by, sent), from_attributes=True)
