import os
import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import OnlyLibrary, RowId, ask_secret
from api.cli.output import local_time, table, tell
from api.cli.running import as_operator, call

if TYPE_CHECKING:
    from core.libraries.staff.actor import Actor
    from core.libraries.staff.schemas import StaffPublic
    from core.platform.storage.database import Session
    from core.site import Site

commands = Commands("Staff accounts, their roles and their API tokens.")
token_commands = Commands("Tokens for /api/v1.")
commands.add_typer(token_commands, name="token")

Password = Annotated[str | None, typer.Option(help="At least 8 characters. It is asked for when left out.")]

_ROLE_NAMES = {"system": "system administrator"}
RoleName = Literal["system", "manager", "librarian"]


def _roles(staff: "StaffPublic") -> str:
    held = [(_ROLE_NAMES.get(each.role, each.role), each.library or "the site") for each in staff.roles]
    return ", ".join(f"{role} of {where}" for role, where in held) or "no role"


def _zone_here() -> str:
    """Return this computer's time zone, as the one to suggest."""
    from core.platform.days import zone_names

    named = os.environ.get("TZ") or os.path.realpath("/etc/localtime").partition("zoneinfo/")[2]
    return named if named in zone_names() else "UTC"


@commands.command()
def add(
    email: str,
    role: Annotated[RoleName, typer.Option(help="What they may do.")],
    password: Password = None,
    library: OnlyLibrary = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The library's, such as Europe/Oslo. Asked for until it is set.")
    ] = None,
) -> Answer:
    """Add a member of staff."""
    from core.libraries.staff.managing import add_staff
    from core.libraries.staff.schemas import RoleHeld, StaffCreate
    from core.libraries.staff.tables import Role
    from core.maintenance.settings import set_zone, stated_zone

    if library == "":
        raise typer.BadParameter("Give a library's short name, or leave out --library for the whole site.")
    secret, held = ask_secret("Password") if password is None else password, RoleHeld(role=Role(role), library=library)
    if not time_zone and sys.stdin.isatty() and not call(library, lambda db, _: stated_zone(db, library)):
        time_zone = typer.prompt("The library's time zone, in which books fall due", _zone_here(), err=True)

    async def set_up(site: "Site", by: "Actor") -> "tuple[StaffPublic, str | None]":
        async with site.database.transaction() as db:
            added = await add_staff(db, by, StaffCreate(email=email, password=secret, roles=[held]))
            if time_zone:
                await set_zone(db, site.keyring, time_zone, library)
            return added, await stated_zone(db, library)

    staff, zone = as_operator(None, set_up)
    if not zone:
        tell("Books fall due by UTC until the library has a time zone. Give --time-zone, or set it in the console.")
    return Answer(staff, f"Added {staff.email} as {_roles(staff)}.")


@commands.command("role")
def change_role(
    email: str,
    role: Annotated[RoleName | None, typer.Argument(help="Left out, the role is taken away.")] = None,
    library: OnlyLibrary = None,
) -> Answer:
    """Set someone's role in a library, or for the whole site."""
    from core.libraries.staff import managing
    from core.libraries.staff.tables import Role

    staff = call(None, managing.change_role, email, Role(role) if role else None, library)
    return Answer(staff, f"{staff.email}: {_roles(staff)}.")


@commands.command("password")
def change_password(email: str, password: Password = None) -> Answer:
    """Give someone a new password, and end their API tokens and sessions."""
    from core.libraries.staff.managing import change_staff
    from core.libraries.staff.schemas import StaffChange

    call(None, change_staff, email, StaffChange(password=ask_secret("Password") if password is None else password))
    return Answer({"email": email}, "The password is changed. Their API tokens and sessions have ended.")


@commands.command("list")
def list_staff() -> Answer:
    """List the staff."""
    from core.libraries.staff import accounts, managing

    async def look(db: "Session", by: "Actor") -> "list[StaffPublic]":
        return await accounts.describe_staff(db, *await managing.list_staff(db, by))

    found = call(None, look)
    text = table(("E-mail", "Roles"), [(each.email, _roles(each)) for each in found])
    return Answer(found, text)


@commands.command()
def remove(email: str) -> Answer:
    """Remove a member of staff, and their tokens."""
    from core.libraries.staff.managing import remove_staff

    call(None, remove_staff, email)
    return Answer({"email": email, "removed": True}, f"Removed {email}.")


@token_commands.command("add")
def add_token(
    email: str,
    name: Annotated[str, typer.Option(help="What it is for.")] = "Command line",
    days: Annotated[int | None, typer.Option(min=1, max=3650, help="By default it lasts until revoked.")] = None,
) -> Answer:
    """Make a token that acts as this member of staff."""
    from core.libraries.staff import tokens
    from core.libraries.staff.schemas import TokenCreate

    token, secret = call(None, tokens.add_token, TokenCreate(name=name, days=days), email)
    tell("The token is shown only this once. Send it as `Authorization: Bearer TOKEN`.")
    return Answer(token.model_dump(exclude={"digest", "made_with_id"}) | {"token": secret}, secret)


@token_commands.command("list")
def list_tokens(email: str) -> Answer:
    """List someone's tokens."""
    from core.libraries.staff import tokens

    found = [each.model_dump(exclude={"digest", "made_with_id"}) for each in call(None, tokens.list_tokens, email)]
    rows = [(each["id"], each["name"], local_time(each["used_at"]) or "never") for each in found]
    return Answer(found, table(("Id", "Name", "Last used"), rows))


@token_commands.command()
def revoke(email: str, token_id: RowId) -> Answer:
    """Revoke a token at once."""
    from core.libraries.staff.tokens import revoke_token

    call(None, revoke_token, token_id, email)
    return Answer({"id": token_id, "revoked": True}, "The token no longer works.")
