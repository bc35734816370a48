"""Integrations. Every form here is drawn from the protocol's own typed settings."""

from typing import Annotated, Any

from fastapi import Depends, Response
from pydantic import BaseModel, Field, create_model

from api.console.access import Visit, console_router, may
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.console.settings.options import changes_of, options_form
from api.http.dependencies import Db, Id, TheSite
from api.pages.sessions import Posted
from core.libraries.configuration import managing
from core.libraries.configuration.managing import Owner
from core.libraries.configuration.protocols import Connector, Goal, connector_class, protocol_names
from core.libraries.configuration.schemas import IntegrationCreate, IntegrationPublic
from core.libraries.libraries import get_library, list_libraries
from core.maintenance import sources as removal
from core.maintenance.settings import save_settings
from core.platform.errors import Conflict

router = console_router("/settings/integrations")

MayChange = Annotated[Visit, may(managing.add_integration)]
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


async def _integration(visit: MayChange, integration_id: Id, db: Db) -> IntegrationPublic:
    return await managing.get_integration(db, visit.actor, integration_id)


Named = Annotated[IntegrationPublic, Depends(_integration)]


def _new_model(kind: type[Connector]) -> type[BaseModel]:
    fields: dict[str, Any] = {"name": (str, Field(max_length=200, description="What staff will know it by."))}
    if kind.goal is Goal.LICENSES:
        fields["collection"] = (str, Field(description="The one that its books go in. A new name makes a new one."))
    parts = {"own": kind.options_model, "local": kind.library_options_model}
    fields |= {name: (model, ...) for name, model in parts.items() if model.model_fields}
    return create_model("Integration", **fields)


@router.get("")
async def list_integrations(visit: MayChange, db: Db) -> Response:
    found = await managing.list_integrations(db, visit.actor)
    offered: dict[str, dict[str, str]] = {purpose: {} for purpose in _GOALS.values()}
    for protocol in protocol_names():
        offered[_GOALS[connector_class(protocol).goal]][protocol] = _NAMES.get(protocol, protocol)
    libraries = {each.short_name: each.name for each in await list_libraries(db)}
    return visit.show("settings/integrations.html", found=found, offered=offered, names=_NAMES, libraries=libraries)


@router.api_route("/new/{protocol}", methods=FORM)
async def add_integration(visit: MayChange, posted: Submitted, protocol: str, db: Db, site: TheSite) -> Response:
    kind, library = connector_class(protocol), visit.catalog.library
    # What a library may set otherwise is asked for only once here.
    hints = {f"local.{name}": Hint(kind="hidden") for name in kind.options_model.model_fields}
    form = ModelForm(_new_model(kind), posted, hints=hints)
    if form.sent:
        async with form.attempt(db, {Conflict: "name"}):
            sent = form.sent.model_dump(exclude_defaults=True)
            settings = sent.get("local", {}) | sent.get("own", {})
            new = IntegrationCreate(
                name=sent["name"],
                protocol=protocol,
                settings=settings,
                library=library.short_name,
                collection=sent.get("collection"),
            )
            added = await managing.add_integration(db, visit.actor, site.keyring, new)
            return visit.go(f"{_LIST}/{added.id}", "The integration was added. Now test it.")
    heading, intro = f"Connect: {_NAMES.get(protocol, protocol)}", f"{library.name} will use it."
    return form.page(visit, heading, back=_LIST, button="Add the integration", intro=intro)


@router.api_route("/{integration_id}", methods=FORM)
async def edit_integration(visit: MayChange, known: Named, posted: Submitted, db: Db, site: TheSite) -> Response:
    owner = Owner(integration=known.id)
    form = await options_form(visit, db, site.keyring, owner, posted)
    if await form.submit(db, lambda _: save_settings(db, visit.actor, site.keyring, owner, changes_of(form))):
        return visit.go(f"{_LIST}/{known.id}", "Saved.")
    return visit.show(
        "settings/integration.html",
        form.status,
        form=form,
        integration=known,
        kind=_NAMES.get(known.protocol, known.protocol),
        libraries=await list_libraries(db),
        has_local=bool(connector_class(known.protocol).library_options_model.model_fields),
    )


@router.post("/{integration_id}/test")
async def try_out(visit: MayChange, _: Posted, integration_id: Id, site: TheSite) -> Response:
    """Test the integration. No transaction stays open while the other system is waited for."""
    result = await managing.try_integration(site.database, visit.actor, site.keyring, integration_id)
    return visit.go(f"{_LIST}/{integration_id}", "The test passed." if result.ok else Conflict("The test failed."))


@router.api_route("/{integration_id}/libraries/{short_name}", methods=FORM)
async def use(visit: MayChange, known: Named, posted: Submitted, short_name: str, db: Db, site: TheSite) -> Response:
    library, back = await get_library(db, short_name), f"{_LIST}/{known.id}"
    form = ModelForm(connector_class(known.protocol).library_options_model, posted, {})
    if in_use := library.short_name in known.libraries:
        form = await options_form(visit, db, site.keyring, Owner(short_name, known.id), posted)
    if form.sent:
        async with form.attempt(db):
            await managing.use_integration(db, visit.actor, site.keyring, known.id, short_name, changes_of(form))
            return visit.go(back, "Saved." if in_use else f"{library.name} now uses it.")
    return form.page(visit, f"{known.name} in {library.name}", back=back, button="Save" if in_use else "Use it there")


@router.api_route("/{integration_id}/libraries/{short_name}/stop", methods=FORM)
async def stop_using(visit: MayChange, known: Named, form: Confirmation, short_name: str, db: Db) -> Response:
    library, back = await get_library(db, short_name), f"{_LIST}/{known.id}"
    if await form.confirmed(managing.stop_using, known.id, short_name):
        return visit.go(back, f"{library.name} no longer uses it.")
    question = f"Stop using {known.name} in {library.name}?"
    consequence = "That library’s own settings for it are not kept."
    if known.goal == Goal.LICENSES:
        consequence += " Its patrons can go on borrowing the books for as long as it shows their collection."
    return form.ask(visit, question, consequence, back=back, button="Stop")


@router.api_route("/{integration_id}/remove", methods=FORM)
async def remove_integration(visit: MayChange, known: Named, form: Confirmation) -> Response:
    name = known.name
    if await form.confirmed(removal.remove_integration, known.id):
        return visit.go(_LIST, f"{name} was removed.")
    consequence = "Every library stops using it, and its settings and secrets are not kept."
    if known.goal == Goal.LICENSES:
        consequence += " Books that only it can lend leave the catalog. Their holds are cancelled, with a notice."
    return form.ask(visit, f"Remove {name}?", consequence, back=f"{_LIST}/{known.id}", button="Remove it")
