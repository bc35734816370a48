from typing import Annotated

import typer

from api.cli.options import AsJson
from api.cli.output import answer, table
from api.cli.running import call

client_commands = typer.Typer(help="Other systems that may harvest a collection.", no_args_is_help=True)


@client_commands.command()
def add(
    name: str,
    collection: Annotated[str, typer.Option(metavar="NAME", help="The collection that it may harvest.")],
    as_json: AsJson = False,
) -> None:
    """Let another system harvest a collection. Prints its secret, which is shown only now."""
    from core.integrations.sharing.clients import add_client
    from core.integrations.sharing.schemas import NewClient

    secret = call(None, add_client, NewClient(name=name, collection=collection))
    answer({"name": name, "secret": secret}, secret, as_json=as_json)


@client_commands.command("list")
def list_all(as_json: AsJson = False) -> None:
    """List the clients, and when each last signed in."""
    from core.integrations.sharing.clients import list_clients

    found = call(None, list_clients)
    rows = [(each.name, each.collection, str(each.used_at or "never")[:16]) for each in found]
    answer(found, table(("Client", "Collection", "Signed in"), rows), as_json=as_json)


@client_commands.command()
def remove(name: str, as_json: AsJson = False) -> None:
    """End a client's secret, its tokens and its links."""
    from core.integrations.sharing.clients import remove_client

    call(None, remove_client, name)
    answer({"name": name, "removed": True}, "The client is removed.", as_json=as_json)
