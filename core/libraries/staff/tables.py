from datetime import datetime
from enum import StrEnum
from typing import Any

import sqlalchemy as sa
from sqlmodel import Field

from core.platform.storage import columns as c


class Role(StrEnum):
    """Each includes those before it."""

    LIBRARIAN = "librarian"
    MANAGER = "manager"
    SYSTEM = "system"


class Admin(c.Table, table=True):
    """A staff account."""

    __tablename__ = "admin"
    __table_args__ = (c.unique_ignoring_case("admin", "email"),)

    id: int = c.primary_key()
    email: str
    password_hash: str
    demo: bool = False
    """It works only under `serve --demo`."""
    created_at: datetime


class AdminRole(c.Table, table=True):
    __tablename__ = "admin_role"
    __table_args__ = (
        sa.UniqueConstraint("admin_id", "library_id", postgresql_nulls_not_distinct=True),
        c.check("system", "role <> 'system' OR library_id IS NULL"),
    )

    id: int = c.primary_key()
    admin_id: int = c.reference("admin", "CASCADE", index=False)
    library_id: int | None = c.reference("library", "CASCADE", optional=True)
    """None gives the role in every library."""
    role: Role = c.choice(Role)


class ApiToken(c.Table, table=True):
    __tablename__ = "api_token"

    id: int = c.primary_key()
    admin_id: int = c.reference("admin", "CASCADE")
    name: str
    digest: bytes = Field(unique=True)
    """The token itself is shown once and not kept."""
    created_at: datetime
    expires_at: datetime | None = None
    used_at: datetime | None = None
    made_with_id: int | None = c.reference("api_token", "CASCADE", optional=True)


class StaffSession(c.Table, table=True):
    """A sign-in to the console."""

    __tablename__ = "staff_session"

    digest: bytes = Field(primary_key=True)
    """The digest of the cookie's secret."""
    admin_id: int = c.reference("admin", "CASCADE")
    password_digest: bytes
    """The digest of the password's hash at sign-in, so that a new password ends the session."""
    expires_at: datetime


class StaffChange(c.Table, table=True):
    """One record that staff changed. `core.platform.migrations.triggers.log_changes` puts a table under watch."""

    __tablename__ = "staff_change"

    id: int = c.primary_key()
    act: int = c.big_integer(index=True)
    """The same for all the changes of one transaction."""
    at: datetime
    staff: str
    """Their e-mail address. Neither this nor `library_id` is a foreign key, since the log outlasts both."""
    library_id: int | None = c.big_integer(optional=True)
    action: str
    kind: str
    name: str
    facts: dict[str, Any] = c.document()
    """Each changed field, with its values before and after, or null if it is private."""
