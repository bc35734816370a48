"""A distributor reports a change to a loan at a signed URL that only it knows."""

from contextlib import suppress
from uuid import UUID

from sqlmodel import select

from core.circulation.errors import NothingOnShelf
from core.circulation.events import DistributorEvent, record
from core.circulation.lender import Lender
from core.circulation.loans import lock_loan
from core.circulation.tables import Loan, LoanState
from core.integrations.opds.documents import LoanStatus, UnreadableReply
from core.platform.errors import InvalidInput, NotFound
from core.platform.security.errors import BadToken
from core.platform.security.keyring import Keyring, Undecipherable
from core.site import Site

_PURPOSE = "odl-notification"


class LoanNotFound(NotFound):
    code = "loan-not-found"
    title = "Loan not found"


def notification_url(site: Site, loan: Loan) -> str | None:
    """Return the URL at which the distributor reports on a loan, or None if the site has no public URL."""
    sealed = site.keyring.encrypt(f"{_PURPOSE} {loan.checkout_id}").rstrip("=")
    return site.settings.public_url and f"{site.settings.public_url.rstrip('/')}/odl/notify/{sealed}"


async def take_notification(lender: Lender, sealed: str, body: bytes) -> None:
    checkout_id, now = _unseal(lender.site.keyring, sealed), lender.site.clock()
    try:
        status = LoanStatus.read(body)
    except UnreadableReply:
        raise InvalidInput("A notification is a License Status Document.") from None
    async with lender.transaction() as db:
        loan_id = (await db.exec(select(Loan.id).where(Loan.checkout_id == checkout_id))).first()
    if loan_id is None:
        if status.is_live:
            raise LoanNotFound("That loan has ended here.")
        return
    with suppress(NothingOnShelf):
        async with lender.transaction() as db, lock_loan(db, loan_id, now) as (work, loan):
            if not status.is_live and loan.state is LoanState.RETURNING:
                await work.end_loan(loan, LoanState.RETURNED)
            elif not status.is_live:
                record(db, DistributorEvent.CHECK_IN, loan, now)
                await work.end_loan(loan, LoanState.REVOKED)
            elif loan.state is LoanState.ACTIVE:
                # An app can renew with the distributor directly.
                loan.due_at = status.ends_at or loan.due_at


def _unseal(keyring: Keyring, sealed: str) -> UUID:
    with suppress(Undecipherable, ValueError):
        purpose, checkout_id = keyring.decrypt(sealed).split(" ")
        if purpose == _PURPOSE:
            return UUID(checkout_id)
    raise BadToken
