from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, cast

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

from api.http.bodies import RAW_BODY, body_of, save
from api.rest.access import After, Db, Id, Librarian, Manager, Now, RequestModel, Size, Skip, TheSite
from core.circulation import accounts
from core.circulation.notices import NoticeSummary, notices_to
from core.maintenance import patrons as records
from core.patrons import patrons, types
from core.patrons.patrons import PatronData, patron_at
from core.patrons.tables import Patron
from indexer import patron_import
from indexer.patron_import import PatronReport

router = APIRouter(tags=["Patrons"])

FILE_MEGABYTES = 20


class PatronChange(RequestModel):
    """What is left out stays as it is, and null empties."""

    card: str | None = None
    """A new card keeps the loans and holds."""
    pin: str | None = None
    external_identifier: str | None = None
    username: str | None = None
    name: str | None = None
    email: str | None = None
    patron_type: str | None = None
    home_location: str | None = None
    expires_on: date | None = None
    block_reason: str | None = None

    @property
    def data(self) -> PatronData:
        given = self.model_dump(exclude_unset=True, exclude={"pin"})
        return cast(PatronData, {"authorization_identifier" if k == "card" else k: v for k, v in given.items()})


class PatronCreate(PatronChange):
    card: str


class PatronPublic(BaseModel):
    id: int
    card: str
    external_identifier: str
    username: str | None
    name: str | None
    email: str | None
    patron_type: str | None
    home_location: str | None
    expires_on: date | None
    block_reason: str | None
    keep_history: bool
    created_at: datetime


class Confinement(RequestModel):
    name: str
    """The type of patron."""
    root_lane_id: int | None = Field(default=None, ge=1, lt=2**63)
    audiences: list[str] = Field(default_factory=list)


def _public(patron: Patron) -> PatronPublic:
    return PatronPublic(card=patron.authorization_identifier, **patron.model_dump())


@contextmanager
def private_file() -> Iterator[Path]:
    """A file of patrons holds PINs, so it is on disk only while it is read, where no other account can see it."""
    with TemporaryDirectory() as folder:
        yield Path(folder) / "patrons.csv"


@router.post("/patrons/import", openapi_extra=RAW_BODY)
async def import_patrons(desk: Manager, request: Request, site: TheSite) -> PatronReport:
    """Add and update patrons from CSV of up to 20 MB, with the columns that `stacklane patron import` reads."""
    with private_file() as file:
        await save(body_of(request, FILE_MEGABYTES), file)
        return await patron_import.import_patrons(site, desk.library.id, file)


@router.get("/patrons")
async def list_patrons(
    desk: Librarian,
    db: Db,
    q: Annotated[str, Query(description="Part of a card, name or address.", max_length=200)] = "",
    after: After = 0,
    size: Size = 100,
) -> list[PatronPublic]:
    """A library's patrons, in the order of their ids."""
    return list(map(_public, await patrons.list_patrons(db, desk.library.id, text=q, after=after, size=size)))


@router.post("/patrons", status_code=201)
async def add_patron(desk: Librarian, sent: PatronCreate, db: Db, now: Now) -> PatronPublic:
    """Add a patron. One with no PIN is checked by the library's ILS."""
    return _public(await patrons.add_patron(db, desk.library.id, sent.data, pin=sent.pin, now=now))


@router.get("/patrons/{patron_id}")
async def get_patron(desk: Librarian, patron_id: Id, db: Db) -> PatronPublic:
    """One patron."""
    return _public(await patron_at(db, desk.library.id, patron_id))


@router.patch("/patrons/{patron_id}")
async def change_patron(desk: Librarian, patron_id: Id, sent: PatronChange, db: Db, now: Now) -> PatronPublic:
    """Change, renew, block or unblock a card."""
    patron = await patron_at(db, desk.library.id, patron_id)
    await accounts.update_patron(db, patron, sent.data, now=now, pin=sent.pin)
    return _public(patron)


@router.get("/patrons/{patron_id}/notices")
async def list_notices(desk: Librarian, patron_id: Id, db: Db, size: Size = 100, skip: Skip = 0) -> list[NoticeSummary]:
    """Which notices were sent, are owed or have failed, the newest first. Those of a loan or hold go when it ends."""
    return await notices_to(db, (await patron_at(db, desk.library.id, patron_id)).id, size, skip)


@router.get("/patrons/{patron_id}/export")
async def export_patron(desk: Manager, patron_id: Id, db: Db) -> dict[str, Any]:
    """All that is kept about a patron, by table."""
    return await records.export_patron(db, (await patron_at(db, desk.library.id, patron_id)).id)


@router.delete("/patrons/{patron_id}", status_code=204)
async def erase_patron(desk: Manager, patron_id: Id, db: Db, now: Now) -> None:
    """Erase a patron for good. Their holds are cancelled, and the counts of past loans stay."""
    await records.erase_patron(db, (await patron_at(db, desk.library.id, patron_id)).id, now=now)


@router.get("/patron-types")
async def list_types(desk: Librarian, db: Db) -> list[Confinement]:
    """The types of patron that are confined."""
    found = await types.list_types(db, desk.library.id)
    return [Confinement(**each.model_dump(exclude={"id", "library_id"})) for each in found]


@router.put("/patron-types")
async def confine(desk: Manager, sent: Confinement, db: Db) -> Confinement:
    """Confine a type of patron to a lane, to audiences, or with neither to nothing."""
    kind = await types.confine(db, desk.library.id, sent.name, root_lane_id=sent.root_lane_id, audiences=sent.audiences)
    return Confinement(**kind.model_dump(exclude={"id", "library_id"}))
