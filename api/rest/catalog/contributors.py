"""Contributors, and the forms of their names."""

from typing import Annotated

from fastapi import Query

from api.http.dependencies import Db, Id
from api.http.paging import ByOffset
from api.rest.access import Librarian, may
from api.rest.routing import JsonRouter
from core.editing.contributors import contributors
from core.editing.contributors.contributors import describe_contributor
from core.editing.contributors.schemas import (
    ContributorChange,
    ContributorMerger,
    ContributorPublic,
    ContributorSplit,
    ContributorSummary,
)
from core.libraries.staff.actor import Actor

router = JsonRouter(tags=["Catalog"])

Cataloger = Annotated[Actor, may(contributors.edit_contributor)]


@router.get("/contributors")
async def list_contributors(
    by: Librarian,
    db: Db,
    paging: ByOffset,
    q: Annotated[str, Query(description="Parts of a name.", max_length=500)] = "",
) -> list[ContributorSummary]:
    """Find contributors by name."""
    return await contributors.list_contributors(db, by, q, paging)


@router.get("/contributors/{contributor_id}")
async def show_contributor(by: Librarian, contributor_id: Id, db: Db) -> ContributorPublic:
    """Show a contributor or, after a merge, the one that they were merged into."""
    return await describe_contributor(db, await contributors.get_contributor(db, by, contributor_id))


router.expose("GET /contributors/{contributor_id}/works", contributors.list_works, paging=ByOffset)


@router.patch("/contributors/{contributor_id}")
async def edit_contributor(by: Cataloger, contributor_id: Id, sent: ContributorChange, db: Db) -> ContributorPublic:
    """Change a contributor. A name or sort name given here is shown in place of every source's."""
    return await describe_contributor(db, await contributors.edit_contributor(db, by, contributor_id, sent))


@router.post("/contributors/{contributor_id}/merge")
async def merge_contributors(by: Cataloger, contributor_id: Id, sent: ContributorMerger, db: Db) -> ContributorPublic:
    """Merge others into this contributor. Their names become its aliases."""
    return await describe_contributor(db, await contributors.merge_contributors(db, by, contributor_id, sent.others))


@router.post("/contributors/{contributor_id}/split")
async def split_off(by: Cataloger, contributor_id: Id, sent: ContributorSplit, db: Db) -> ContributorPublic:
    """Credit some of a contributor's works to someone else, and return that person."""
    return await describe_contributor(db, await contributors.split_contributor(db, by, contributor_id, sent))


@router.post("/contributors/{contributor_id}/revert")
async def revert_contributor(by: Cataloger, contributor_id: Id, db: Db) -> ContributorPublic:
    """Undo the established form, staff's aliases, and merges into this contributor."""
    return await describe_contributor(db, await contributors.revert_contributor(db, by, contributor_id))
