from datetime import datetime
from typing import Any

from sqlmodel import Field

from core.platform.storage import columns as c


class Harvest(c.Table, table=True):
    """The state of one source's harvests."""

    __tablename__ = "harvest"

    integration_id: int = c.reference("external_integration", "CASCADE", key=True, index=False)
    tried_at: datetime
    harvested_at: datetime | None = None
    """When the last pass that reached the end of the feed began."""
    error: str | None = None
    report: dict[str, Any] | None = c.document(optional=True)
    """The counts and problems of the last complete harvest."""
    missing: list[int] | None = c.document(optional=True)
    """The identifiers that were in the collection, and not in that pass."""


class RemoteHold(c.Table, table=True):
    """A patron's hold at a distributor, which is cancelled there when they give it up here."""

    __tablename__ = "remote_hold"

    integration_id: int = c.reference("external_integration", "CASCADE", key=True, index=False)
    patron_id: int = c.reference("patron", "CASCADE", key=True)
    identifier_id: int = c.reference("identifier", "CASCADE", key=True)
    ready: bool = False
    """The distributor is keeping a copy for the patron."""
    hold_id: int | None = c.reference("hold", "SET NULL", optional=True)
    """Its counterpart here, once the distributor is known to have it."""
    made_there: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
    """Whether the patron placed it in the distributor's own app."""


class RemoteShelf(c.Table, table=True):
    """When a distributor was last asked, on a patron's visit to their shelf, what they have."""

    __tablename__ = "remote_shelf"

    integration_id: int = c.reference("external_integration", "CASCADE", key=True, index=False)
    patron_id: int = c.reference("patron", "CASCADE", key=True)
    asked_at: datetime


class AuthorityChange(c.Table, table=True):
    """The number and form that an authority file gave a contributor, for removing the source to take back."""

    __tablename__ = "authority_change"

    contributor_id: int = c.reference("contributor", "CASCADE", key=True, index=False)
    data_source_id: int = c.reference("data_source", "CASCADE", key=True)
    viaf: str
    display_name: str | None = None
    sort_name: str | None = None
    """With `display_name`, the form that was established, if one was."""
    former_sort_name: str
    former_family_name: str | None = None
