from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import BaseModel, Field

from core.platform.schemas import Key, RequestModel, ResponseModel


class ContributorFields(BaseModel):
    display_name: str | None = Field(default=None, title="Name")
    sort_name: str | None = None
    dates: str | None = Field(default=None, title="Years of birth and death")
    lc: str | None = Field(default=None, title="Library of Congress number")
    viaf: str | None = Field(default=None, title="VIAF number")
    wikipedia_name: str | None = Field(default=None, title="Name on Wikipedia")
    biography: str | None = None


class ContributorChange(ContributorFields, RequestModel):
    """Changes to a contributor. What is left out stays as it is, and a detail that is blank is emptied."""

    add_aliases: Sequence[str] = ()
    remove_aliases: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class Alias:
    name: str
    source: str


@dataclass(frozen=True, slots=True)
class CreditedWork:
    id: int
    title: str


@dataclass(frozen=True, slots=True)
class ContributorSummary:
    id: int
    display_name: str
    sort_name: str
    dates: str | None
    works: int


class ContributorPublic(ContributorFields, ResponseModel):
    id: int
    display_name: str
    sort_name: str
    uniform_name: str | None
    established: bool
    """Patrons see this form of the name, and not each source's."""
    aliases: list[Alias] = Field(default_factory=list)


class ContributorMerger(RequestModel):
    others: list[Key] = Field(min_length=1, max_length=100)


class ContributorSplit(RequestModel):
    works: list[Key] = Field(min_length=1, max_length=100)
    name: str
    """The name of the person whose works these are."""
    dates: str | None = None
    """Such as 1921-1990. Namesakes are told apart by these."""
