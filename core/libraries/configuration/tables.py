from typing import Any

import sqlalchemy as sa

from core.platform.security.keyring import encrypted
from core.platform.storage import columns as c


class ExternalIntegration(c.Table, table=True):
    """How to reach one outside service."""

    __tablename__ = "external_integration"
    __table_args__ = (c.unique_ignoring_case("external_integration", "name"), sa.UniqueConstraint("collection_id"))

    id: int = c.primary_key()
    name: str
    protocol: str
    goal: str
    collection_id: int | None = c.reference("collection", "CASCADE", optional=True, index=False)
    """The collection that a distributor supplies."""
    self_test: dict[str, Any] | None = c.document(optional=True)
    """When it was last tested, and with what result."""


class IntegrationLibrary(c.Table, table=True):
    __tablename__ = "integration_library"

    integration_id: int = c.reference("external_integration", "CASCADE", key=True, index=False)
    library_id: int = c.reference("library", "CASCADE", key=True)


class ConfigurationSetting(c.Table, table=True):
    """One value that belongs to an integration, a library, both, or neither (the site)."""

    __tablename__ = "configuration_setting"
    __table_args__ = (
        sa.UniqueConstraint(
            "integration_id",
            "library_id",
            "key",
            name="configuration_setting_key_unique",
            postgresql_nulls_not_distinct=True,
        ),
        c.check("value", "(value IS NULL) <> (secret IS NULL)"),
    )

    id: int = c.primary_key()
    integration_id: int | None = c.reference("external_integration", "CASCADE", optional=True, index=False)
    library_id: int | None = c.reference("library", "CASCADE", optional=True)
    key: str
    value: Any = c.document(optional=True)
    secret: str | None = encrypted(optional=True)
