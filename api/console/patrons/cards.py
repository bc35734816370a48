"""Finding, adding, changing and erasing patrons."""

from typing import Annotated

import orjson
from fastapi import Depends, Query, Response
from pydantic import BaseModel, Field, SecretStr

from api.console.access import Librarian, Manager, Visit, console_router
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.console.paging import FETCHED, page_by_id
from api.console.patrons.claims import claims_of
from api.pages.rendering import HEADERS
from api.pages.sessions import Posted
from api.rest import patrons as rest
from api.rest.access import After, Day, Db, Id, Now
from core.circulation.notices import notices_to
from core.holdings.branches.locations import list_locations
from core.libraries.configuration.options import Email
from core.patrons.patrons import SHORTEST_PIN, CardInUse
from core.patrons.standing import objection

router = console_router("/patrons")

_Words = Annotated[str, Field(max_length=200)]
_NOTICES_SHOWN = 10
_PIN_HELP = f"Any text of {SHORTEST_PIN} characters or more."


class _Details(BaseModel):
    card: _Words = Field(title="Card number")
    pin: SecretStr | None = Field(
        default=None, min_length=SHORTEST_PIN, description=f"{_PIN_HELP} Leave it blank if your ILS checks PINs."
    )
    name: _Words | None = None
    email: Email | None = Field(default=None, description="Where notices are sent.")
    username: _Words | None = Field(default=None, title="User name", description="Signs in like the card number.")
    patron_type: _Words | None = Field(default=None, description="Such as Adult or Child. Loan policies go by it.")
    home_location: _Words | None = Field(default=None, title="Home branch")
    expires_on: Day | None = Field(default=None, title="Good until")


class _NewPin(BaseModel):
    pin: SecretStr = Field(min_length=SHORTEST_PIN, title="New PIN", description=_PIN_HELP)


class _Block(BaseModel):
    reason: _Words = Field(description="The patron is shown it.")


async def _patron(visit: Librarian, patron_id: Id, db: Db) -> rest.PatronPublic:
    return await rest.get_patron(visit.desk, patron_id, db)


Named = Annotated[rest.PatronPublic, Depends(_patron)]


async def _hints(visit: Visit, db: Db) -> dict[str, Hint]:
    names = {each.name: each.name for each in await list_locations(db, visit.catalog.library.id)}
    return {"home_location": Hint(choices=names, blank="None")} if names else {}


def _name(patron: rest.PatronPublic) -> str:
    return patron.name or f"card {patron.card}"


@router.get("")
async def find_patrons(
    visit: Librarian, db: Db, now: Now, q: Annotated[str, Query(max_length=200)] = "", after: After = 0
) -> Response:
    found = await rest.list_patrons(visit.desk, db, q, after, FETCHED)
    return visit.show("patrons/list.html", page=page_by_id(found), words=q, today=visit.date_of(now))


@router.api_route("/new", methods=FORM)
async def add_patron(visit: Librarian, posted: Submitted, db: Db, now: Now) -> Response:
    form = ModelForm(_Details, posted, hints=await _hints(visit, db))
    if sent := form.sent:
        async with form.attempt(db, {CardInUse: "card"}):
            new = rest.PatronCreate(
                **sent.model_dump(exclude={"pin"}), pin=sent.pin.get_secret_value() if sent.pin else None
            )
            patron = await rest.add_patron(visit.desk, new, db, now)
            return visit.go(f"/patrons/{patron.id}", "The patron was added.")
    return form.page(visit, "Add a patron", back="/patrons", button="Add the patron")


@router.get("/{patron_id}")
async def show_patron(visit: Librarian, patron: Named, db: Db, now: Now) -> Response:
    standing = objection(patron.expires_on, patron.block_reason, visit.date_of(now))
    claims = await claims_of(db, visit, patron.id, now)
    notices = await notices_to(db, patron.id, _NOTICES_SHOWN)
    return visit.show("patrons/patron.html", patron=patron, standing=standing, claims=claims, notices=notices)


@router.api_route("/{patron_id}/edit", methods=FORM)
async def edit_patron(visit: Librarian, patron: Named, posted: Submitted, db: Db, now: Now) -> Response:
    hints = await _hints(visit, db) | {"card": Hint(help="A new card keeps the loans and holds.")}
    only = [name for name in _Details.model_fields if name != "pin"]
    form = ModelForm(_Details, posted, patron.model_dump(), hints=hints, only=only)
    if form.sent:
        async with form.attempt(db, {CardInUse: "card"}):
            await rest.change_patron(visit.desk, patron.id, rest.PatronChange(**form.changes), db, now)
            return visit.go(f"/patrons/{patron.id}", "Saved.")
    return form.page(visit, f"Edit {_name(patron)}", back=f"/patrons/{patron.id}")


@router.api_route("/{patron_id}/pin", methods=FORM)
async def reset_pin(visit: Librarian, patron: Named, posted: Submitted, db: Db, now: Now) -> Response:
    form = ModelForm(_NewPin, posted)
    if sent := form.sent:
        async with form.attempt(db, "pin"):
            await rest.change_patron(visit.desk, patron.id, rest.PatronChange(pin=sent.pin.get_secret_value()), db, now)
            return visit.go(f"/patrons/{patron.id}", "The PIN was changed.")
    intro = "They will be signed out everywhere, in their reading apps too."
    return form.page(visit, f"A new PIN for {_name(patron)}", back=f"/patrons/{patron.id}", intro=intro)


@router.api_route("/{patron_id}/block", methods=FORM)
async def block(visit: Librarian, patron: Named, posted: Submitted, db: Db, now: Now) -> Response:
    form = ModelForm(_Block, posted)
    if sent := form.sent:
        async with form.attempt(db, "reason"):
            await rest.change_patron(visit.desk, patron.id, rest.PatronChange(block_reason=sent.reason), db, now)
            return visit.go(f"/patrons/{patron.id}", "The card is blocked.")
    consequence = "They can still sign in, read and return, but cannot borrow or place holds."
    return form.ask(
        visit, f"Block {_name(patron)}?", consequence, back=f"/patrons/{patron.id}", button="Block the card"
    )


@router.post("/{patron_id}/unblock")
async def unblock(visit: Librarian, patron: Named, _: Posted, db: Db, now: Now) -> Response:
    await rest.change_patron(visit.desk, patron.id, rest.PatronChange(block_reason=None), db, now)
    return visit.go(f"/patrons/{patron.id}", "The card is no longer blocked.")


@router.get("/{patron_id}/export")
async def export(visit: Manager, patron: Named, db: Db) -> Response:
    document = orjson.dumps(await rest.export_patron(visit.desk, patron.id, db), option=orjson.OPT_INDENT_2)
    headers = HEADERS | {"Content-Disposition": 'attachment; filename="patron.json"'}
    return Response(document, headers=headers, media_type="application/json")


@router.api_route("/{patron_id}/erase", methods=FORM)
async def erase(visit: Manager, patron: Named, posted: Submitted, db: Db, now: Now) -> Response:
    form = Confirmation(posted)
    if form.sent:
        async with form.attempt(db):
            await rest.erase_patron(visit.desk, patron.id, db, now)
            return visit.go("/patrons", "The patron was erased.")
    consequence = "This cannot be undone. Their holds are cancelled. The counts of past loans stay, and name nobody."
    return form.ask(
        visit, f"Erase {_name(patron)}?", consequence, back=f"/patrons/{patron.id}", button="Erase for good"
    )
