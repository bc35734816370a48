from datetime import datetime
from typing import Any

from sqlmodel import col, func, select

from core.libraries.staff.actor import Staff
from core.libraries.staff.tables import Admin, AdminRole, Role
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.security.emails import checked_email
from core.platform.security.errors import WrongCredentials
from core.platform.security.passwords import hash_secret, matches
from core.platform.security.throttle import Throttle
from core.platform.storage import sql
from core.platform.storage.database import Database, Session
from core.platform.text import clean, spelled_once

SHORTEST_PASSWORD = 8


async def find_admin(db: Session, email: str) -> Admin | None:
    return (await db.exec(select(Admin).where(func.lower(Admin.email) == func.lower(clean(email) or "")))).first()


async def get_admin(db: Session, email: str) -> Admin:
    if admin := await find_admin(db, email):
        return admin
    raise NotFound(f"There is no member of staff with the address “{email[:200]}”.")


async def add_admin(db: Session, email: str, password: str, *, now: datetime, demo: bool = False) -> Admin:
    admin = Admin(email=checked_email(email), password_hash=await _hashed(password), demo=demo, created_at=now)
    await sql.lock(db, sql.Lock.LIBRARIES)
    if await find_admin(db, admin.email):
        raise Conflict(f"There is already a member of staff with the address “{admin.email}”.")
    db.add(admin)
    await db.flush()
    return admin


async def set_password(admin: Admin, password: str) -> None:
    admin.password_hash = await _hashed(password)


async def reset_password(db: Session, admin: Admin, password: str) -> None:
    """For someone else's account. Its API tokens end too, since whoever had the old password could make one."""
    await set_password(admin, password)
    await sql.delete(db, "api_token", "admin_id", [admin.id])


async def set_role(db: Session, admin: Admin, role: Role | None, library_id: int | None = None) -> None:
    """An account has one role in each library, and one for the whole site. None takes it away."""
    if role is Role.SYSTEM and library_id:
        raise InvalidInput("A system administrator looks after the whole site, so name no library.")
    statement = "DELETE FROM admin_role WHERE admin_id = %s AND library_id IS NOT DISTINCT FROM %s"
    await sql.execute(db, statement, [admin.id, library_id])
    if role:
        db.add(AdminRole(admin_id=admin.id, library_id=library_id, role=role))


async def staff_of(db: Session, admin: Admin) -> Staff:
    roles = await db.exec(select(AdminRole).where(AdminRole.admin_id == admin.id).order_by(col(AdminRole.id)))
    return Staff(admin.id, admin.email, {each.library_id: each.role for each in roles})


async def describe_staff(db: Session) -> list[dict[str, Any]]:
    """Each one's `id`, `email` and `roles`, a role being its name and a library's short name."""
    statement = """
        SELECT a.id, a.email, ARRAY(
            SELECT jsonb_build_object('role', r.role, 'library', l.short_name) FROM admin_role r
            LEFT JOIN library l ON l.id = r.library_id WHERE r.admin_id = a.id ORDER BY l.id NULLS FIRST)
        FROM admin a ORDER BY lower(a.email)
    """
    return [{"id": i, "email": email, "roles": roles} for i, email, roles in await sql.rows(db, statement)]


async def sign_in_staff(
    database: Database, throttle: Throttle, email: str, password: str, *, address: str | None, demo: bool
) -> Staff:
    """`demo` says whether the demo's accounts work."""
    async with throttle.attempt(f"staff {spelled_once(email)}", address):
        async with database.transaction() as db:
            admin = await find_admin(db, email)
            staff = await staff_of(db, admin) if admin and (demo or not admin.demo) else None
        if await matches(admin.password_hash if admin else None, password) and staff:
            return staff
        raise WrongCredentials("The e-mail address or the password is wrong.")


async def _hashed(password: str) -> str:
    return await hash_secret(password, name="password", shortest=SHORTEST_PASSWORD)
