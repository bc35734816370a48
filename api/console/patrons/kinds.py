"""Types of patron that see only part of the catalog."""

from fastapi import Response

from api.console.access import Manager, Visit, console_router
from api.console.forms import FORM, Hint, ModelForm, Submitted
from api.rest import patrons as rest
from api.rest.access import Db
from core.bibliographic.terms import Audience

router = console_router("/patron-types")


def _lanes(visit: Visit) -> dict[int | None, str]:
    return {lane.id: lane.path for lane in visit.catalog.lanes.root.descendants()}


@router.get("")
async def list_types(visit: Manager, db: Db) -> Response:
    kinds = [each for each in await rest.list_types(visit.desk, db) if each.root_lane_id or each.audiences]
    return visit.show("patrons/types.html", kinds=kinds, lanes=_lanes(visit))


@router.api_route("/edit", methods=FORM)
async def confine(visit: Manager, posted: Submitted, db: Db, name: str = "") -> Response:
    known = next((each.model_dump() for each in await rest.list_types(visit.desk, db) if each.name == name), None)
    hints = {
        "name": Hint("Patron type", "As it is written on patrons' records.", kind="hidden" if known else None),
        "root_lane_id": Hint("Only this lane", choices=_lanes(visit), blank="Any lane"),
        "audiences": Hint("Only books for", "With none ticked, books for anyone.", {each: each for each in Audience}),
    }
    form = ModelForm(rest.Confinement, posted, known, hints=hints)
    if sent := form.sent:
        async with form.attempt(db):
            await rest.confine(visit.desk, sent, db)
            return visit.go("/patron-types", "Saved.")
    return form.page(visit, f"What “{name}” patrons see" if known else "Limit a type of patron", back="/patron-types")
