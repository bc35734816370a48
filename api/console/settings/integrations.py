"""Integrations. Every form here is drawn from the protocol's own typed settings."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import Depends, Response
from pydantic import BaseModel, Field, create_model

from api.console.access import SystemAdmin, console_router
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.console.settings.options import changes_of, options_form
from api.http.dependencies import Db, Id, Now, TheSite
from api.pages.sessions import Posted
from core.libraries.configuration import integrations
from core.libraries.configuration.protocols import Connector, Goal, connector_class, protocol_names
from core.libraries.configuration.settings import change_settings
from core.libraries.configuration.tables import ExternalIntegration
from core.libraries.libraries import get_library, list_libraries
from core.maintenance import integrations as removal
from core.platform.errors import Conflict, NotFound

router = console_router("/settings/integrations")

_LIST = "/settings/integrations"
_GOALS = {
    Goal.MAIL: "Sending notices",
    Goal.PATRON_SIGN_IN: "Signing patrons in",
    Goal.LICENSES: "Books from a distributor",
    Goal.METADATA: "Facts about books",
    Goal.DRM: "DRM",
}
_NAMES = {
    "adobe": "Adobe DRM",
    "nyt": "New York Times best sellers",
    "odl": "ODL",
    "opds": "An OPDS feed",
    "opds-for-distributors": "OPDS for Distributors",
    "open-library": "Open Library",
    "overdrive": "OverDrive",
    "sip2": "An ILS, by SIP2",
    "smtp": "A mail server",
    "viaf": "VIAF",
}


async def _integration(_: SystemAdmin, integration_id: Id, db: Db) -> ExternalIntegration:
    if found := await db.get(ExternalIntegration, integration_id):
        return found
    raise NotFound("There is no such integration.")


Named = Annotated[ExternalIntegration, Depends(_integration)]


def _new_model(kind: type[Connector]) -> type[BaseModel]:
    fields: dict[str, Any] = {"name": (str, Field(max_length=200, description="What staff will know it by."))}
    if kind.goal is Goal.LICENSES:
        fields["collection"] = (str, Field(description="The one that its books go in. A new name makes a new one."))
    parts = {"own": kind.options_model, "local": kind.library_options_model}
    fields |= {name: (model, ...) for name, model in parts.items() if model.model_fields}
    return create_model("Integration", **fields)


@router.get("")
async def list_integrations(visit: SystemAdmin, db: Db) -> Response:
    found = [await integrations.describe_integration(db, each) for each in await integrations.list_integrations(db)]
    offered: dict[str, dict[str, str]] = {purpose: {} for purpose in _GOALS.values()}
    for protocol in protocol_names():
        offered[_GOALS[connector_class(protocol).goal]][protocol] = _NAMES.get(protocol, protocol)
    libraries = {each.short_name: each.name for each in await list_libraries(db)}
    return visit.show("settings/integrations.html", found=found, offered=offered, names=_NAMES, libraries=libraries)


@router.api_route("/new/{protocol}", methods=FORM)
async def add_integration(visit: SystemAdmin, posted: Submitted, protocol: str, db: Db, site: TheSite) -> Response:
    kind, library = connector_class(protocol), visit.catalog.library
    # What a library may set otherwise is asked for only once here.
    hints = {f"local.{name}": Hint(kind="hidden") for name in kind.options_model.model_fields}
    form = ModelForm(_new_model(kind), posted, hints=hints)
    if form.sent:
        async with form.attempt(db, {Conflict: "name"}):
            sent = form.sent.model_dump(exclude_defaults=True)
            settings = sent.get("local", {}) | sent.get("own", {})
            where = {"library": library.short_name, "collection": sent.get("collection")}
            added = await integrations.set_up(db, site.keyring, sent["name"], protocol, settings, **where)
            return visit.go(f"{_LIST}/{added.id}", "The integration was added. Now test it.")
    heading, intro = f"Connect: {_NAMES.get(protocol, protocol)}", f"{library.name} will use it."
    return form.page(visit, heading, back=_LIST, button="Add the integration", intro=intro)


@router.api_route("/{integration_id}", methods=FORM)
async def edit_integration(visit: SystemAdmin, known: Named, posted: Submitted, db: Db, site: TheSite) -> Response:
    scope = integrations.scope_of(known)
    form = await options_form(db, site.keyring, scope, posted)
    if form.sent:
        async with form.attempt(db):
            await change_settings(db, site.keyring, scope, changes_of(form))
            return visit.go(f"{_LIST}/{known.id}", "Saved.")
    return visit.show(
        "settings/integration.html",
        form.status,
        form=form,
        integration=known,
        kind=_NAMES.get(known.protocol, known.protocol),
        tested_at=known.self_test and datetime.fromisoformat(known.self_test["at"]),
        libraries=await list_libraries(db),
        users=await integrations.libraries_using(db, known),
        has_local=bool(connector_class(known.protocol).library_options_model.model_fields),
    )


@router.post("/{integration_id}/test")
async def try_out(visit: SystemAdmin, _: Posted, integration_id: Id, site: TheSite, now: Now) -> Response:
    """No transaction stays open while the other system is waited for."""
    async with site.database.transaction() as db:
        name = (await _integration(visit, integration_id, db)).name
    result = await integrations.run_self_test(site.database, site.keyring, name, now=now)
    return visit.go(f"{_LIST}/{integration_id}", "The test passed." if result["ok"] else Conflict("The test failed."))


@router.api_route("/{integration_id}/libraries/{short_name}", methods=FORM)
async def use(visit: SystemAdmin, known: Named, posted: Submitted, short_name: str, db: Db, site: TheSite) -> Response:
    library, back = await get_library(db, short_name), f"{_LIST}/{known.id}"
    scope, in_use = (
        integrations.scope_of(known, library.id),
        library.id in await integrations.libraries_using(db, known),
    )
    form = await options_form(db, site.keyring, scope, posted) if in_use else ModelForm(scope.options, posted)
    if form.sent:
        async with form.attempt(db):
            await integrations.use_in_library(db, site.keyring, known, library.id, changes_of(form))
            return visit.go(back, "Saved." if in_use else f"{library.name} now uses it.")
    return form.page(visit, f"{known.name} in {library.name}", back=back, button="Save" if in_use else "Use it there")


@router.api_route("/{integration_id}/libraries/{short_name}/stop", methods=FORM)
async def stop_using(visit: SystemAdmin, known: Named, posted: Submitted, short_name: str, db: Db) -> Response:
    form, library, back = Confirmation(posted), await get_library(db, short_name), f"{_LIST}/{known.id}"
    if form.sent:
        await integrations.stop_using(db, known, library.id)
        return visit.go(back, f"{library.name} no longer uses it.")
    question = f"Stop using {known.name} in {library.name}?"
    return form.ask(visit, question, "That library’s own settings for it are not kept.", back=back, button="Stop")


@router.api_route("/{integration_id}/remove", methods=FORM)
async def remove_integration(visit: SystemAdmin, known: Named, posted: Submitted, db: Db) -> Response:
    form, name = Confirmation(posted), known.name
    if form.sent:
        async with form.attempt(db):
            await removal.remove_integration(db, known)
            return visit.go(_LIST, f"{name} was removed.")
    consequence = "Every library stops using it, and its settings and secrets are not kept."
    return form.ask(visit, f"Remove {name}?", consequence, back=f"{_LIST}/{known.id}", button="Remove it")
