"""Branches: their details, weekly hours, closures and rooms."""

from collections.abc import Callable
from datetime import date
from typing import Annotated

from fastapi import Depends, Response
from pydantic import ValidationError

from api.console.access import Visit, console_router, may
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.console.settings.week import Week, as_typed, week_of
from api.http.dependencies import Db, Id
from core.circulation.notices import HOW_MANY_ARE_TOLD
from core.holdings.branches.hours import WEEKDAYS, Hours, SpecialDays
from core.holdings.branches.locations import get_location
from core.holdings.branches.schemas import LocationChange, LocationPublic, NewRoom
from core.maintenance import branches
from core.platform.errors import InvalidInput, NotFound
from core.platform.schemas import describe
from core.search.mentions import find_mentions

router = console_router("/settings/branches")

MayChange = Annotated[Visit, may(branches.change_branch)]
_LIST = "/settings/branches"
_DETAILS = ("name", "address", "email", "phone", "time_zone", "code")
_HINTS = {"name": Hint(required=True)}
_SPECIAL_DAYS = {
    "title": Hint("What for"),
    "start": Hint("First day"),
    "end": Hint("Last day"),
    "is_open": Hint("Open on these days, rather than closed"),
}


async def _branch(visit: MayChange, location_id: Id, db: Db) -> LocationPublic:
    return LocationPublic.model_validate(await get_location(db, visit.catalog.library.id, location_id))


Named = Annotated[LocationPublic, Depends(_branch)]


async def _save_hours(
    visit: Visit, branch: LocationPublic, db: Db, parts: Callable[[Hours], dict[str, object]]
) -> Response:
    def changed(hours: Hours) -> Hours:
        try:
            return Hours.model_validate(dict(hours) | parts(hours))
        except ValidationError as error:
            raise InvalidInput(describe(error.errors()[0])) from None

    saved, said = await branches.change_hours(db, visit.actor, branch.id, changed), "Saved."
    if saved.due_dates_moved:
        said += f" Due dates that moved: {saved.due_dates_moved:,}."
    if saved.collect_dates_moved:
        said += f" Copies on the hold shelf that are kept longer, and need new slips: {saved.collect_dates_moved:,}."
    if late := saved.late_for_lenders:
        said += f" Inter-library loans that cannot be back by their lenders’ dates: {len(late):,}. Ask for more time."
    return visit.go(f"{_LIST}/{branch.id}", said)


@router.get("")
async def list_branches(visit: MayChange, db: Db) -> Response:
    return visit.show("settings/branches.html", branches=await branches.list_branches(db, visit.actor), days=WEEKDAYS)


@router.api_route("/new", methods=FORM)
async def add_branch(visit: MayChange, posted: Submitted, db: Db) -> Response:
    form = ModelForm(LocationChange, posted, hints=_HINTS, only=_DETAILS)
    if sent := form.sent:
        async with form.attempt(db, "name"):
            branch = await branches.add_branch(db, visit.actor, sent)
            return visit.go(f"{_LIST}/{branch.id}", "The branch was added.")
    return form.page(visit, "Add a branch", back=_LIST, button="Add the branch")


@router.get("/{location_id}")
async def show_branch(visit: MayChange, branch: Named, db: Db) -> Response:
    rooms = await branches.list_rooms(db, visit.actor, branch.id)
    coming = [each for each in branch.hours.exceptions if each.end >= visit.date_of(visit.actor.now)]
    week = as_typed(branch.hours)
    return visit.show("settings/branch.html", branch=branch, rooms=rooms, week=week, days=WEEKDAYS, coming=coming)


@router.api_route("/{location_id}/edit", methods=FORM)
async def edit_branch(visit: MayChange, branch: Named, posted: Submitted, db: Db) -> Response:
    form = ModelForm(LocationChange, posted, branch.model_dump(), hints=_HINTS, only=_DETAILS)
    if form.sent:
        async with form.attempt(db):
            await branches.change_branch(db, visit.actor, branch.id, LocationChange(**form.changes))
            return visit.go(f"{_LIST}/{branch.id}", "Saved.")
    return form.page(visit, f"Edit {branch.name}", back=f"{_LIST}/{branch.id}")


@router.api_route("/{location_id}/hours", methods=FORM)
async def edit_hours(visit: MayChange, branch: Named, posted: Submitted, db: Db) -> Response:
    form = ModelForm(Week, posted, as_typed(branch.hours))
    if sent := form.sent:
        async with form.attempt(db):
            return await _save_hours(visit, branch, db, lambda _: {"week": week_of(sent)})
    intro = "Write 9:00-17:00, or 9:00-12:00, 13:00-17:00. A blank day is closed, but if all are blank none is."
    return form.page(visit, f"Opening hours of {branch.name}", back=f"{_LIST}/{branch.id}", intro=intro)


@router.api_route("/{location_id}/closures/new", methods=FORM)
async def add_closure(visit: MayChange, branch: Named, posted: Submitted, db: Db) -> Response:
    form = ModelForm(SpecialDays, posted, hints=_SPECIAL_DAYS, only=_SPECIAL_DAYS)
    if sent := form.sent:
        async with form.attempt(db, {InvalidInput: "start"}):
            return await _save_hours(visit, branch, db, lambda hours: {"exceptions": [*hours.exceptions, sent]})
    intro = f"Due dates and hold-shelf deadlines move past it, and their patrons get a notice. {HOW_MANY_ARE_TOLD}"
    return form.page(visit, f"Close {branch.name} for some days", back=f"{_LIST}/{branch.id}", intro=intro)


@router.api_route("/{location_id}/closures/{start}/remove", methods=FORM)
async def remove_closure(visit: MayChange, branch: Named, form: Confirmation, start: date, db: Db) -> Response:
    listed = {each.start: each for each in branch.hours.exceptions}
    if (closure := listed.get(start)) is None:
        raise NotFound(f"{branch.name} has no closure from that day.")
    if form.sent:
        async with form.attempt(db):
            return await _save_hours(
                visit, branch, db, lambda hours: {"exceptions": [x for x in hours.exceptions if x.start != start]}
            )
    consequence = "The usual hours will hold on those days. No due date moves back."
    return form.ask(visit, f"Remove “{closure.title}”?", consequence, back=f"{_LIST}/{branch.id}", button="Remove it")


@router.api_route("/{location_id}/rooms/new", methods=FORM)
async def add_room(visit: MayChange, branch: Named, posted: Submitted, db: Db) -> Response:
    form = ModelForm(NewRoom, posted)
    if await form.submit(db, lambda sent: branches.add_room(db, visit.actor, branch.id, sent), about="name"):
        return visit.go(f"{_LIST}/{branch.id}", "The room was added.")
    return form.page(visit, f"Add a room to {branch.name}", back=f"{_LIST}/{branch.id}", button="Add the room")


@router.api_route("/{location_id}/rooms/{room_id}/remove", methods=FORM)
async def remove_room(visit: MayChange, branch: Named, form: Confirmation, room_id: Id, db: Db) -> Response:
    back = f"{_LIST}/{branch.id}"
    names = {each.id: each.name for each in await branches.list_rooms(db, visit.actor, branch.id)}
    if room_id not in names:
        raise NotFound(f"{branch.name} has no such room.")
    if await form.confirmed(branches.remove_room, branch.id, room_id):
        return visit.go(back, "The room was removed.")
    return form.ask(visit, f"Remove {names[room_id]}?", "It must have no copies.", back=back, button="Remove it")


@router.api_route("/{location_id}/remove", methods=FORM)
async def remove_branch(visit: MayChange, branch: Named, form: Confirmation, db: Db) -> Response:
    if await form.confirmed(branches.remove_branch, branch.id):
        return visit.go(_LIST, f"{branch.name} was removed.")
    mentions = await find_mentions(db, "location", [branch.id])
    consequence = f"It must have no copies, rooms, loans or holds, and be nobody’s home. {mentions.warning}".strip()
    return form.ask(visit, f"Remove {branch.name}?", consequence, back=f"{_LIST}/{branch.id}", button="Remove it")
