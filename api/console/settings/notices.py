"""The wording of a library's notices."""

from typing import Annotated

from fastapi import Response

from api.console.access import Visit, console_router, may
from api.console.fields import in_words
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.http.dependencies import Db
from core.circulation.schemas import Template
from core.circulation.templates import (
    WORDING,
    example_facts,
    get_template,
    render,
    set_template,
    standard_wording,
    wording_of,
)

router = console_router("/settings/notices")

MayChange = Annotated[Visit, may(set_template)]
_LIST = "/settings/notices"


@router.get("")
async def list_notices(visit: MayChange, db: Db) -> Response:
    library, rows = visit.catalog.library, []
    for kind, standard in WORDING.items():
        wording = await wording_of(db, library.id, kind)
        subject, body = render(wording, example_facts(kind) | {"library": library.name})
        rows.append((kind, in_words(kind), subject, body, wording != standard))
    return visit.show("settings/notices.html", rows=rows)


@router.api_route("/{kind}", methods=FORM)
async def edit_notice(visit: MayChange, posted: Submitted, kind: str, db: Db) -> Response:
    wording = await get_template(db, visit.actor, kind)
    facts = ", ".join(f"{{{{ {name} }}}}" for name in wording.facts)
    hints = {"body": Hint("Text", f"These are filled in: {facts}.", kind="long")}
    form = ModelForm(Template, posted, wording.model_dump(), hints=hints)
    if await form.submit(db, lambda sent: set_template(db, visit.actor, kind, sent)):
        return visit.go(_LIST, "Saved.")
    return form.page(visit, f"Notice: {in_words(kind)}", back=_LIST)


@router.api_route("/{kind}/reset", methods=FORM)
async def reset_notice(visit: MayChange, form: Confirmation, kind: str) -> Response:
    standard_wording(kind)
    if await form.confirmed(set_template, kind, None):
        return visit.go(_LIST, "The standard wording is back.")
    question = f"Bring back the standard wording of “{in_words(kind)}”?"
    return form.ask(visit, question, "Your own is not kept.", back=_LIST, button="Bring it back")
