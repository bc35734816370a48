"""Loan policies. A policy is known by its conditions, so its URL carries them."""

from typing import Annotated, Any

from fastapi import Depends, Response
from pydantic import Field, create_model

from api.console.access import Manager, console_router
from api.console.fields import fields_of
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.http.dependencies import Db
from core.circulation import policies
from core.circulation.policies import Terms
from core.circulation.schemas import Conditions, PolicyPublic
from core.libraries.collections import list_collections
from core.platform.errors import NotFound

router = console_router("/settings/policies")

_LIST = "/settings/policies"
LABELS = {
    "loan_days": "Days of a loan",
    "renewals": "Renewals",
    "loan_limit": "Most loans",
    "hold_limit": "Most holds",
    "allow_holds": "Holds allowed",
    "hold_days": "Days that a hold waits",
    "collect_days": "Days to collect",
    "due_soon_days": "Days of warning",
    "overdue_days": "Days between overdue notices",
    "self_checkout": "Self-checkout",
}
_HINTS = {name: Hint(LABELS.get(name), blank="As other policies say") for name in Terms.model_fields}
_BLANKS = "A term that is left blank comes from a more general policy, or from the defaults."

_OPTIONAL: dict[str, Any] = {
    name: (Annotated[field.annotation | None, *field.metadata, Field(description=field.description)], None)  # type: ignore[operator]
    for name, field in Terms.model_fields.items()
}
_Terms = create_model("Terms", **_OPTIONAL)
_Policy = create_model("Policy", __base__=Conditions, **_OPTIONAL)


async def _policy(visit: Manager, db: Db) -> PolicyPublic:
    for policy in await policies.list_policies(db, visit.actor):
        if not policy.default and _conditions(policy) == dict(visit.request.query_params):
            return policy
    raise NotFound("There is no such policy.")


Named = Annotated[PolicyPublic, Depends(_policy)]


def _conditions(policy: PolicyPublic) -> dict[str, str]:
    return policy.when.model_dump(mode="json", exclude_none=True)


@router.get("")
async def list_policies(visit: Manager, db: Db) -> Response:
    found = await policies.list_policies(db, visit.actor)
    return visit.show(
        "settings/policies.html",
        policies=[(_conditions(each), each.terms) for each in found if not each.default],
        defaults={each.when.form: each.terms for each in found if each.default},
        labels={field.name: field.label for field in fields_of(Terms.model_json_schema(), _HINTS)},
        sitewide=visit.may("site_manager"),
    )


@router.api_route("/new", methods=FORM)
async def add_policy(visit: Manager, posted: Submitted, db: Db) -> Response:
    library, names = visit.catalog.library, [each.name for each in await list_collections(db, visit.actor)]
    hidden = None if visit.may("site_manager") else Hint(kind="hidden")
    hints = _HINTS | {
        "library": hidden or Hint("In", choices={library.short_name: library.name}, blank="Every library"),
        "collection": Hint("For the collection", choices={name: name for name in names}, blank="Any"),
        "patron_type": Hint("For patrons of the type"),
        "form": Hint("For", blank="Print and digital"),
        "item_restriction": Hint("For copies with the loan restriction"),
    }
    form = ModelForm(_Policy, posted, {"library": library.short_name}, hints=hints)
    terms = form.sent.model_dump(include=set(_OPTIONAL), exclude_none=True) if form.sent else {}
    if form.sent and not terms:
        form.reject("Set at least one term.")
    if sent := form.sent:
        async with form.attempt(db):
            when = Conditions(**sent.model_dump(exclude=set(_OPTIONAL)))
            await policies.change_policy(db, visit.actor, when, terms, new=True)
            return visit.go(_LIST, "Saved.")
    return form.page(visit, "Add a loan policy", back=_LIST, intro=f"A blank condition matches all. {_BLANKS}")


@router.api_route("/edit", methods=FORM)
async def edit_policy(visit: Manager, policy: Named, posted: Submitted, db: Db) -> Response:
    form = ModelForm(_Terms, posted, policy.terms, hints=_HINTS)
    if await form.submit(db, lambda sent: policies.change_policy(db, visit.actor, policy.when, sent.model_dump())):
        return visit.go(_LIST, "Saved.")
    return visit.show("settings/policy.html", form.status, form=form, when=_conditions(policy), intro=_BLANKS)


@router.api_route("/remove", methods=FORM)
async def remove_policy(visit: Manager, policy: Named, form: Confirmation) -> Response:
    if await form.confirmed(policies.change_policy, policy.when, dict.fromkeys(policy.terms)):
        return visit.go(_LIST, "The policy was removed.")
    consequence = "Loans that have been made keep their due dates."
    return form.ask(visit, "Remove this policy?", consequence, back=_LIST, button="Remove it")
