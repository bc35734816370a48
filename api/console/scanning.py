"""Several scans sent at once, from the field that a browser without JavaScript shows.

A scanner ends each scan with Enter. That sends a one-line field, and what is scanned while the page loads is lost. In a
field of many lines it only starts the next line.
"""

from contextlib import suppress
from dataclasses import dataclass

from api.console.access import Visit
from core.acquisitions.at_desk import check_in_any, check_out_any, lock_scanned
from core.circulation.desk.scans import UnknownBarcode
from core.circulation.desk.schemas import ScanResult
from core.libraries.staff.actor import Actor
from core.patrons.accounts import patron_by_scan
from core.patrons.cards import CardReplaced, PatronNotFound
from core.platform.errors import InvalidInput, NotFound, StacklaneError
from core.platform.storage.database import Session

_MOST_SCANS = 200
_NO_CARD = "This is no known card, and none was scanned just before it. Scan the card, and then the copy again."


class UnknownScan(NotFound):
    def __init__(self, barcode: str) -> None:
        super().__init__(f"This library has no copy with the barcode “{barcode[:80]}”, and no such card.")


@dataclass(frozen=True, slots=True)
class Outcome:
    typed: str
    answer: ScanResult | None = None
    error: StacklaneError | None = None
    patron_id: int | None = None
    """Whom it was to be lent to."""
    patron: str = ""
    """The name on a card that was scanned."""


async def check_in_each(db: Session, by: Actor, scans: str, at: int) -> list[Outcome]:
    """Check in each line's copy. One that is refused stops no other."""
    outcomes, lines = [], _lines(scans)
    await lock_scanned(db, by, lines[:_MOST_SCANS])
    for number, typed in enumerate(lines):
        try:
            _require_room(number)
            async with db.begin_nested():
                answer = await check_in_any(db, by, typed, at)
            outcomes.append(Outcome(typed, answer))
        except StacklaneError as error:
            outcomes.append(Outcome(typed, error=error))
    return outcomes


async def check_out_each(db: Session, visit: Visit, scans: str, at: int, patron_id: int | None) -> list[Outcome]:
    """Lend each line's copy to the last card before it.

    An unknown scan may be the next patron's card, misread, so nothing more is lent until a card is known.
    """
    outcomes, lines = [], _lines(scans)
    await lock_scanned(db, visit.actor, lines[:_MOST_SCANS], patron_id)
    for number, typed in enumerate(lines):
        try:
            _require_room(number)
            outcome = await _check_out(db, visit, typed, at, patron_id)
        except StacklaneError as error:
            outcome = Outcome(typed, error=error, patron_id=patron_id)
        outcomes.append(outcome)
        patron_id = outcome.patron_id
    return outcomes


async def _check_out(db: Session, visit: Visit, typed: str, at: int, patron_id: int | None) -> Outcome:
    if patron_id:
        with suppress(UnknownBarcode):
            async with db.begin_nested():
                answer = await check_out_any(db, visit.actor, typed, to=patron_id, at=at, view=visit.view)
            return Outcome(typed, answer, patron_id=patron_id)
    try:
        patron = await patron_by_scan(db, visit.actor, typed)
    except CardReplaced as error:
        return Outcome(typed, error=error)
    except PatronNotFound:
        return Outcome(typed, error=UnknownScan(typed) if patron_id else NotFound(_NO_CARD))
    return Outcome(typed, patron_id=patron.id, patron=patron.name or f"card {patron.authorization_identifier}")


def _lines(scans: str) -> list[str]:
    return [line.strip() for line in scans.splitlines() if line.strip()]


def _require_room(number: int) -> None:
    if number >= _MOST_SCANS:
        raise InvalidInput(f"Only {_MOST_SCANS} scans are taken at once. Scan this again.")
