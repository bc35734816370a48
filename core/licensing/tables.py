from datetime import datetime
from enum import StrEnum
from uuid import UUID

import sqlalchemy as sa
from sqlmodel import Field

from core.storage import columns as c


class Collection(c.Table, table=True):
    """The books reached through one account or loaded together. It can serve several libraries."""

    __tablename__ = "collection"
    __table_args__ = (c.unique_ignoring_case("collection", "name"), c.check("name", "name <> ''"))

    id: int = c.primary_key()
    name: str
    keep_covers: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
    """The worker fetches the covers that its records link to, and we serve our own copies."""
    keep_books: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})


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
    created_at: datetime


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
    """A source's promise to deliver a pool's book by a mechanism."""

    __tablename__ = "license_pool_delivery_mechanism"

    license_pool_id: int = c.reference("license_pool", "CASCADE", key=True, index=False)
    edition_id: int = c.reference("edition", "CASCADE", key=True)
    delivery_mechanism_id: int = c.reference("delivery_mechanism", "RESTRICT", key=True, index=False)
    rights_status_id: int = c.reference("rights_status", "RESTRICT", index=False)
    resource_id: UUID | None = c.reference("resource", "RESTRICT", optional=True)
