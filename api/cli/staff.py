from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import AsJson, OnlyLibrary, RowId
from api.cli.output import answer, table, tell
from api.cli.prompts import ask_secret
from api.cli.running import call

if TYPE_CHECKING:
    from core.libraries.staff.actor import Actor
    from core.libraries.staff.schemas import StaffPublic
    from core.platform.storage.database import Session

commands = typer.Typer(help="Staff accounts, their roles and their API tokens.", no_args_is_help=True)
token_commands = typer.Typer(help="Tokens for /api/v1.", no_args_is_help=True)
commands.add_typer(token_commands, name="token")

Password = Annotated[str | None, typer.Option(help="At least 8 characters. It is asked for when left out.")]

_ROLE_NAMES = {"system": "system administrator"}


class RoleName(StrEnum):
    SYSTEM = "system"
    MANAGER = "manager"
    LIBRARIAN = "librarian"


def _roles(staff: "StaffPublic") -> str:
    held = [(_ROLE_NAMES.get(each.role, each.role), each.library or "the site") for each in staff.roles]
    return ", ".join(f"{role} of {where}" for role, where in held) or "no role"


@commands.command()
def add(
    email: str,
    role: Annotated[RoleName, typer.Option(help="What they may do.")],
    password: Password = None,
    library: OnlyLibrary = None,
    as_json: AsJson = False,
) -> None:
    """Add a member of staff."""
    from core.libraries.staff.managing import add_staff
    from core.libraries.staff.schemas import RoleHeld, StaffCreate
    from core.libraries.staff.tables import Role

    if library == "":
        raise typer.BadParameter("Give a library's short name, or leave out --library for the whole site.")
    secret, held = ask_secret("Password") if password is None else password, RoleHeld(role=Role(role), library=library)
    staff = call(None, add_staff, StaffCreate(email=email, password=secret, roles=[held]))
    answer(staff.model_dump(), f"Added {staff.email} as {_roles(staff)}.", as_json=as_json)


@commands.command("role")
def change_role(
    email: str,
    role: Annotated[RoleName | None, typer.Argument(help="Left out, the role is taken away.")] = None,
    library: OnlyLibrary = None,
    as_json: AsJson = False,
) -> None:
    """Set someone's role in a library, or for the whole site."""
    from core.libraries.staff import managing
    from core.libraries.staff.tables import Role

    staff = call(None, managing.change_role, email, Role(role) if role else None, library)
    answer(staff.model_dump(), f"{staff.email}: {_roles(staff)}.", as_json=as_json)


@commands.command("password")
def change_password(email: str, password: Password = None, as_json: AsJson = False) -> None:
    """Give someone a new password, and end their API tokens."""
    from core.libraries.staff.managing import change_staff
    from core.libraries.staff.schemas import StaffChange

    call(None, change_staff, email, StaffChange(password=ask_secret("Password") if password is None else password))
    answer({"email": email}, "The password is changed.", as_json=as_json)


@commands.command("list")
def list_staff(as_json: AsJson = False) -> None:
    """List the staff."""
    from core.libraries.staff import accounts, managing

    async def look(db: "Session", by: "Actor") -> "list[StaffPublic]":
        return await accounts.describe_staff(db, *await managing.list_staff(db, by))

    found = call(None, look)
    text = table(("E-mail", "Roles"), [(each.email, _roles(each)) for each in found])
    answer([each.model_dump() for each in found], text, as_json=as_json)


@commands.command()
def remove(email: str, as_json: AsJson = False) -> None:
    """Remove a member of staff, and their tokens."""
    from core.libraries.staff.managing import remove_staff

    call(None, remove_staff, email)
    answer({"email": email, "removed": True}, f"Removed {email}.", as_json=as_json)


@token_commands.command("add")
def add_token(
    email: str,
    name: Annotated[str, typer.Option(help="What it is for.")] = "Command line",
    days: Annotated[int | None, typer.Option(min=1, max=3650, help="By default it lasts until revoked.")] = None,
    as_json: AsJson = False,
) -> None:
    """Make a token that acts as this member of staff."""
    from core.libraries.staff import tokens
    from core.libraries.staff.schemas import TokenCreate

    token, secret = call(None, tokens.add_token, TokenCreate(name=name, days=days), email)
    tell("The token is shown only this once. Send it as `Authorization: Bearer TOKEN`.")
    answer(token.model_dump(exclude={"digest"}) | {"token": secret}, secret, as_json=as_json)


@token_commands.command("list")
def list_tokens(email: str, as_json: AsJson = False) -> None:
    """List someone's tokens."""
    from core.libraries.staff import tokens

    found = [each.model_dump(exclude={"digest"}) for each in call(None, tokens.list_tokens, email)]
    rows = [(each["id"], each["name"], f"{each['used_at']:%Y-%m-%d}" if each["used_at"] else "never") for each in found]
    answer(found, table(("Id", "Name", "Last used"), rows), as_json=as_json)


@token_commands.command()
def revoke(email: str, token_id: RowId, as_json: AsJson = False) -> None:
    """Revoke a token at once."""
    from core.libraries.staff.tokens import revoke_token

    call(None, revoke_token, token_id, email)
    answer({"id": token_id, "revoked": True}, "The token no longer works.", as_json=as_json)
