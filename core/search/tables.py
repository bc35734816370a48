from datetime import datetime
from enum import IntEnum, StrEnum

import sqlalchemy as sa
from sqlmodel import Field

from core.platform.storage import columns as c


class IndexState(StrEnum):
    BUILDING = "building"
    LIVE = "live"
    PREVIOUS = "previous"
    """No longer written to, and kept for a while as a way back."""


class SearchIndex(c.Table, table=True):
    """One of our OpenSearch indexes."""

    __tablename__ = "search_index"
    __table_args__ = (sa.UniqueConstraint("state"),)

    id: int = c.primary_key()
    name: str = Field(unique=True)
    mapping_version: str
    state: IndexState = c.choice(IndexState)
    created_at: datetime


class Priority(IntEnum):
    EDIT = 0
    BULK = 1
    REBUILD = 2


class IndexQueueEntry(c.Table, table=True):
    """A work whose document is out of date.

    Rows are only added and deleted, and have no foreign keys, so that a loan never waits for the indexer.
    """

    __tablename__ = "index_queue"
    __table_args__ = (sa.Index("index_queue_order_index", "priority", "id"),)

    id: int = c.primary_key()
    work_id: int = c.big_integer()
    search_index_id: int | None = c.big_integer(optional=True)
    """The one index that needs it. None means every index."""
    priority: int
    queued_at: datetime = Field(sa_column_kwargs={"server_default": sa.text("clock_timestamp()")})


class RejectedDocument(c.Table, table=True):
    """A work whose document OpenSearch refused. It is tried again when it next changes."""

    __tablename__ = "rejected_document"

    work_id: int = c.reference("work", "CASCADE", key=True, index=False)
    reason: str
