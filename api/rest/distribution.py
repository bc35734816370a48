from typing import Annotated

from fastapi import Request

from api.http.dependencies import Db
from api.http.server import site_url
from api.rest.access import may
from api.rest.routing import JsonRouter
from core.integrations.sharing import clients
from core.integrations.sharing.feed import ROOT
from core.integrations.sharing.schemas import ClientSecret, NewClient
from core.libraries.staff.actor import Actor

router = JsonRouter(tags=["Distribution"])

router.expose("GET /clients", clients.list_clients)


@router.post("/clients", status_code=201)
async def add_client(
    by: Annotated[Actor, may(clients.add_client)], request: Request, sent: NewClient, db: Db
) -> ClientSecret:
    """Let another system harvest a collection. Its secret is shown only now. A token that expires cannot do it."""
    secret = await clients.add_client(db, by, sent)
    return ClientSecret(url=f"{site_url(request)}/{ROOT}", secret=secret)


router.expose("DELETE /clients/{name:text}", clients.remove_client, 204)
