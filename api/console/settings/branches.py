"""Branches: their details, weekly hours, closures and rooms."""

from datetime import date, datetime
from typing import Annotated

from fastapi import Depends, Response
from pydantic import ValidationError

from api.console.access import Manager, Visit, console_router
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.console.settings.week import Week, as_typed, week_of
from api.http.dependencies import Db, Id, Now
from api.rest import branches as rest
from core.holdings.branches.hours import WEEKDAYS, Hours, SpecialDays
from core.holdings.branches.locations import get_location
from core.libraries.configuration.options import Line
from core.platform.errors import InvalidInput, NotFound

router = console_router("/settings/branches")

_LIST = "/settings/branches"
_DETAILS = {
    "name": Hint(),
    "address": Hint(),
    "email": Hint(),
    "phone": Hint(),
    "time_zone": Hint(help="Such as Europe/Oslo. Left blank, it is the library’s."),
    "code": Hint(),
}
_SPECIAL_DAYS = {
    "title": Hint("What for"),
    "start": Hint("First day"),
    "end": Hint("Last day"),
    "is_open": Hint("Open on these days, rather than closed"),
}


class _Details(rest.LocationChange):
    name: Line


async def _branch(visit: Manager, location_id: Id, db: Db) -> rest.LocationPublic:
    location = await get_location(db, visit.catalog.library.id, location_id)
    if visit.request.method == "POST":
        # The hours are written back whole, so two managers must take turns.
        await db.refresh(location, with_for_update={"key_share": True})
    return rest.LocationPublic(**location.model_dump())


Named = Annotated[rest.LocationPublic, Depends(_branch)]


async def _save_hours(visit: Visit, branch: rest.LocationPublic, db: Db, now: datetime, **parts: object) -> Response:
    try:
        hours = Hours.model_validate(dict(branch.hours) | parts)
    except ValidationError as error:
        raise InvalidInput(error.errors()[0]["msg"].removeprefix("Value error, ") + ".") from None
    moved = (
        await rest.change_location(visit.actor, branch.id, rest.LocationChange(hours=hours), db, now)
    ).due_dates_moved
    said = f"Saved. Due dates that moved to the next open day: {moved:,}." if moved else "Saved."
    return visit.go(f"{_LIST}/{branch.id}", said)


@router.get("")
async def list_branches(visit: Manager, db: Db) -> Response:
    return visit.show("settings/branches.html", branches=await rest.list_locations(visit.actor, db), days=WEEKDAYS)


@router.api_route("/new", methods=FORM)
async def add_branch(visit: Manager, posted: Submitted, db: Db) -> Response:
    form = ModelForm(_Details, posted, hints=_DETAILS, only=_DETAILS)
    if sent := form.sent:
        async with form.attempt(db, "name"):
            branch = await rest.add_location(visit.actor, sent, db)
            return visit.go(f"{_LIST}/{branch.id}", "The branch was added.")
    return form.page(visit, "Add a branch", back=_LIST, button="Add the branch")


@router.get("/{location_id}")
async def show_branch(visit: Manager, branch: Named, db: Db, now: Now) -> Response:
    rooms = await rest.list_rooms(visit.actor, branch.id, db)
    coming = [each for each in branch.hours.exceptions if each.end >= visit.date_of(now)]
    week = as_typed(branch.hours)
    return visit.show("settings/branch.html", branch=branch, rooms=rooms, week=week, days=WEEKDAYS, coming=coming)


@router.api_route("/{location_id}/edit", methods=FORM)
async def edit_branch(visit: Manager, branch: Named, posted: Submitted, db: Db, now: Now) -> Response:
    form = ModelForm(_Details, posted, branch.model_dump(), hints=_DETAILS, only=_DETAILS)
    if form.sent:
        async with form.attempt(db):
            await rest.change_location(visit.actor, branch.id, rest.LocationChange(**form.changes), db, now)
            return visit.go(f"{_LIST}/{branch.id}", "Saved.")
    return form.page(visit, f"Edit {branch.name}", back=f"{_LIST}/{branch.id}")


@router.api_route("/{location_id}/hours", methods=FORM)
async def edit_hours(visit: Manager, branch: Named, posted: Submitted, db: Db, now: Now) -> Response:
    form = ModelForm(Week, posted, as_typed(branch.hours))
    if sent := form.sent:
        async with form.attempt(db):
            return await _save_hours(visit, branch, db, now, week=week_of(sent))
    intro = "Write 9:00-17:00, or 9:00-12:00, 13:00-17:00. A blank day is closed, but if all are blank none is."
    return form.page(visit, f"Opening hours of {branch.name}", back=f"{_LIST}/{branch.id}", intro=intro)


@router.api_route("/{location_id}/closures/new", methods=FORM)
async def add_closure(visit: Manager, branch: Named, posted: Submitted, db: Db, now: Now) -> Response:
    form = ModelForm(SpecialDays, posted, hints=_SPECIAL_DAYS, only=_SPECIAL_DAYS)
    if sent := form.sent:
        async with form.attempt(db, {InvalidInput: "start"}):
            return await _save_hours(visit, branch, db, now, exceptions=[*branch.hours.exceptions, sent])
    intro = "Loans that are due on a closed day move to the next open one, and their patrons are told."
    return form.page(visit, f"Close {branch.name} for some days", back=f"{_LIST}/{branch.id}", intro=intro)


@router.api_route("/{location_id}/closures/{start}/remove", methods=FORM)
async def remove_closure(visit: Manager, branch: Named, posted: Submitted, start: date, db: Db, now: Now) -> Response:
    form, listed = Confirmation(posted), {each.start: each for each in branch.hours.exceptions}
    if (closure := listed.pop(start, None)) is None:
        raise NotFound(f"{branch.name} has no closure from that day.")
    if form.sent:
        async with form.attempt(db):
            return await _save_hours(visit, branch, db, now, exceptions=list(listed.values()))
    consequence = "The usual hours will hold on those days. No due date moves back."
    return form.ask(visit, f"Remove “{closure.title}”?", consequence, back=f"{_LIST}/{branch.id}", button="Remove it")


@router.api_route("/{location_id}/rooms/new", methods=FORM)
async def add_room(visit: Manager, branch: Named, posted: Submitted, db: Db) -> Response:
    form = ModelForm(rest.NewRoom, posted)
    if sent := form.sent:
        async with form.attempt(db, "name"):
            await rest.add_room(visit.actor, branch.id, sent, db)
            return visit.go(f"{_LIST}/{branch.id}", "The room was added.")
    return form.page(visit, f"Add a room to {branch.name}", back=f"{_LIST}/{branch.id}", button="Add the room")


@router.api_route("/{location_id}/rooms/{room_id}/remove", methods=FORM)
async def remove_room(visit: Manager, branch: Named, posted: Submitted, room_id: Id, db: Db) -> Response:
    form, back = Confirmation(posted), f"{_LIST}/{branch.id}"
    names = {each.id: each.name for each in await rest.list_rooms(visit.actor, branch.id, db)}
    if room_id not in names:
        raise NotFound(f"{branch.name} has no such room.")
    if form.sent:
        async with form.attempt(db):
            await rest.remove_room(visit.actor, branch.id, room_id, db)
            return visit.go(back, "The room was removed.")
    return form.ask(visit, f"Remove {names[room_id]}?", "It must have no copies.", back=back, button="Remove it")


@router.api_route("/{location_id}/remove", methods=FORM)
async def remove_branch(visit: Manager, branch: Named, posted: Submitted, db: Db) -> Response:
    form = Confirmation(posted)
    if form.sent:
        async with form.attempt(db):
            await rest.remove_location(visit.actor, branch.id, db)
            return visit.go(_LIST, f"{branch.name} was removed.")
    consequence = "It must have no copies, rooms, loans or holds."
    return form.ask(visit, f"Remove {branch.name}?", consequence, back=f"{_LIST}/{branch.id}", button="Remove it")
