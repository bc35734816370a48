from enum import StrEnum

import sqlalchemy as sa

from core.platform.storage import columns as c


class VocabularyType(StrEnum):
    SUBJECT = "subject"
    TAG = "tag"


class Vocabulary(c.Table, table=True):
    """One controlled value."""

    __tablename__ = "vocabulary"
    __table_args__ = (sa.UniqueConstraint("type", "key"), c.check("key", "key <> ''"))

    id: int = c.primary_key()
    type: VocabularyType = c.choice(VocabularyType)
    key: str
    """The text, folded."""
    text: str
