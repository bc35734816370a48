import sqlalchemy as sa
from sqlmodel import Field

from core.platform.storage import columns as c


class Subject(c.Table, table=True):
    """A term in a scheme. What follows from it is not stored: `rules.interpret` says."""

    __tablename__ = "subject"
    __table_args__ = (sa.UniqueConstraint("identifier", "type"),)

    id: int = c.primary_key()
    type: str
    identifier: str


class Classification(c.Table, table=True):
    """A source's vote that a book belongs under a subject."""

    __tablename__ = "classification"

    edition_id: int = c.reference("edition", "CASCADE", key=True, index=False)
    subject_id: int = c.reference("subject", "RESTRICT", key=True)
    name: str | None = None
    """The heading that this source gives with a code."""
    position: int
    weight: int


class Genre(c.Table, table=True):
    """A row for each of `genres.GENRES`, for works to refer to."""

    __tablename__ = "genre"

    id: int = c.primary_key()
    name: str = Field(unique=True)


class WorkGenre(c.Table, table=True):
    __tablename__ = "work_genre"
    __table_args__ = (c.check("affinity", "affinity > 0 AND affinity <= 1"),)

    work_id: int = c.reference("work", "CASCADE", key=True, index=False)
    genre_id: int = c.reference("genre", "CASCADE", key=True, index=False)
    position: int
    affinity: float
