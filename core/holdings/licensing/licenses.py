"""What a licence allows, and the order in which licences are spent. No I/O."""

from dataclasses import dataclass
from datetime import datetime

from core.holdings.licensing.tables import License

UNBOUNDED = 9999
"""Stands for the copies of a licence that limits neither its loans nor how many run at once."""


@dataclass(frozen=True, slots=True, kw_only=True)
class LicenseData:
    identifier: str
    active: bool = True
    concurrency: int | None = None
    checkouts_left: int | None = None
    expires_at: datetime | None = None
    longest_loan_seconds: int | None = None
    available: int | None = None
    """How many more loans could start now, if the distributor says."""
    checkout_url: str | None = None
    status_url: str | None = None


def at_once(licence: License) -> int:
    return UNBOUNDED if licence.concurrency is None else licence.concurrency


def free_copies(licence: License, lent: int) -> int:
    if not licence.active:
        return 0
    left = UNBOUNDED if licence.checkouts_left is None else licence.checkouts_left
    return max(0, min(left, at_once(licence) - lent - licence.lent_elsewhere))


def owned_copies(licence: License) -> int:
    left = UNBOUNDED if licence.checkouts_left is None else licence.checkouts_left
    return min(left, at_once(licence)) if licence.active else 0


def spending_order(licence: License) -> tuple[int, float, int]:
    """First what costs nothing to use, then what would be lost soonest."""
    expiry, left = licence.expires_at, licence.checkouts_left
    if left is None:
        return (0, expiry.timestamp(), licence.id) if expiry else (1, 0, licence.id)
    return (2, expiry.timestamp(), licence.id) if expiry else (3, -left, licence.id)
