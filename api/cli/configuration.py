"""Settings kept in the database, integrations, and the keys that guard their secrets."""

from collections.abc import Awaitable, Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from api.cli.options import AsJson, Assignments, LibraryName, OnlyLibrary
from api.cli.output import answer, say, table
from api.cli.prompts import assigned
from api.cli.running import as_operator, call
from api.hosting.runtime import run
from api.plurals import counted

if TYPE_CHECKING:
    from core.libraries.staff.actor import Actor
    from core.platform.security.keyring import Keyring
    from core.platform.storage.database import Session
    from core.site import Site

_T = TypeVar("_T")

setting_commands = typer.Typer(help="Settings of the site, a library, an integration, or both.", no_args_is_help=True)
integration_commands = typer.Typer(help="Outside systems: mail, an ILS, distributors.", no_args_is_help=True)
secret_commands = typer.Typer(help="The keys that encrypt stored secrets.", no_args_is_help=True)

OfIntegration = Annotated[str | None, typer.Option("--integration", metavar="NAME")]


def _with_keys(command: "Callable[[Session, Actor, Keyring], Awaitable[_T]]") -> _T:
    """As `call`, for a service that reads or writes secrets."""

    async def in_transaction(site: "Site", by: "Actor") -> _T:
        async with site.database.transaction() as db:
            return await command(db, by, site.keyring)

    return as_operator(None, in_transaction)


@setting_commands.command("list")
def list_settings(integration: OfIntegration = None, library: OnlyLibrary = None, as_json: AsJson = False) -> None:
    """Show the settings of one scope. A secret is never shown."""
    change_settings(None, integration, library, as_json)


@setting_commands.command("set")
def change_settings(
    assignments: Assignments = None,
    integration: OfIntegration = None,
    library: OnlyLibrary = None,
    as_json: AsJson = False,
) -> None:
    """Change settings. A key with no = is asked for, without echo."""
    from core.libraries.configuration.managing import Owner, save_settings

    changes = assigned(assignments)
    settings = _with_keys(lambda db, by, keyring: save_settings(db, by, keyring, Owner(library, integration), changes))
    rows = [(each.key, "" if each.value is None else str(each.value), each.description) for each in settings]
    answer([asdict(each) for each in settings], table(("Setting", "Value", "Meaning"), rows), as_json=as_json)


@integration_commands.command()
def add(
    name: str,
    protocol: Annotated[str, typer.Argument(help="`stacklane integration protocols` lists them.")],
    assignments: Assignments = None,
    collection: Annotated[str | None, typer.Option(metavar="NAME", help="The one that a distributor supplies.")] = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Add an integration, and use it in a library."""
    from core.libraries.configuration.managing import add_integration
    from core.libraries.configuration.schemas import IntegrationCreate

    settings = assigned(assignments)
    sent = IntegrationCreate(name=name, protocol=protocol, settings=settings, library=library, collection=collection)
    added = _with_keys(lambda db, by, keyring: add_integration(db, by, keyring, sent))
    answer(added.model_dump(), f"Added “{added.name}”. `stacklane integration test` tries it.", as_json=as_json)


@integration_commands.command()
def use(
    name: str,
    assignments: Assignments = None,
    stop: Annotated[bool, typer.Option("--stop", help="Stop using it there.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Use an integration in another library, with that library's own settings."""
    from core.libraries.configuration.managing import stop_using, use_integration

    values = assigned(assignments)
    if stop:
        saved = call(None, stop_using, name, library)
    else:
        saved = _with_keys(lambda db, by, keyring: use_integration(db, by, keyring, name, library, values))
    text = f"“{saved.name}” is used by: {', '.join(saved.libraries) or 'no library'}."
    answer(saved.model_dump(), text, as_json=as_json)


@integration_commands.command("list")
def list_integrations(as_json: AsJson = False) -> None:
    """List the integrations, and how their last tests went."""
    from core.libraries.configuration import managing

    found = call(None, managing.list_integrations)
    verdicts = {None: "never run", True: "passed", False: "failed"}
    rows = [
        (x.name, x.protocol, ", ".join(x.libraries), verdicts[x.self_test.ok if x.self_test else None]) for x in found
    ]
    text = table(("Integration", "Protocol", "Libraries", "Test"), rows)
    answer([each.model_dump() for each in found], text, as_json=as_json)


@integration_commands.command()
def protocols(as_json: AsJson = False) -> None:
    """List the protocols, and the settings that each takes."""
    from core.libraries.configuration.protocols import describe_protocols

    found = describe_protocols()
    rows = [(x["name"], x["goal"], ", ".join(x["settings"].get("properties", ()))) for x in found]
    answer(found, table(("Protocol", "For", "Settings"), rows), as_json=as_json)


@integration_commands.command("test")
def try_out(name: str, as_json: AsJson = False) -> None:
    """Test an integration. Exits with 1 when it does not work."""
    from core.libraries.configuration.managing import try_integration

    result = as_operator(None, lambda site, by: try_integration(site.database, by, site.keyring, name))
    lines = (f"{'ok    ' if step.ok else 'FAILED'}  {step.message}" for step in result.steps)
    answer(result.model_dump(), "\n".join(lines), as_json=as_json)
    raise typer.Exit(0 if result.ok else 1)


@integration_commands.command()
def remove(name: str, as_json: AsJson = False) -> None:
    """Remove an integration, with its settings."""
    from core.maintenance.sources import remove_integration

    call(None, remove_integration, name)
    answer({"name": name, "removed": True}, f"Removed “{name}”.", as_json=as_json)


@secret_commands.command()
def rotate(
    forget_old: Annotated[bool, typer.Option("--forget-old", help="Drop the old keys. Tokens end with them.")] = False,
    as_json: AsJson = False,
) -> None:
    """Encrypt every secret under a new key. With STACKLANE_SECRET_KEYS, put the new key first there beforehand."""
    from core.platform.security.rotation import rotate_keys

    count = run(lambda site: rotate_keys(site.database, site.keyring, forget_old=forget_old), search=False)
    answer({"secrets": count}, f"Encrypted {counted(count, 'secret')} under the new key.", as_json=as_json)


@secret_commands.command()
def new_key() -> None:
    """Print a key for STACKLANE_SECRET_KEYS."""
    from cryptography.fernet import Fernet

    say(Fernet.generate_key().decode())
