"""Who calls a service, and the check of their role.

A service that staff call takes the actor second, and states what it requires:

    @requires(Permission.MANAGER)
    async def erase_patron(db: Session, by: Actor, patron_id: int) -> None: ...
"""

from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum
from functools import wraps
from typing import Any, Concatenate, Literal, ParamSpec, TypeVar

from core.libraries.libraries import library_among, list_libraries
from core.libraries.staff.tables import ApiToken, Role
from core.libraries.tables import Library
from core.platform.security.errors import Forbidden
from core.platform.storage.database import Session

_P = ParamSpec("_P")
_First = TypeVar("_First")
_R = TypeVar("_R")
_RANKS = {role: rank for rank, role in enumerate(Role)}


class Proof(Enum):
    """How a member of staff showed who they are."""

    PASSWORD = "password"
    """Sent with this request. Running a command counts as that."""
    SESSION = "session"
    TOKEN = "token"


@dataclass(frozen=True, slots=True)
class Staff:
    """A member of staff, with their roles."""

    id: int
    email: str
    roles: dict[int | None, Role]
    """By library, with None for the whole site."""
    proof: Proof = Proof.PASSWORD
    password_hash: str | None = field(default=None, repr=False)
    """As it was when they were let in, to tell whether the password has been changed since."""
    token: ApiToken | None = field(default=None, repr=False)

    def refuse_expiring_token(self, doing: str) -> None:
        """Refuse a token that ends, for what makes a credential that does not."""
        if self.token and self.token.expires_at:
            raise Forbidden(
                f"An API token that expires cannot {doing}. Send your e-mail address and password, or use the console."
            )

    def may(self, role: Role, library_id: int | None = None) -> bool:
        """Whether they have at least this role in the library. With no library, the role must be sitewide."""
        return any(_RANKS[held] >= _RANKS[role] for where, held in self.roles.items() if where in (None, library_id))

    def require(self, role: Role, library_id: int | None = None) -> None:
        if not self.may(role, library_id):
            who = "system administrator" if role is Role.SYSTEM else role.value
            where = "" if role is Role.SYSTEM else " of this library" if library_id else " of the whole site"
            raise Forbidden(f"Only a {who}{where} may do this.")


OPERATOR = Staff(0, "The command line", {None: Role.SYSTEM})
"""Whoever can run commands can read the database, so they have every role."""


class Permission(Enum):
    """A role, and where it must be held: in the actor's library, in each library, or for the whole site."""

    ANY_STAFF = None, "site"
    """For a service whose check depends on what it is asked to do."""
    LIBRARIAN = Role.LIBRARIAN, "library"
    MANAGER = Role.MANAGER, "library"
    CATALOGER = Role.LIBRARIAN, "catalog"
    """All libraries share the catalog. On a site with one library, its own staff look after it."""
    CATALOG_MANAGER = Role.MANAGER, "catalog"
    SITE_LIBRARIAN = Role.LIBRARIAN, "site"
    SITE_MANAGER = Role.MANAGER, "site"
    SYSTEM_ADMIN = Role.SYSTEM, "site"

    def __init__(self, role: Role | None, scope: Literal["library", "catalog", "site"]) -> None:
        self.role, self.scope = role, scope


@dataclass(frozen=True, slots=True)
class Actor:
    """Who acts, in which library, and when."""

    staff: Staff
    library: Library
    now: datetime
    library_ids: tuple[int, ...]
    """Of every library of the site."""

    def may(self, permission: Permission) -> bool:
        places = {"library": (self.library.id,), "catalog": self.library_ids, "site": (None,)}[permission.scope]
        return permission.role is None or all(self.staff.may(permission.role, each) for each in places)

    def require(self, permission: Permission) -> None:
        """Raise `Forbidden` unless the actor has the permission."""
        if permission.role and not self.may(permission):
            if permission.scope == "catalog":
                who = f"a {permission.role.value} of the whole site"
                raise Forbidden(f"All libraries share the catalog, so only {who} may do this.")
            self.staff.require(permission.role, self.library.id if permission.scope == "library" else None)


async def load_actor(db: Session, staff: Staff, library: str | None, now: datetime) -> Actor:
    """The member of staff in the library with this short name, or else in the default library."""
    libraries = await list_libraries(db)
    return Actor(staff, library_among(libraries, library), now, tuple(each.id for each in libraries))


PERMISSIONS: dict[Callable[..., object], Permission] = {}
"""What each service requires, so that a route can refuse before it shows a form or reads a body."""


def requires(
    permission: Permission,
) -> Callable[
    [Callable[Concatenate[_First, Actor, _P], Awaitable[_R]]],
    Callable[Concatenate[_First, Actor, _P], Coroutine[Any, Any, _R]],
]:
    """Make a service raise `Forbidden`, before it does anything, unless its actor has the permission."""

    def guard(
        service: Callable[Concatenate[_First, Actor, _P], Awaitable[_R]],
    ) -> Callable[Concatenate[_First, Actor, _P], Coroutine[Any, Any, _R]]:
        @wraps(service)
        async def checked(first: _First, by: Actor, /, *arguments: _P.args, **options: _P.kwargs) -> _R:
            by.require(permission)
            return await service(first, by, *arguments, **options)

        PERMISSIONS[checked] = permission
        return checked

    return guard
