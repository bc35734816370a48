"""One member of staff looking after another's account. Nobody gives, or touches, more than they have themselves."""

from collections.abc import Mapping
from datetime import datetime

from sqlmodel import col, func, select

from core.libraries.staff.accounts import add_admin, reset_password, set_password, set_role, staff_of
from core.libraries.staff.actor import Staff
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


async def colleagues_of(db: Session, actor: Staff) -> list[Staff]:
    """Those with a role in a library that the actor manages. A manager of the whole site sees everyone."""
    _require_manager(actor)
    admins = await db.exec(select(Admin).order_by(func.lower(Admin.email)))
    found = {each.id: Staff(each.id, each.email, {}) for each in admins}
    for held in await db.exec(select(AdminRole).where(col(AdminRole.admin_id).in_(found))):
        found[held.admin_id].roles[held.library_id] = held.role
    return [each for each in found.values() if _sees(actor, each)]


async def account_to_change(db: Session, actor: Staff, admin_id: int) -> Admin:
    _require_manager(actor)
    # Two administrators who removed each other at the same moment would leave none.
    await sql.lock(db, sql.Lock.LIBRARIES)
    admin = await db.get(Admin, admin_id)
    if admin is None or not _sees(actor, other := await staff_of(db, admin)):
        raise NotFound(f"There is no member of staff {admin_id}.")
    if not may_change(actor, other):
        raise Forbidden("This account has a role that is above yours, or in a library that you do not manage.")
    return admin


async def appoint(db: Session, actor: Staff, email: str, password: str, roles: Roles, *, now: datetime) -> Admin:
    _require_giving(actor, roles)
    admin = await add_admin(db, email, password, now=now)
    await _replace_roles(db, admin, roles)
    return admin


async def change_account(
    db: Session, actor: Staff, admin_id: int, *, password: str | None = None, roles: Roles | None = None
) -> None:
    admin = await account_to_change(db, actor, admin_id)
    if roles is not None:
        _require_giving(actor, roles)
        if admin.id == actor.id and actor.may(Role.SYSTEM) and roles.get(None) is not Role.SYSTEM:
            raise Conflict("You cannot give up your own role as system administrator. Another can take it from you.")
        await _replace_roles(db, admin, roles)
    if password is not None:
        await (set_password(admin, password) if admin.id == actor.id else reset_password(db, admin, password))


async def remove_account(db: Session, actor: Staff, admin_id: int) -> None:
    admin = await account_to_change(db, actor, admin_id)
    if admin.id == actor.id:
        raise Conflict("You cannot remove your own account. A colleague can.")
    await db.delete(admin)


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


async def _replace_roles(db: Session, admin: Admin, roles: Roles) -> None:
    held = (await staff_of(db, admin)).roles
    for library_id in roles.keys() | held.keys():
        if roles.get(library_id) != held.get(library_id):
            await set_role(db, admin, roles.get(library_id), library_id)
    await db.flush()
