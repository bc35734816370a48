from typing import Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.output import local_time, table
from api.cli.running import call

client_commands = Commands("Other systems that may harvest a collection.")


@client_commands.command()
def add(
    name: str, collection: Annotated[str, typer.Option(metavar="NAME", help="The collection that it may harvest.")]
) -> Answer:
    """Let another system harvest a collection. Prints its secret, which is shown only now."""
    from core.integrations.sharing.clients import add_client
    from core.integrations.sharing.schemas import NewClient

    secret = call(None, add_client, NewClient(name=name, collection=collection))
    return Answer({"name": name, "secret": secret}, secret)


@client_commands.command("list")
def list_all() -> Answer:
    """List the clients, and when each last signed in."""
    from core.integrations.sharing.clients import list_clients

    found = call(None, list_clients)
    rows = [(each.name, each.collection, local_time(each.used_at) or "never") for each in found]
    return Answer(found, table(("Client", "Collection", "Signed in"), rows))


@client_commands.command()
def remove(name: str) -> Answer:
    """End a client's secret, its tokens and its links."""
    from core.integrations.sharing.clients import remove_client

    call(None, remove_client, name)
    return Answer({"name": name, "removed": True}, "The client is removed.")
