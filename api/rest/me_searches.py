"""A patron's saved searches."""

from api.http.dependencies import Db, Id
from api.rest.access import Me
from api.rest.routing import JsonRouter
from core.discovery.saved import saved_path
from core.discovery.saving import change_search, remove_search, save_search
from core.discovery.view import View
from core.patrons.saved_searches.schemas import NewSearch, Saved, SavedSearchPublic, SearchChange
from core.query.printer import print_query

router = JsonRouter(tags=["A patron's saved searches"], prefix="/me/searches")


@router.get("")
async def my_searches(me: Me) -> list[SavedSearchPublic]:
    """List the patron's saved searches."""
    return [_public(me, each) for each in me.patron.searches]


@router.post("", status_code=201)
async def save_my_search(me: Me, sent: NewSearch, db: Db) -> SavedSearchPublic:
    """Save a search."""
    return _public(me, await save_search(db, me, sent))


@router.get("/{search_id}")
async def my_search(me: Me, search_id: Id) -> SavedSearchPublic:
    """Show a saved search."""
    return _public(me, me.patron.search(search_id))


@router.patch("/{search_id}")
async def change_my_search(me: Me, search_id: Id, sent: SearchChange, db: Db) -> SavedSearchPublic:
    """Change a saved search."""
    return _public(me, await change_search(db, me, search_id, sent))


@router.delete("/{search_id}", status_code=204)
async def remove_my_search(me: Me, search_id: Id, db: Db) -> None:
    """Remove a saved search."""
    await remove_search(db, me, search_id)


def _public(view: View, saved: Saved) -> SavedSearchPublic:
    text, feed = print_query(saved.query, view.catalog.names), view.urls.route(saved_path(saved))
    return SavedSearchPublic(saved.id, saved.name, text, saved.notify, feed)
