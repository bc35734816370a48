from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Request
from pydantic import BaseModel

from api.http.dependencies import Db, TheSite
from api.http.server import site_address
from api.rest.access import SystemAdmin, may
from core.integrations.sharing import clients
from core.integrations.sharing.feed import ROOT
from core.integrations.sharing.schemas import ClientSecret, ClientSummary, NewClient
from core.libraries.staff.actor import Actor
from indexer import harvesting

router = APIRouter(tags=["Distribution"])


class HarvestState(BaseModel):
    name: str
    harvested_at: datetime | None
    error: str | None
    report: dict[str, Any] | None


@router.get("/harvests")
async def list_harvests(_: SystemAdmin, db: Db) -> list[HarvestState]:
    """Each source's last whole harvest, and what has gone wrong since."""
    return [HarvestState(**each) for each in await harvesting.describe_harvests(db)]


@router.post("/harvests/{name:text}", status_code=202)
async def harvest(_: SystemAdmin, name: str, site: TheSite, db: Db) -> None:
    """Have the worker harvest a source, beginning within a minute."""
    await harvesting.harvest_soon(site, db, name)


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
    return ClientSecret(url=f"{site_address(request)}/{ROOT}", secret=secret)


@router.delete("/clients/{name:text}", status_code=204)
async def remove_client(by: Annotated[Actor, may(clients.remove_client)], name: str, db: Db) -> None:
    """End a client's secret, its tokens and its links."""
    await clients.remove_client(db, by, name)
