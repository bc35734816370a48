from datetime import timedelta
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.administering import OnlyLibrary, RowId, ask_secret, library_id_or_none, on_site
from api.cli.options import AsJson
from api.cli.output import answer, table, tell

if TYPE_CHECKING:
    from core.libraries.staff.tables import Admin
    from core.platform.storage.database import Session
    from core.site import Site

commands = typer.Typer(help="Staff accounts, their roles and their API tokens.", no_args_is_help=True)
token_commands = typer.Typer(help="Tokens for /api/v1.", no_args_is_help=True)
commands.add_typer(token_commands, name="token")

Password = Annotated[str | None, typer.Option(help="At least 8 characters. It is asked for when left out.")]

_ROLE_NAMES = {"system": "system administrator"}


class RoleName(StrEnum):
    SYSTEM = "system"
    MANAGER = "manager"
    LIBRARIAN = "librarian"


async def _grant(db: "Session", admin: "Admin", role: RoleName | None, library: str | None) -> dict[str, Any]:
    from core.libraries.staff.accounts import set_role
    from core.libraries.staff.tables import Role

    await set_role(db, admin, Role(role) if role else None, await library_id_or_none(db, library))
    return next(each for each in await _listed(db) if each["id"] == admin.id)


async def _listed(db: "Session") -> list[dict[str, Any]]:
    from core.libraries.staff.accounts import describe_staff

    return await describe_staff(db)


def _roles(staff: dict[str, Any]) -> str:
    held = [(_ROLE_NAMES.get(each["role"], each["role"]), each["library"] or "the site") for each in staff["roles"]]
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
    secret = ask_secret("Password") if password is None else password

    async def save(site: "Site", db: "Session") -> dict[str, Any]:
        from core.libraries.staff.accounts import add_admin

        return await _grant(db, await add_admin(db, email, secret, now=site.clock()), role, library)

    staff = on_site(save)
    answer(staff, f"Added {staff['email']} as {_roles(staff)}.", as_json=as_json)


@commands.command("role")
def change_role(
    email: str,
    role: Annotated[RoleName | None, typer.Argument(help="Left out, the role is taken away.")] = None,
    library: OnlyLibrary = None,
    as_json: AsJson = False,
) -> None:
    """Set someone's role in a library, or for the whole site."""

    async def save(_: "Site", db: "Session") -> dict[str, Any]:
        from core.libraries.staff.accounts import get_admin

        return await _grant(db, await get_admin(db, email), role, library)

    staff = on_site(save)
    answer(staff, f"{staff['email']}: {_roles(staff)}.", as_json=as_json)


@commands.command("password")
def change_password(email: str, password: Password = None, as_json: AsJson = False) -> None:
    """Give someone a new password, and end their API tokens."""
    secret = ask_secret("Password") if password is None else password

    async def save(_: "Site", db: "Session") -> None:
        from core.libraries.staff.accounts import get_admin, reset_password

        await reset_password(db, await get_admin(db, email), secret)

    on_site(save)
    answer({"email": email}, "The password is changed.", as_json=as_json)


@commands.command("list")
def list_staff(as_json: AsJson = False) -> None:
    """List the staff."""
    found = on_site(lambda _, db: _listed(db))
    answer(found, table(("E-mail", "Roles"), [(each["email"], _roles(each)) for each in found]), as_json=as_json)


@commands.command()
def remove(email: str, as_json: AsJson = False) -> None:
    """Remove a member of staff, and their tokens."""

    async def delete(_: "Site", db: "Session") -> None:
        from core.libraries.staff.accounts import get_admin

        await db.delete(await get_admin(db, email))

    on_site(delete)
    answer({"email": email, "removed": True}, f"Removed {email}.", as_json=as_json)


@token_commands.command("add")
def add_token(
    email: str,
    name: Annotated[str, typer.Option(help="What it is for.")] = "Command line",
    days: Annotated[int | None, typer.Option(min=1, max=3650, help="By default it lasts until revoked.")] = None,
    as_json: AsJson = False,
) -> None:
    """Make a token that acts as this member of staff."""

    async def issue(site: "Site", db: "Session") -> dict[str, Any]:
        from core.libraries.staff.accounts import get_admin
        from core.libraries.staff.tokens import issue_token

        admin, lasts = await get_admin(db, email), timedelta(days) if days else None
        token, secret = await issue_token(db, admin.id, name, now=site.clock(), lasts=lasts)
        return token.model_dump(exclude={"digest"}) | {"token": secret}

    issued = on_site(issue)
    tell("The token is shown only this once. Send it as `Authorization: Bearer TOKEN`.")
    answer(issued, issued["token"], as_json=as_json)


@token_commands.command("list")
def list_tokens(email: str, as_json: AsJson = False) -> None:
    """List someone's tokens."""

    async def look(_: "Site", db: "Session") -> list[dict[str, Any]]:
        from core.libraries.staff import accounts, tokens

        admin = await accounts.get_admin(db, email)
        return [each.model_dump(exclude={"digest"}) for each in await tokens.list_tokens(db, admin.id)]

    found = on_site(look)
    rows = [(each["id"], each["name"], f"{each['used_at']:%Y-%m-%d}" if each["used_at"] else "never") for each in found]
    answer(found, table(("Id", "Name", "Last used"), rows), as_json=as_json)


@token_commands.command()
def revoke(email: str, token_id: RowId, as_json: AsJson = False) -> None:
    """End a token at once."""

    async def delete(_: "Site", db: "Session") -> None:
        from core.libraries.staff import accounts, tokens

        await tokens.revoke_token(db, (await accounts.get_admin(db, email)).id, token_id)

    on_site(delete)
    answer({"id": token_id, "revoked": True}, "The token no longer works.", as_json=as_json)
