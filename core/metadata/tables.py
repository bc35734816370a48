from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql
from sqlmodel import Field

from core.platform.storage import columns as c


def _numbers() -> Any:
    return Field(sa_column=sa.Column(postgresql.ARRAY(sa.BigInteger()), nullable=False))


class ImportBatch(c.Table, table=True):
    """What one transaction of an import did. A row for each record would cost a nightly import too much."""

    __tablename__ = "import_batch"

    id: int = c.primary_key()
    upload_id: int = c.reference("upload", "CASCADE")
    turn: int = c.big_integer()
    """Its place among all batches. What a later import inherits from an undone one keeps its turn."""
    collection_id: int | None = c.reference("collection", "SET NULL", optional=True, index=False)
    editions: list[int] = _numbers()
    """The records that it listed, whether or not it changed them."""
    positions: list[int] = _numbers()
    """Where each stands in the file."""
    earlier: dict[str, Any] = c.document()
    """An `Earlier`."""
    files: list[str] = c.texts()
    """The ids of the stored files that `earlier` needs."""
