from datetime import datetime
from enum import StrEnum
from uuid import UUID

import sqlalchemy as sa
from sqlmodel import Field

from core.platform.storage import columns as c


class Access(StrEnum):
    OPEN = "open"
    """Free for anyone, with no sign-in."""
    UNLIMITED = "unlimited"
    METERED = "metered"


class LicensePool(c.Table, table=True):
    """One collection's right to lend one identifier."""

    __tablename__ = "license_pool"
    __table_args__ = (
        sa.UniqueConstraint("identifier_id", "collection_id"),
        c.check("counts", "least(licenses_owned, licenses_available, licenses_reserved, patrons_in_hold_queue) >= 0"),
        c.check("available", "licenses_available <= licenses_owned"),
    )

    id: int = c.primary_key()
    collection_id: int = c.reference("collection", "CASCADE")
    identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    access: Access = c.choice(Access)
    licenses_owned: int = 0
    licenses_available: int = 0
    licenses_reserved: int = 0
    patrons_in_hold_queue: int = 0
    licenses_lent: int = c.big_integer(default=0)
    """On loan to our own patrons. It can be more than are owned, after licences were taken away."""
    lent_elsewhere: int = c.big_integer(default=0)
    """Out or set aside, by the source's account, for others who share these licences."""
    waiting_elsewhere: int = c.big_integer(default=0)
    created_at: datetime


class License(c.Table, table=True):
    """One purchase, on its own terms. A pool that has any is counted from them. A term of None is no limit."""

    __tablename__ = "license"
    __table_args__ = (
        sa.UniqueConstraint("license_pool_id", "identifier"),
        sa.Index("license_expiry_index", "expires_at", postgresql_where=sa.text("active")),
        c.check("counts", "least(concurrency, checkouts_left, lent_elsewhere, longest_loan_seconds) >= 0"),
    )

    id: int = c.primary_key()
    license_pool_id: int = c.reference("license_pool", "CASCADE", index=False)
    identifier: str
    active: bool = True
    """False once it has expired, or while the distributor says that it cannot be used."""
    concurrency: int | None = None
    checkouts_left: int | None = None
    expires_at: datetime | None = None
    longest_loan_seconds: int | None = c.big_integer(optional=True)
    lent_elsewhere: int = 0
    checkout_url: str | None = None
    status_url: str | None = None


class Suppression(c.Table, table=True):
    """One library hides the work that this identifier belongs to."""

    __tablename__ = "suppression"

    library_id: int = c.reference("library", "CASCADE", key=True, index=False)
    identifier_id: int = c.reference("identifier", "RESTRICT", key=True)


class DeliveryMechanism(c.Table, table=True):
    __tablename__ = "delivery_mechanism"
    __table_args__ = (sa.UniqueConstraint("content_type", "drm_scheme", postgresql_nulls_not_distinct=True),)

    id: int = c.primary_key()
    content_type: str
    drm_scheme: str | None = None


class RightsStatus(c.Table, table=True):
    __tablename__ = "rights_status"

    id: int = c.primary_key()
    uri: str = Field(unique=True)
    open_access: bool


class LicensePoolDeliveryMechanism(c.Table, table=True):
    """One format in which a source delivers a pool's book."""

    __tablename__ = "license_pool_delivery_mechanism"

    license_pool_id: int = c.reference("license_pool", "CASCADE", key=True, index=False)
    edition_id: int = c.reference("edition", "CASCADE", key=True)
    delivery_mechanism_id: int = c.reference("delivery_mechanism", "RESTRICT", key=True, index=False)
    rights_status_id: int = c.reference("rights_status", "RESTRICT", index=False)
    resource_id: UUID | None = c.reference("resource", "RESTRICT", optional=True)
