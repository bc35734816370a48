"""Who may change the catalog. All libraries share it, so a change to it reaches the patrons of each."""

from collections.abc import Iterable

from core.libraries.staff.accounts import Staff
from core.libraries.staff.tables import Role
from core.platform.security.errors import Forbidden


def holds_everywhere(staff: Staff, role: Role, library_ids: Iterable[int]) -> bool:
    """Sitewide, or in each library. So on a site with one library, its own staff look after the catalog."""
    return all(staff.may(role, each) for each in library_ids)


def require_everywhere(staff: Staff, role: Role, library_ids: Iterable[int]) -> None:
    if not holds_everywhere(staff, role, library_ids):
        raise Forbidden(f"All libraries share the catalog, so only a {role.value} of the whole site may do this.")
