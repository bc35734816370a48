"""Patrons as the actors of services, and the actions that are the same whether they or staff do them."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Self
from zoneinfo import ZoneInfo

from core.circulation.account import Account
from core.libraries.staff.actor import Actor, Permission
from core.patrons.accounts import get_patron, patron_by_scan
from core.patrons.tables import Patron
from core.platform.days import end_of
from core.platform.security.errors import NotSignedIn
from core.platform.storage.database import Session
from core.search.engine import Engine
from core.search.filters import Scope
from core.search.snapshot import Catalog


@dataclass(frozen=True, slots=True, kw_only=True)
class Reader:
    """A patron, or someone who has not signed in, in one library's catalog."""

    engine: Engine
    catalog: Catalog
    now: datetime
    account: Account | None = None

    @property
    def patron(self) -> Account:
        """The account, for a service that requires a sign-in."""
        if self.account is None:
            raise NotSignedIn("Sign in with your library card.")
        return self.account

    def signed_in(self) -> Self:
        """Raise `NotSignedIn` unless this is a patron."""
        _ = self.patron
        return self

    @property
    def scope(self) -> Scope:
        return Scope(
            self.catalog.collections,
            self.now,
            self.catalog.names,
            self.catalog.library.files_by_catalogue_keys,
            self.catalog.suppressed,
        )

    @property
    def today(self) -> date:
        return self.now.astimezone(ZoneInfo(self.catalog.options.time_zone)).date()

    def end_of(self, day: date) -> datetime:
        """The day's last second at the library."""
        return end_of(day, ZoneInfo(self.catalog.options.time_zone))


StaffOrPatron = Actor | Reader


def reach_of(by: StaffOrPatron) -> tuple[int, int | None]:
    """Require a librarian or a signed-in patron. Give the library, and the only patron whom the actor may act for."""
    if isinstance(by, Reader):
        return by.patron.library_id, by.patron.patron_id
    by.require(Permission.LIBRARIAN)
    return by.library.id, None


async def patron_for(db: Session, by: StaffOrPatron, named: int | str | None) -> int:
    """The id of the patron whom staff name by id or card. A patron acts only for themselves."""
    if isinstance(by, Reader):
        return by.patron.patron_id
    return (await (get_patron(db, by, named) if isinstance(named, int) else patron_by_scan(db, by, named or ""))).id


async def own_record(db: Session, by: Reader) -> Patron:
    """Load the signed-in patron's row."""
    return await db.get_one(Patron, by.patron.patron_id)
