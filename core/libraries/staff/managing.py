"""Managing staff accounts. Nobody may give a role above their own, or change an account that has one."""

from collections.abc import Mapping

from sqlmodel import col, func, select

from core.libraries.libraries import get_library
from core.libraries.staff.accounts import add_admin, describe_staff, get_admin, set_password, set_role, staff_of
from core.libraries.staff.actor import Actor, Permission, Proof, Staff, requires
from core.libraries.staff.schemas import RoleHeld, StaffChange, StaffCreate, StaffPublic
from core.libraries.staff.tables import Admin, AdminRole, Role
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.security.errors import Forbidden
from core.platform.storage import sql
from core.platform.storage.database import Session

Roles = Mapping[int | None, Role]
"""By library, with None for the whole site."""


def may_give(actor: Staff, role: Role, library_id: int | None) -> bool:
    return actor.may(Role.MANAGER, library_id) and actor.may(role, library_id)


def may_change(actor: Staff, other: Staff) -> bool:
    """Whoever sets a password can sign in with it, so every one of the account's roles must be theirs to give."""
    return _sees(actor, other) and all(may_give(actor, role, where) for where, role in other.roles.items())


@requires(Permission.ANY_STAFF)
async def list_staff(db: Session, by: Actor) -> list[Staff]:
    """List those with a role in a library that the actor manages. A manager of the whole site sees everyone."""
    _require_manager(by.staff)
    admins = await db.exec(select(Admin).order_by(func.lower(Admin.email)))
    found = {each.id: Staff(each.id, each.email, {}) for each in admins}
    for held in await db.exec(select(AdminRole).where(col(AdminRole.admin_id).in_(found))):
        found[held.admin_id].roles[held.library_id] = held.role
    return [each for each in found.values() if _sees(by.staff, each)]


@requires(Permission.ANY_STAFF)
async def account_to_change(db: Session, by: Actor, which: int | str) -> Admin:
    """Find an account by id or e-mail address, if the actor may change it, and lock out other changes to staff."""
    _require_manager(by.staff)
    # Two administrators who removed each other at the same moment would leave none.
    await sql.lock(db, sql.Lock.LIBRARIES)
    admin = await (get_admin(db, which) if isinstance(which, str) else db.get(Admin, which))
    if admin is None or not _sees(by.staff, other := await staff_of(db, admin)):
        raise NotFound(f"There is no member of staff {which}.")
    if not may_change(by.staff, other):
        raise Forbidden("This account has a role that is above yours, or in a library that you do not manage.")
    return admin


@requires(Permission.ANY_STAFF)
async def add_staff(db: Session, by: Actor, sent: StaffCreate) -> StaffPublic:
    """Add a member of staff. A manager can give roles up to their own, and a token that expires cannot do it."""
    _require_giving(by.staff, roles := await _by_library(db, sent.roles))
    by.staff.refuse_expiring_token("add an account, which has a password")
    admin = await add_admin(db, sent.email, sent.password, now=by.now)
    await _replace_roles(db, by.staff, admin, roles)
    return await _describe(db, admin)


@requires(Permission.ANY_STAFF)
async def change_staff(db: Session, by: Actor, which: int | str, sent: StaffChange) -> StaffPublic:
    """Give someone a new password, or other roles. All the roles that they have must be yours to give.
    A new password ends their API tokens and sessions, and a token that expires cannot set one.
    """
    admin, password = await account_to_change(db, by, which), sent.password
    if password is not None:
        by.staff.refuse_expiring_token("set a password")
        if admin.id == by.staff.id and by.staff.proof is not Proof.PASSWORD:
            raise Forbidden("Your own password is changed by giving the old one, under “Change my password”.")
    if sent.roles is not None:
        await _replace_roles(db, by.staff, admin, await _by_library(db, sent.roles))
    if password is not None:
        await set_password(db, admin, password)
    return await _describe(db, admin)


@requires(Permission.ANY_STAFF)
async def change_role(db: Session, by: Actor, which: int | str, role: Role | None, library: str | None) -> StaffPublic:
    """Set or take away one role, in a library or for the whole site, and leave the account's others."""
    admin = await account_to_change(db, by, which)
    roles = (await staff_of(db, admin)).roles | {await _library_id(db, library): role}
    await _replace_roles(db, by.staff, admin, {where: held for where, held in roles.items() if held})
    return await _describe(db, admin)


@requires(Permission.ANY_STAFF)
async def remove_staff(db: Session, by: Actor, which: int | str) -> None:
    """Remove a member of staff, and their tokens."""
    admin = await account_to_change(db, by, which)
    if admin.id == by.staff.id:
        raise Conflict("You cannot remove your own account. A colleague can.")
    await db.delete(admin)


async def _describe(db: Session, admin: Admin) -> StaffPublic:
    return (await describe_staff(db, await staff_of(db, admin)))[0]


async def _library_id(db: Session, short_name: str | None) -> int | None:
    return None if short_name is None else (await get_library(db, short_name)).id


async def _by_library(db: Session, roles: list[RoleHeld]) -> Roles:
    return {await _library_id(db, each.library or None): each.role for each in roles}


def _sees(actor: Staff, other: Staff) -> bool:
    return any(actor.may(Role.MANAGER, where) for where in (None, *other.roles))


def _require_manager(actor: Staff) -> None:
    if not any(actor.may(Role.MANAGER, where) for where in actor.roles):
        raise Forbidden("Only a manager may do this.")


def _require_giving(actor: Staff, roles: Roles) -> None:
    _require_manager(actor)
    if not all(may_give(actor, role, where) for where, role in roles.items()):
        raise Forbidden("You can give only a role up to your own, in a library that you manage.")
    if not roles and not actor.may(Role.MANAGER):
        raise InvalidInput("Give the account a role, or you would no longer see it.")


async def _replace_roles(db: Session, actor: Staff, admin: Admin, roles: Roles) -> None:
    _require_giving(actor, roles)
    if admin.id == actor.id and actor.may(Role.SYSTEM) and roles.get(None) is not Role.SYSTEM:
        raise Conflict("You cannot give up your own role as system administrator. Another can take it from you.")
    held = (await staff_of(db, admin)).roles
    for library_id in roles.keys() | held.keys():
        if roles.get(library_id) != held.get(library_id):
            await set_role(db, admin, roles.get(library_id), library_id)
    await db.flush()
