from dataclasses import dataclass

from pydantic import BaseModel, Field

from core.catalog.tables import Issuance
from core.platform.schemas import Key, RequestModel, ResponseModel


@dataclass(frozen=True, slots=True)
class Volume:
    id: int
    title: str
    volume: float | None


@dataclass(frozen=True, slots=True)
class SeriesSummary:
    id: int
    title: str
    mode: str
    established: bool
    works: int


class SeriesFields(BaseModel):
    title: str | None = None
    mode: Issuance | None = None
    issn: str | None = None
    publisher: str | None = None
    summary: str | None = None


class SeriesChange(SeriesFields, RequestModel):
    """Changes to a series. What is left out stays as it is, and what is blank is emptied."""


class SeriesPublic(SeriesFields, ResponseModel):
    id: int
    title: str
    mode: Issuance
    continues: list[str]
    continued_by: list[str]
    monographs: list[Volume]


class SeriesMerger(RequestModel):
    others: list[Key] = Field(min_length=1, max_length=100)


class VolumeNumber(RequestModel):
    volume: float | None = Field(default=None, title="Number in the series")
