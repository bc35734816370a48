from datetime import datetime

from sqlmodel import col, delete, func, select

from core.libraries.libraries import list_libraries
from core.libraries.staff.actor import Actor, Permission, Proof, Staff, requires
from core.libraries.staff.schemas import SHORTEST_PASSWORD, PasswordChange, RoleHeld, StaffPublic
from core.libraries.staff.tables import Admin, AdminRole, ApiToken, Role, StaffSession
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.security.errors import Forbidden, NotSignedIn, WrongCredentials
from core.platform.security.passwords import hash_secret, matches
from core.platform.security.throttle import Throttle
from core.platform.storage import sql
from core.platform.storage.database import Database, Session
from core.platform.text import checked_email, clean, spelled_once


class WrongOldPassword(Forbidden):
    message = "The old password is wrong."


async def find_admin(db: Session, email: str) -> Admin | None:
    return (await db.exec(select(Admin).where(func.lower(Admin.email) == func.lower(clean(email) or "")))).first()


async def get_admin(db: Session, email: str) -> Admin:
    if admin := await find_admin(db, email):
        return admin
    raise NotFound(f"There is no member of staff with the e-mail address “{email[:200]}”.")


async def add_admin(db: Session, email: str, password: str, *, now: datetime, demo: bool = False) -> Admin:
    admin = Admin(email=checked_email(email), password_hash=await _hashed(password), demo=demo, created_at=now)
    await sql.lock(db, sql.Lock.LIBRARIES)
    if await find_admin(db, admin.email):
        raise Conflict(f"There is already a member of staff with the e-mail address “{admin.email}”.")
    db.add(admin)
    await db.flush()
    return admin


async def set_password(db: Session, admin: Admin, password: str) -> None:
    """Set a password, and end the account's tokens and sessions: whoever had the old one could have made them."""
    admin.password_hash = await _hashed(password)
    # This waits for those who are making one with the old password.
    await db.flush()
    for table in (ApiToken, StaffSession):
        await db.exec(delete(table).filter_by(admin_id=admin.id))


async def lock_own_account(db: Session, staff: Staff) -> Admin:
    """Keep the password from changing until the transaction ends. Refuse one who came in by an older password."""
    admin = await db.get(Admin, staff.id, with_for_update={"key_share": True}, populate_existing=True)
    if admin is None or staff.password_hash not in (None, admin.password_hash):
        raise NotSignedIn("The password has been changed. Sign in again.")
    return admin


async def set_role(db: Session, admin: Admin, role: Role | None, library_id: int | None = None) -> None:
    """Set an account's one role in a library, or for the whole site. None takes it away."""
    if role is Role.SYSTEM and library_id:
        raise InvalidInput("A system administrator looks after the whole site, so name no library.")
    await db.exec(delete(AdminRole).filter_by(admin_id=admin.id, library_id=library_id))
    if role:
        db.add(AdminRole(admin_id=admin.id, library_id=library_id, role=role))


async def staff_of(db: Session, admin: Admin, proof: Proof = Proof.PASSWORD) -> Staff:
    roles = await db.exec(select(AdminRole).where(AdminRole.admin_id == admin.id).order_by(col(AdminRole.id)))
    return Staff(admin.id, admin.email, {each.library_id: each.role for each in roles}, proof, admin.password_hash)


async def describe_staff(db: Session, *people: Staff) -> list[StaffPublic]:
    """Describe members of staff, each with their sitewide role first and then those in libraries."""
    places = [(None, None), *((each.id, each.short_name) for each in await list_libraries(db))]
    return [
        StaffPublic(
            id=each.id,
            email=each.email,
            roles=[RoleHeld(role=each.roles[key], library=name) for key, name in places if key in each.roles],
        )
        for each in people
    ]


async def sign_in_staff(
    database: Database, throttle: Throttle, email: str, password: str, *, ip: str | None, demo: bool
) -> Staff:
    """Check an e-mail address and password. `demo` says whether the demo's accounts work."""
    async with throttle.attempt(f"staff {spelled_once(email)}", ip):
        async with database.transaction() as db:
            admin = await find_admin(db, email)
            staff = await staff_of(db, admin) if admin and (demo or not admin.demo) else None
        if await matches(admin.password_hash if admin else None, password) and staff:
            return staff
        raise WrongCredentials("The e-mail address or the password is wrong.")


@requires(Permission.ANY_STAFF)
async def change_own_password(
    database: Database, by: Actor, throttle: Throttle, sent: PasswordChange, *, ip: str | None
) -> Staff:
    """Change the actor's password, given the old one. A wrong one counts as a failed sign-in."""
    old, new = sent.old_password.get_secret_value(), sent.new_password.get_secret_value()
    try:
        staff = await sign_in_staff(database, throttle, by.staff.email, old, ip=ip, demo=True)
    except WrongCredentials:
        raise WrongOldPassword from None
    async with database.transaction() as db:
        await set_password(db, admin := await lock_own_account(db, staff), new)
        return await staff_of(db, admin)


async def _hashed(password: str) -> str:
    return await hash_secret(password, name="password", shortest=SHORTEST_PASSWORD)
