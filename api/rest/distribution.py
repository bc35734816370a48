from typing import Annotated

from fastapi import APIRouter, Request

from api.http.dependencies import Db
from api.http.server import site_url
from api.rest.access import may
from core.integrations.sharing import clients
from core.integrations.sharing.feed import ROOT
from core.integrations.sharing.schemas import ClientSecret, ClientSummary, NewClient
from core.libraries.staff.actor import Actor

router = APIRouter(tags=["Distribution"])


@router.get("/clients")
async def list_clients(by: Annotated[Actor, may(clients.list_clients)], db: Db) -> list[ClientSummary]:
    """List the systems that may harvest a collection."""
    return await clients.list_clients(db, by)


@router.post("/clients", status_code=201)
async def add_client(
    by: Annotated[Actor, may(clients.add_client)], request: Request, sent: NewClient, db: Db
) -> ClientSecret:
    """Let another system harvest a collection. Its secret is shown only now."""
    secret = await clients.add_client(db, by, sent)
    return ClientSecret(url=f"{site_url(request)}/{ROOT}", secret=secret)


@router.delete("/clients/{name:text}", status_code=204)
async def remove_client(by: Annotated[Actor, may(clients.remove_client)], name: str, db: Db) -> None:
    """End a client's secret, its tokens and its links."""
    await clients.remove_client(db, by, name)
