"""Whether a patron may borrow. One who may not can still sign in, read and return."""

from datetime import date

from core.patrons.tables import Patron
from core.platform.days import write_day
from core.platform.errors import StacklaneError
from core.platform.security.errors import Forbidden


class CardExpired(Forbidden):
    code = "credentials-expired"
    title = "Your card has expired"


class CardBlocked(Forbidden):
    code = "credentials-suspended"
    title = "Your card is blocked"


class OutstandingFines(CardBlocked):
    code = "outstanding-fines"
    title = "Outstanding fines"


def objection(expires_on: date | None, block_reason: str | None, today: date) -> Forbidden | None:
    """Give the reason why a card cannot borrow, if there is one. `today` is the date at the patron's library."""
    if expires_on and expires_on < today:
        return CardExpired(f"The card expired on {write_day(expires_on)}. The library can renew it.")
    if block_reason:
        kind = OutstandingFines if block_reason in ("excessive fines", "excessive fees") else CardBlocked
        return kind(f"The card cannot be used to borrow: {block_reason}. The library can lift the block.")
    return None


def impersonal(refusal: StacklaneError) -> str:
    """Word a refusal for a record that outlasts the patron: without the reason for a block, or a card's date."""
    if isinstance(refusal, CardBlocked):
        return "The card was blocked."
    return "The card had expired." if isinstance(refusal, CardExpired) else str(refusal)


def require_good_standing(patron: Patron, today: date) -> None:
    if error := objection(patron.expires_on, patron.block_reason, today):
        raise error
