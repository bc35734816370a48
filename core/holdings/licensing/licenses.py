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


def at_once(license_: License) -> int:
    return UNBOUNDED if license_.concurrency is None else license_.concurrency


def free_copies(license_: License, lent: int) -> int:
    if not license_.active:
        return 0
    left = UNBOUNDED if license_.checkouts_left is None else license_.checkouts_left
    return max(0, min(left, at_once(license_) - lent - license_.lent_elsewhere))


def owned_copies(license_: License) -> int:
    left = UNBOUNDED if license_.checkouts_left is None else license_.checkouts_left
    return min(left, at_once(license_)) if license_.active else 0


def spending_order(license_: License) -> tuple[int, float, int]:
    """The sort key for using licences: first those that a loan does not use up, then those that expire soonest."""
    expiry, left = license_.expires_at, license_.checkouts_left
    if left is None:
        return (0, expiry.timestamp(), license_.id) if expiry else (1, 0, license_.id)
    return (2, expiry.timestamp(), license_.id) if expiry else (3, -left, license_.id)
