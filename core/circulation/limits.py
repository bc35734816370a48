"""How many loans and holds a patron may have. Each form is counted apart. The caller has locked the patron."""

from core.circulation.errors import HoldLimitReached, LoanLimitReached
from core.circulation.locked_work import LockedWork, case_of
from core.circulation.tables import Form
from core.patrons.tables import Patron
from core.platform.storage import sql

_COUNT = """
    SELECT count(*), count(*) FILTER (WHERE EXISTS (
        SELECT FROM edition e JOIN holding h ON h.edition_id = e.id
        WHERE e.identifier_id = t.identifier_id AND h.collection_id = %(collection)s))
    FROM {table} t WHERE patron_id = %(patron)s AND form = %(form)s AND ended_at IS NULL AND {counted}
"""
_LOANS = _COUNT.format(
    table="loan", counted="state <> 'returning' AND due_at IS NOT NULL AND (form <> 'digital' OR due_at > %(now)s)"
)
_HOLDS = _COUNT.format(table="hold", counted="(state <> 'ready' OR collect_by > %(now)s)")


async def require_room_for_loan(work: LockedWork, patron: Patron, form: Form, collection_id: int | None) -> None:
    if limit := await _reached(work, patron, form, collection_id, "loan_limit", _LOANS):
        raise LoanLimitReached(f"You have reached the limit on loans ({limit}). Return a book to borrow another.")


async def require_room_for_hold(work: LockedWork, patron: Patron, form: Form, collection_id: int | None) -> None:
    if limit := await _reached(work, patron, form, collection_id, "hold_limit", _HOLDS):
        raise HoldLimitReached(f"You have reached the limit on holds ({limit}). Cancel one to place another.")


async def _reached(
    work: LockedWork, patron: Patron, form: Form, collection_id: int | None, term: str, statement: str
) -> str | None:
    """Describe the limit that is reached, if any. A collection's counts its own books, and applies as well."""
    overall = getattr(work.terms(patron, form), term)
    here = work.policies.of_collection(case_of(patron, form, collection_id)).get(term)
    if not overall and not here:
        return None
    parameters = {"patron": patron.id, "form": form.value, "collection": collection_id, "now": work.now}
    [(in_all, in_collection)] = await sql.fetch_all(work.db, tuple[int, int], statement, parameters)
    if overall and in_all >= overall:
        return str(overall)
    return f"{here} from this collection" if here and in_collection >= here else None
