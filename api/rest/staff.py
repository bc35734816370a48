"""Staff accounts, one's own API tokens, and the log of who changed what."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from api.http.dependencies import Db, Id
from api.http.paging import ByBefore
from api.http.server import server_of
from api.rest.access import may
from core.libraries.staff import changes, managing, tokens
from core.libraries.staff.accounts import describe_staff
from core.libraries.staff.actor import Actor, Permission
from core.libraries.staff.schemas import (
    ChangeSet,
    StaffChange,
    StaffCreate,
    StaffPublic,
    TokenCreate,
    TokenIssued,
    TokenPublic,
)

router = APIRouter(tags=["Staff"])

SignedIn = Annotated[Actor, may(Permission.ANY_STAFF)]


@router.get("/me")
async def me(by: SignedIn, db: Db) -> StaffPublic:
    """Show who is signed in, and with what roles."""
    return (await describe_staff(db, by.staff))[0]


@router.get("/me/tokens")
async def list_tokens(by: SignedIn, db: Db) -> list[TokenPublic]:
    """List your API tokens."""
    return list(map(TokenPublic.model_validate, await tokens.list_tokens(db, by)))


@router.post("/me/tokens", status_code=201)
async def add_token(by: SignedIn, sent: TokenCreate, db: Db) -> TokenIssued:
    """Make a token that acts as you. It is shown only this once."""
    token, secret = await tokens.add_token(db, by, sent)
    return TokenIssued(**token.model_dump(), token=secret)


@router.delete("/me/tokens/{token_id}", status_code=204)
async def revoke_token(by: SignedIn, token_id: Id, db: Db) -> None:
    """Revoke a token at once."""
    await tokens.revoke_token(db, by, token_id)


@router.get("/staff")
async def list_staff(by: SignedIn, db: Db) -> list[StaffPublic]:
    """List the staff of the libraries that you manage."""
    return await describe_staff(db, *await managing.list_staff(db, by))


@router.post("/staff", status_code=201)
async def add_staff(by: SignedIn, sent: StaffCreate, db: Db) -> StaffPublic:
    """Add a member of staff. A manager can give roles up to their own."""
    return await managing.add_staff(db, by, sent)


@router.patch("/staff/{staff_id}")
async def change_staff(by: SignedIn, staff_id: Id, sent: StaffChange, db: Db) -> StaffPublic:
    """Give someone a new password, or other roles. All the roles that they have must be yours to give."""
    return await managing.change_staff(db, by, staff_id, sent)


@router.delete("/staff/{staff_id}", status_code=204)
async def remove_staff(by: SignedIn, staff_id: Id, db: Db) -> None:
    """Remove a member of staff, and their tokens."""
    await managing.remove_staff(db, by, staff_id)


@router.get("/changes")
async def list_changes(
    by: SignedIn,
    request: Request,
    db: Db,
    paging: ByBefore,
    library: Annotated[str, Query(description="A library's short name. Without it, the whole site.")] = "",
    q: Annotated[str, Query(description="Part of who did it, or of the kind or name of what was changed.")] = "",
) -> list[ChangeSet]:
    """List who changed what, the newest first. It takes a manager of the library, or of the whole site."""
    snapshot = server_of(request).snapshot.current
    library_id = snapshot.catalog(library).library.id if library else None
    return await changes.list_changes(db, by, snapshot.names, paging, library_id=library_id, words=q)
