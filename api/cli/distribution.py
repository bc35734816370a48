from typing import Annotated

import typer

from api.cli.administering import on_site
from api.cli.options import AsJson
from api.cli.output import answer, table
from api.cli.running import in_database

client_commands = typer.Typer(help="Other systems that may harvest a collection.", no_args_is_help=True)


@client_commands.command()
def add(
    name: str,
    collection: Annotated[str, typer.Option(metavar="NAME", help="The collection that it may harvest.")],
    as_json: AsJson = False,
) -> None:
    """Let another system harvest a collection. Prints its secret, which is shown only now."""
    from core.integrations.sharing.clients import add_client

    secret = on_site(lambda site, db: add_client(db, name, collection, now=site.clock()))
    answer({"name": name, "secret": secret}, secret, as_json=as_json)


@client_commands.command("list")
def list_all(as_json: AsJson = False) -> None:
    """List the clients, and when each last signed in."""
    from core.integrations.sharing.clients import list_clients

    found = in_database(list_clients)
    rows = [(each.name, each.collection, str(each.used_at or "never")[:16]) for each in found]
    answer(found, table(("Client", "Collection", "Signed in"), rows), as_json=as_json)


@client_commands.command()
def remove(name: str, as_json: AsJson = False) -> None:
    """End a client's secret, its tokens and its links."""
    from core.integrations.sharing.clients import remove_client

    in_database(lambda db: remove_client(db, name))
    answer({"name": name, "removed": True}, "The client is removed.", as_json=as_json)
