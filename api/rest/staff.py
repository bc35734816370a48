"""Staff accounts, one's own API tokens, and the log of who changed what."""

from typing import Annotated

from fastapi import Query, Request

from api.http.credentials import ip_of
from api.http.dependencies import Db, TheSite
from api.http.paging import ByBefore
from api.http.server import server_of
from api.rest.access import may
from api.rest.routing import JsonRouter
from core.libraries.staff import changes, managing, tokens
from core.libraries.staff.accounts import change_own_password, describe_staff
from core.libraries.staff.actor import Actor, Permission
from core.libraries.staff.schemas import (
    ChangeSet,
    PasswordChange,
    StaffCreate,
    StaffPublic,
    TokenCreate,
    TokenIssued,
    TokenPublic,
)

router = JsonRouter(tags=["Staff"])

SignedIn = Annotated[Actor, may(Permission.ANY_STAFF)]


@router.get("/me")
async def me(by: SignedIn, db: Db) -> StaffPublic:
    """Show who is signed in, and with what roles."""
    return (await describe_staff(db, by.staff))[0]


@router.put("/me/password", status_code=204)
async def change_password(by: SignedIn, request: Request, sent: PasswordChange, site: TheSite) -> None:
    """Change your own password, by giving the old one. It ends all your API tokens and sessions."""
    await change_own_password(site.database, by, server_of(request).accounts.throttle, sent, ip=ip_of(request))


router.expose("GET /me/tokens", tokens.list_tokens, returns=list[TokenPublic])


@router.post("/me/tokens", status_code=201)
async def add_token(by: SignedIn, sent: TokenCreate, db: Db) -> TokenIssued:
    """Make a token that acts as you. It is shown only this once, and ends with any token that it was made with."""
    token, secret = await tokens.add_token(db, by, sent)
    return TokenIssued(**token.model_dump(), token=secret)


router.expose("DELETE /me/tokens/{token_id}", tokens.revoke_token, 204)


@router.get("/staff")
async def list_staff(by: SignedIn, db: Db) -> list[StaffPublic]:
    """List the staff of the libraries that you manage."""
    return await describe_staff(db, *await managing.list_staff(db, by))


@router.post("/staff", status_code=201)
async def add_staff(by: SignedIn, sent: StaffCreate, db: Db) -> StaffPublic:
    """Add a member of staff. A manager can give roles up to their own, and a token that expires cannot do it."""
    return await managing.add_staff(db, by, sent)


router.expose("PATCH /staff/{staff_id}", managing.change_staff)
router.expose("DELETE /staff/{staff_id}", managing.remove_staff, 204)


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
