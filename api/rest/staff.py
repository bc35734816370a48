"""Staff accounts, and one's own API tokens."""

from datetime import datetime, timedelta

from fastapi import APIRouter
from pydantic import BaseModel, Field

from api.http.dependencies import Db, Id, Now
from api.rest.access import AnyStaff
from core.libraries.libraries import get_library
from core.libraries.staff import accounts, managing, tokens
from core.libraries.staff.tables import Role
from core.platform.schemas import RequestModel
from core.platform.storage.database import Session

router = APIRouter(tags=["Staff"])


class RoleHeld(RequestModel):
    role: Role
    library: str | None = None
    """Its short name. Left out, the whole site."""


class StaffPublic(BaseModel):
    id: int
    email: str
    roles: list[RoleHeld]


class StaffCreate(RequestModel):
    email: str
    password: str
    roles: list[RoleHeld] = Field(max_length=1000)


class StaffChange(RequestModel):
    password: str | None = None
    roles: list[RoleHeld] | None = Field(default=None, max_length=1000)
    """They replace the roles that the account has."""


class TokenCreate(RequestModel):
    name: str
    days: int | None = Field(default=None, ge=1, le=3650)


class TokenPublic(BaseModel):
    id: int
    name: str
    created_at: datetime
    expires_at: datetime | None
    used_at: datetime | None


class TokenIssued(TokenPublic):
    token: str


async def _public(db: Session, admin_id: int) -> StaffPublic:
    return StaffPublic(**next(each for each in await accounts.describe_staff(db) if each["id"] == admin_id))


async def _by_library(db: Session, roles: list[RoleHeld]) -> managing.Roles:
    return {(await get_library(db, each.library)).id if each.library else None: each.role for each in roles}


@router.get("/me")
async def me(staff: AnyStaff, db: Db) -> StaffPublic:
    """Who is signed in, and with what roles."""
    return await _public(db, staff.id)


@router.get("/me/tokens")
async def list_tokens(staff: AnyStaff, db: Db) -> list[TokenPublic]:
    """Your API tokens."""
    return [TokenPublic(**each.model_dump()) for each in await tokens.list_tokens(db, staff.id)]


@router.post("/me/tokens", status_code=201)
async def add_token(staff: AnyStaff, sent: TokenCreate, db: Db, now: Now) -> TokenIssued:
    """Make a token that acts as you. It is shown only this once."""
    token, secret = await tokens.issue_token(db, staff.id, sent.name, now=now, lasts=timedelta(sent.days or 0))
    return TokenIssued(**token.model_dump(), token=secret)


@router.delete("/me/tokens/{token_id}", status_code=204)
async def revoke_token(staff: AnyStaff, token_id: Id, db: Db) -> None:
    """End a token at once."""
    await tokens.revoke_token(db, staff.id, token_id)


@router.get("/staff")
async def list_staff(staff: AnyStaff, db: Db) -> list[StaffPublic]:
    """The staff of the libraries that you manage."""
    seen = {each.id for each in await managing.colleagues_of(db, staff)}
    return [StaffPublic(**each) for each in await accounts.describe_staff(db) if each["id"] in seen]


@router.post("/staff", status_code=201)
async def add_staff(staff: AnyStaff, sent: StaffCreate, db: Db, now: Now) -> StaffPublic:
    """Add a member of staff. A manager can give roles up to their own."""
    admin = await managing.appoint(db, staff, sent.email, sent.password, await _by_library(db, sent.roles), now=now)
    return await _public(db, admin.id)


@router.patch("/staff/{staff_id}")
async def change_staff(staff: AnyStaff, staff_id: Id, sent: StaffChange, db: Db) -> StaffPublic:
    """Give someone a new password, or other roles. All the roles that they have must be yours to give."""
    roles = None if sent.roles is None else await _by_library(db, sent.roles)
    await managing.change_account(db, staff, staff_id, password=sent.password, roles=roles)
    return await _public(db, staff_id)


@router.delete("/staff/{staff_id}", status_code=204)
async def remove_staff(staff: AnyStaff, staff_id: Id, db: Db) -> None:
    """Remove a member of staff, and their tokens."""
    await managing.remove_account(db, staff, staff_id)
