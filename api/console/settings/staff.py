"""Staff accounts. A form offers only the roles that are the manager's to give."""

from typing import Any

from fastapi import Response
from pydantic import BaseModel, Field, SecretStr, create_model

from api.console.access import Manager, Visit, console_router
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.http.dependencies import Db, Id
from api.pages.sessions import Form
from core.libraries.configuration.options import Email
from core.libraries.libraries import list_libraries
from core.libraries.staff import managing
from core.libraries.staff.accounts import staff_of
from core.libraries.staff.actor import Staff
from core.libraries.staff.schemas import SHORTEST_PASSWORD, RoleHeld, StaffChange, StaffCreate
from core.libraries.staff.tables import Role
from core.platform.errors import Conflict

router = console_router("/settings/staff")

ROLES = {Role.LIBRARIAN: "Librarian", Role.MANAGER: "Manager", Role.SYSTEM: "System administrator"}
_LIST = "/settings/staff"


class _New(BaseModel):
    email: Email
    password: SecretStr = Field(min_length=SHORTEST_PASSWORD, description=f"{SHORTEST_PASSWORD} characters or more.")


class _Known(BaseModel):
    password: SecretStr | None = Field(
        default=None,
        min_length=SHORTEST_PASSWORD,
        title="New password",
        description="It signs them out, and ends their API tokens. Leave it blank to keep the old one.",
    )


async def _places(db: Db) -> dict[int | None, str]:
    return {None: "every library", **{each.id: each.name for each in await list_libraries(db)}}


def _role_field(library_id: int | None) -> str:
    return f"role_{library_id or 'site'}"


async def _form(visit: Visit, db: Db, base: type[BaseModel], posted: Form | None, of: Staff | None) -> ModelForm[Any]:
    hints = {}
    for where, name in (await _places(db)).items():
        roles = (role for role in ROLES if where is None or role is not Role.SYSTEM)
        if choices := {role: ROLES[role] for role in roles if managing.may_give(visit.staff, role, where)}:
            hints[_role_field(where)] = Hint(f"Role in {name}", "", choices, blank="None")
    fields: dict[str, Any] = dict.fromkeys(hints, (Role | None, None))
    values = {_role_field(where): role for where, role in (of.roles if of else {}).items()}
    return ModelForm(create_model("Account", __base__=base, **fields), posted, values, hints=hints)


async def _roles(db: Db, sent: BaseModel) -> list[RoleHeld]:
    places = [(None, None), *((each.id, each.short_name) for each in await list_libraries(db))]
    chosen = {name: getattr(sent, _role_field(key), None) for key, name in places}
    return [RoleHeld(role=role, library=name) for name, role in chosen.items() if role]


@router.get("")
async def list_staff(visit: Manager, db: Db) -> Response:
    found = [(each, managing.may_change(visit.staff, each)) for each in await managing.list_staff(db, visit.actor)]
    return visit.show("settings/staff.html", colleagues=found, places=await _places(db), roles=ROLES)


@router.api_route("/new", methods=FORM)
async def add_staff(visit: Manager, posted: Submitted, db: Db) -> Response:
    form = await _form(visit, db, _New, posted, None)
    if sent := form.sent:
        async with form.attempt(db, {Conflict: "email"}):
            new = StaffCreate(email=sent.email, password=sent.password.get_secret_value(), roles=await _roles(db, sent))
            admin = await managing.add_staff(db, visit.actor, new)
            return visit.go(_LIST, f"{admin.email} was added.")
    return form.page(visit, "Add a member of staff", back=_LIST, button="Add the account")


@router.api_route("/{staff_id}", methods=FORM)
async def edit_staff(visit: Manager, posted: Submitted, staff_id: Id, db: Db) -> Response:
    colleague = await staff_of(db, await managing.account_to_change(db, visit.actor, staff_id))
    # One's own password has a page that asks for the old one.
    form = await _form(visit, db, BaseModel if staff_id == visit.staff.id else _Known, posted, colleague)
    if sent := form.sent:
        async with form.attempt(db):
            password = sent.password.get_secret_value() if isinstance(sent, _Known) and sent.password else None
            await managing.change_staff(
                db, visit.actor, staff_id, StaffChange(password=password, roles=await _roles(db, sent))
            )
            return visit.go(_LIST, "Saved.")
    return form.page(visit, colleague.email, back=_LIST)


@router.api_route("/{staff_id}/remove", methods=FORM)
async def remove_staff(visit: Manager, form: Confirmation, staff_id: Id, db: Db) -> Response:
    email = (await managing.account_to_change(db, visit.actor, staff_id)).email
    if await form.confirmed(managing.remove_staff, staff_id):
        return visit.go(_LIST, f"{email} was removed.")
    consequence = "They are signed out at once, and their API tokens end."
    return form.ask(visit, f"Remove {email}?", consequence, back=_LIST, button="Remove the account")
