from datetime import datetime
from typing import Any

import sqlalchemy as sa

from core.platform.storage import columns as c


class Annotation(c.Table, table=True):
    __tablename__ = "annotation"
    __table_args__ = (sa.UniqueConstraint("patron_id", "identifier_id", "place"),)

    id: int = c.primary_key()
    patron_id: int = c.reference("patron", "CASCADE", index=False)
    identifier_id: int = c.reference("identifier", "RESTRICT", index=False)
    motivation: str
    place: str
    """A digest that is the same for annotations that replace one another."""
    target: dict[str, Any] = c.document()
    body: Any = c.document(optional=True)
    updated_at: datetime
