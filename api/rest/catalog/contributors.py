"""Contributors, and the forms of their names."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, with_config

from api.http.dependencies import Db, Id, Now
from api.rest.access import Librarian, Size, Skip
from api.rest.catalog.access import STRICT, Cataloguer
from core.catalog.tables import Contributor
from core.editing import contributors
from core.editing.contributors import Authority, ContributorSummary
from core.editing.namesakes import split_contributor
from core.platform.schemas import Key, RequestModel
from core.platform.storage.database import Session

router = APIRouter(tags=["Catalog"], prefix="/contributors")


@dataclass(frozen=True, slots=True)
class Alias:
    name: str
    source: str


@dataclass(frozen=True, slots=True)
class Credited:
    id: int
    title: str


class ContributorPublic(BaseModel):
    id: int
    display_name: str
    sort_name: str
    uniform_name: str | None
    dates: str | None
    lc: str | None
    viaf: str | None
    wikipedia_name: str | None
    biography: str | None
    established: bool
    """Patrons see this form of the name, and not each source's."""
    aliases: list[Alias]


@with_config(STRICT)
@dataclass(frozen=True, slots=True, kw_only=True)
class ContributorChange(Authority):
    """What is left out stays as it is, and a detail that is blank is emptied."""


class ContributorMerger(RequestModel):
    others: list[Key] = Field(min_length=1, max_length=100)


class ContributorSplit(RequestModel):
    works: list[Key] = Field(min_length=1, max_length=100)
    name: str
    """Of the person whose works these are."""
    dates: str | None = None
    """Such as 1921-1990. Namesakes are told apart by these."""


async def _described(db: Session, person: Contributor) -> ContributorPublic:
    own = {name: getattr(person, name) for name in ContributorPublic.model_fields.keys() - {"aliases"}}
    return ContributorPublic(**own, aliases=[Alias(*row) for row in await contributors.aliases_of(db, person)])


@router.get("")
async def list_contributors(
    _: Librarian,
    db: Db,
    q: Annotated[str, Query(description="Parts of a name.", max_length=500)] = "",
    offset: Skip = 0,
    size: Size = 100,
) -> list[ContributorSummary]:
    return await contributors.list_contributors(db, q, limit=size, offset=offset)


@router.get("/{contributor_id}")
async def show_contributor(_: Librarian, contributor_id: Id, db: Db) -> ContributorPublic:
    """One who was merged away leads to the heir."""
    return await _described(db, await contributors.get_contributor(db, str(contributor_id)))


@router.get("/{contributor_id}/works")
async def list_credited(_: Librarian, contributor_id: Id, db: Db, offset: Skip = 0, size: Size = 100) -> list[Credited]:
    works = await contributors.works_by(db, await contributors.get_contributor(db, str(contributor_id)))
    return [Credited(*each) for each in list(works.items())[offset : offset + size]]


@router.patch("/{contributor_id}")
async def edit_contributor(
    _: Cataloguer, contributor_id: Id, sent: ContributorChange, db: Db, now: Now
) -> ContributorPublic:
    """A name or sort name given here is shown in place of every source's."""
    return await _described(db, await contributors.edit_contributor(db, str(contributor_id), sent, now=now))


@router.post("/{contributor_id}/merge")
async def merge_contributors(
    _: Cataloguer, contributor_id: Id, sent: ContributorMerger, db: Db, now: Now
) -> ContributorPublic:
    """This one keeps its name, and the others' become its aliases."""
    others = [str(each) for each in sent.others]
    return await _described(db, await contributors.merge_contributors(db, str(contributor_id), others, now=now))


@router.post("/{contributor_id}/split")
async def split_off(_: Cataloguer, contributor_id: Id, sent: ContributorSplit, db: Db, now: Now) -> ContributorPublic:
    """Credit some of the works to someone else, who is the reply."""
    other = await split_contributor(db, str(contributor_id), sent.works, sent.name, sent.dates, now=now)
    return await _described(db, other)


@router.post("/{contributor_id}/revert")
async def revert_contributor(_: Cataloguer, contributor_id: Id, db: Db, now: Now) -> ContributorPublic:
    """Undo the established form, staff's aliases, and merges into this contributor."""
    return await _described(db, await contributors.revert_contributor(db, str(contributor_id), now=now))
