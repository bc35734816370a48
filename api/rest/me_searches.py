"""A patron's saved searches."""

from dataclasses import dataclass

from fastapi import APIRouter

from api.http.dependencies import Db, Id, Now
from api.rest.access import Me
from core.discovery.saved import checked_query, saved_path
from core.discovery.view import View
from core.patrons.saved_searches.searches import Saved, change_search, remove_search, save_search
from core.platform.schemas import RequestModel
from core.query.printer import print_query

router = APIRouter(tags=["A patron's saved searches"], prefix="/me/searches")


class NewSearch(RequestModel):
    name: str
    query: str
    """In the query language, read strictly."""
    notify: bool = False
    """Send a notice of new books that match."""


class SearchChange(RequestModel):
    """What is left out stays as it is."""

    name: str | None = None
    query: str | None = None
    notify: bool | None = None


@dataclass(frozen=True, slots=True)
class SavedSearchPublic:
    id: int
    name: str
    query: str
    notify: bool
    feed: str


@router.get("")
async def my_searches(me: Me) -> list[SavedSearchPublic]:
    return [_public(me, each) for each in me.patron.searches]


@router.post("", status_code=201)
async def save_my_search(me: Me, sent: NewSearch, db: Db, now: Now) -> SavedSearchPublic:
    query, most = await checked_query(me, sent.query), me.catalog.options.saved_searches
    saved = await save_search(db, me.patron.patron_id, sent.name, query, notify=sent.notify, most=most, now=now)
    return _public(me, saved)


@router.get("/{search_id}")
async def my_search(me: Me, search_id: Id) -> SavedSearchPublic:
    return _public(me, me.patron.search(search_id))


@router.patch("/{search_id}")
async def change_my_search(me: Me, search_id: Id, sent: SearchChange, db: Db, now: Now) -> SavedSearchPublic:
    query = None if sent.query is None else await checked_query(me, sent.query)
    saved = await change_search(
        db, me.patron.patron_id, search_id, name=sent.name, query=query, notify=sent.notify, now=now
    )
    return _public(me, saved)


@router.delete("/{search_id}", status_code=204)
async def remove_my_search(me: Me, search_id: Id, db: Db) -> None:
    await remove_search(db, me.patron.patron_id, search_id)


def _public(view: View, saved: Saved) -> SavedSearchPublic:
    text, feed = print_query(saved.query, view.catalog.names), view.urls.route(saved_path(saved))
    return SavedSearchPublic(saved.id, saved.name, text, saved.notify, feed)
