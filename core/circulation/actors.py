"""Many actions are the same whether staff do them for a patron or the patron does. These say who may do what."""

from core.circulation.reader import Reader
from core.libraries.staff.actor import Actor, Permission
from core.patrons.accounts import get_patron
from core.platform.storage.database import Session

StaffOrPatron = Actor | Reader


def reach_of(by: StaffOrPatron) -> tuple[int, int | None]:
    """Require a librarian or a signed-in patron. Give the library, and the only patron whom the actor may act for."""
    if isinstance(by, Reader):
        return by.patron.library_id, by.patron.patron_id
    by.require(Permission.LIBRARIAN)
    return by.library.id, None


async def patron_for(db: Session, by: StaffOrPatron, named: int | str | None) -> int:
    """The id of the patron whom staff name by id or card. A patron acts only for themselves."""
    return by.patron.patron_id if isinstance(by, Reader) else (await get_patron(db, by, named or "")).id
