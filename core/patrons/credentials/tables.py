from datetime import datetime
from enum import StrEnum

import sqlalchemy as sa

from core.platform.security.keyring import encrypted
from core.platform.storage import columns as c


class CredentialType(StrEnum):
    ADOBE_ALIAS = "adobe-alias"
    ADOBE_ACCOUNT = "adobe-account"
    DISTRIBUTOR_ALIAS = "distributor-alias"
    DISTRIBUTOR_TOKEN = "distributor-token"
    LCP_PASSPHRASE = "lcp-passphrase"


class Credential(c.Table, table=True):
    __tablename__ = "credential"
    __table_args__ = (
        sa.UniqueConstraint("patron_id", "type", "integration_id", postgresql_nulls_not_distinct=True),
        sa.UniqueConstraint("digest"),
    )

    id: int = c.primary_key()
    patron_id: int = c.reference("patron", "CASCADE", index=False)
    type: CredentialType = c.choice(CredentialType)
    integration_id: int | None = c.reference("external_integration", "CASCADE", optional=True, index=False)
    """The distributor that knows the patron by it."""
    secret: str = encrypted()
    digest: str
    """To find it by, whichever key encrypts it."""
    created_at: datetime


class DrmDevice(c.Table, table=True):
    """A device that is activated under the patron's Adobe alias."""

    __tablename__ = "drm_device"
    __table_args__ = (sa.UniqueConstraint("patron_id", "device"),)

    id: int = c.primary_key()
    patron_id: int = c.reference("patron", "CASCADE", index=False)
    device: str
