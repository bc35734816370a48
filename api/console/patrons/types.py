"""Types of patron that see only part of the catalog."""

from typing import Annotated

from fastapi import Response

from api.console.access import Visit, console_router, may
from api.console.forms import FORM, Hint, ModelForm, Submitted
from api.http.dependencies import Db
from core.bibliographic.terms import Audience
from core.patrons import types
from core.patrons.schemas import Confinement

router = console_router("/patron-types")

Confiner = Annotated[Visit, may(types.confine)]


def _lanes(visit: Visit) -> dict[int | None, str]:
    return {lane.id: lane.path for lane in visit.catalog.lanes.root.descendants()}


@router.get("")
async def list_types(visit: Confiner, db: Db) -> Response:
    kinds = [each for each in await types.list_types(db, visit.actor) if each.root_lane_id or each.audiences]
    return visit.show("patrons/types.html", kinds=kinds, lanes=_lanes(visit))


@router.api_route("/edit", methods=FORM)
async def confine(visit: Confiner, posted: Submitted, db: Db, name: str = "") -> Response:
    # A type that is typed in may have limits already, which the blank form must not take away.
    called = (posted.get("name", name) if posted else name).strip().lower()
    kinds = await types.list_types(db, visit.actor)
    known = next((each.model_dump() for each in kinds if each.name.lower() == called), {})
    known["name"] = name or None
    hints = {
        "name": Hint(kind="hidden" if name else None),
        "root_lane_id": Hint(choices=_lanes(visit), blank="Any lane"),
        "audiences": Hint(choices={each: each for each in Audience}),
    }
    form = ModelForm(Confinement, posted, known, hints=hints)
    if await form.submit(db, lambda sent: types.confine(db, visit.actor, sent)):
        return visit.go("/patron-types", "Saved.")
    return form.page(visit, f"What “{name}” patrons see" if name else "Limit a type of patron", back="/patron-types")
