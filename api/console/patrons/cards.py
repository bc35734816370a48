"""Finding, adding, changing and erasing patrons."""

from typing import Annotated

import msgspec
from fastapi import Depends, Query, Response

from api.console.access import Librarian, Visit, console_router, may
from api.console.forms import FORM, Confirmation, ErrorFields, Hint, ModelForm, Submitted
from api.console.patrons.loans import loans_and_holds_of
from api.http.bodies import as_attachment
from api.http.dependencies import Db, Id
from api.pages.paging import Page, Paged
from api.pages.rendering import HEADERS
from api.pages.sessions import Posted
from api.pages.stale import ChangedMeanwhile, Edits, mark_of
from core.circulation.notices import list_notices
from core.circulation.patron_changes import update_patron
from core.holdings.branches.locations import list_locations
from core.maintenance.patrons import erase_patron, export_patron
from core.patrons import accounts
from core.patrons.cards import CardInUse, UserNameInUse
from core.patrons.patrons import SHORTEST_PIN, branch_called
from core.patrons.schemas import PatronChange, PatronCreate, PatronPublic
from core.patrons.standing import objection
from core.platform.paging import Paging

router = console_router("/patrons")

_DETAILS = ("name", "email", "username", "patron_type", "home_location", "expires_on")
_ERROR_FIELDS: ErrorFields = {UserNameInUse: "username", CardInUse: "card", accounts.UnknownHome: "home_location"}
_NOTICES_SHOWN = Paging(10)


async def _patron(visit: Librarian, patron_id: Id, db: Db) -> PatronPublic:
    return PatronPublic.model_validate(await accounts.get_patron(db, visit.actor, patron_id))


Named = Annotated[PatronPublic, Depends(_patron)]


async def _hints(visit: Visit, db: Db) -> dict[str, Hint]:
    names = {each.name: each.name for each in await list_locations(db, visit.catalog.library.id)}
    return {"home_location": Hint(choices=names, blank="None")} if names else {}


def _name(patron: PatronPublic) -> str:
    return patron.name or f"card {patron.card}"


@router.get("")
async def find_patrons(
    visit: Librarian, db: Db, paging: Paged, q: Annotated[str, Query(max_length=200)] = ""
) -> Response:
    found = list(map(PatronPublic.model_validate, await accounts.list_patrons(db, visit.actor, paging, q)))
    return visit.show("patrons/list.html", page=Page.by_id(found), words=q, today=visit.date_of(visit.actor.now))


@router.api_route("/new", methods=FORM)
async def add_patron(visit: Librarian, posted: Submitted, db: Db) -> Response:
    form = ModelForm(PatronCreate, posted, hints=await _hints(visit, db), only=("card", "pin", *_DETAILS))
    if sent := form.sent:
        async with form.attempt(db, _ERROR_FIELDS):
            patron = await accounts.add_patron(db, visit.actor, sent)
            return visit.go(f"/patrons/{patron.id}", "The patron was added.")
    return form.page(visit, "Add a patron", back="/patrons", button="Add the patron")


@router.get("/{patron_id}")
async def show_patron(visit: Librarian, patron: Named, db: Db) -> Response:
    standing = objection(patron.expires_on, patron.block_reason, visit.date_of(visit.actor.now))
    loans_and_holds = await loans_and_holds_of(db, visit.actor, patron.id)
    notices = await list_notices(db, visit.actor, patron.id, _NOTICES_SHOWN)
    return visit.show(
        "patrons/patron.html",
        patron=patron,
        standing=standing,
        loans_and_holds=loans_and_holds,
        notices=notices,
        marks={"block_reason:mark": mark_of([patron.block_reason or ""])},
        replaced=await accounts.list_replaced_cards(db, visit.actor, patron.id),
        home_is_known=bool(await branch_called(db, visit.actor.library.id, patron.home_location)),
    )


@router.api_route("/{patron_id}/edit", methods=FORM)
async def edit_patron(visit: Librarian, patron: Named, posted: Submitted, db: Db) -> Response:
    hints = await _hints(visit, db) | {"card": Hint(required=True)}
    form = ModelForm(PatronChange, posted, patron.model_dump(), hints=hints, only=("card", *_DETAILS))
    if form.sent:
        async with form.attempt(db, _ERROR_FIELDS):
            await update_patron(db, visit.actor, patron.id, PatronChange(**form.changes))
            return visit.go(f"/patrons/{patron.id}", "Saved.")
    return form.page(visit, f"Edit {_name(patron)}", back=f"/patrons/{patron.id}")


@router.api_route("/{patron_id}/pin", methods=FORM)
async def reset_pin(visit: Librarian, patron: Named, posted: Submitted, db: Db) -> Response:
    hints = {"pin": Hint("New PIN", f"Any text of {SHORTEST_PIN} characters or more.", required=True)}
    form = ModelForm(PatronChange, posted, hints=hints, only=hints)
    if await form.submit(db, lambda sent: update_patron(db, visit.actor, patron.id, sent), about="pin"):
        return visit.go(f"/patrons/{patron.id}", "The PIN was changed.")
    intro = "They will be signed out everywhere, in their reading apps too."
    return form.page(visit, f"A new PIN for {_name(patron)}", back=f"/patrons/{patron.id}", intro=intro)


@router.api_route("/{patron_id}/block", methods=FORM)
async def block(visit: Librarian, patron: Named, posted: Submitted, db: Db) -> Response:
    hints = {"block_reason": Hint("Reason", required=True)}
    form = ModelForm(PatronChange, posted, {"block_reason": patron.block_reason}, hints=hints, only=hints)
    if await form.submit(db, lambda sent: update_patron(db, visit.actor, patron.id, sent), about="block_reason"):
        return visit.go(f"/patrons/{patron.id}", "The card is blocked.")
    consequence = "They can still sign in, read and return, but cannot borrow or place holds."
    return form.ask(
        visit, f"Block {_name(patron)}?", consequence, back=f"/patrons/{patron.id}", button="Block the card"
    )


@router.post("/{patron_id}/unblock")
async def unblock(visit: Librarian, patron: Named, form: Posted, db: Db) -> Response:
    (edits := Edits(form)).take("block_reason", [patron.block_reason or ""], [])
    if edits.clashes:
        again = f"The card has since been blocked for another reason, and still is: {patron.block_reason}"
        return visit.go(f"/patrons/{patron.id}", ChangedMeanwhile(again))
    await update_patron(db, visit.actor, patron.id, PatronChange(block_reason=None))
    return visit.go(f"/patrons/{patron.id}", "The card is no longer blocked.")


@router.api_route("/{patron_id}/forget-cards", methods=FORM)
async def forget_cards(visit: Librarian, patron: Named, form: Confirmation) -> Response:
    back = f"/patrons/{patron.id}"
    if await form.confirmed(accounts.forget_replaced_cards, patron.id):
        return visit.go(back, "The replaced cards are forgotten.")
    consequence = "Their numbers can then be given out again, and an old file that has one would add a second patron."
    return form.ask(
        visit, f"Forget the replaced cards of {_name(patron)}?", consequence, back=back, button="Forget them"
    )


@router.get("/{patron_id}/export")
async def export(visit: Annotated[Visit, may(export_patron)], patron: Named, db: Db) -> Response:
    document = msgspec.json.format(msgspec.json.encode(await export_patron(db, visit.actor, patron.id)))
    return Response(document, headers=HEADERS | as_attachment("patron.json"), media_type="application/json")


@router.api_route("/{patron_id}/erase", methods=FORM)
async def erase(visit: Annotated[Visit, may(erase_patron)], patron: Named, form: Confirmation) -> Response:
    if await form.confirmed(erase_patron, patron.id):
        return visit.go("/patrons", "The patron was erased.")
    consequence = "This cannot be undone. Their holds are cancelled. The counts of past loans stay, and name nobody."
    return form.ask(
        visit, f"Erase {_name(patron)}?", consequence, back=f"/patrons/{patron.id}", button="Erase for good"
    )
