"""Settings kept in the database, integrations, and the keys that guard their secrets."""

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import Assignments, LibraryName, OnlyLibrary, assigned
from api.cli.output import say, table
from api.cli.running import as_operator, call
from api.hosting.runtime import run
from api.plurals import counted

if TYPE_CHECKING:
    from core.libraries.configuration.settings import Described
    from core.libraries.staff.actor import Actor
    from core.platform.security.keyring import Keyring
    from core.platform.storage.database import Session
    from core.site import Site

_T = TypeVar("_T")

setting_commands = Commands("Settings of the site, a library, an integration, or both.")
integration_commands = Commands("Outside systems: mail, an ILS, distributors.")
secret_commands = Commands("The keys that encrypt stored secrets.")

OfIntegration = Annotated[str | None, typer.Option("--integration", metavar="NAME")]


def _with_keys(command: "Callable[[Session, Actor, Keyring], Awaitable[_T]]") -> _T:
    """Call a service that reads or writes secrets, as `call` does."""

    async def in_transaction(site: "Site", by: "Actor") -> _T:
        async with site.database.transaction() as db:
            return await command(db, by, site.keyring)

    return as_operator(None, in_transaction)


@setting_commands.command("list")
def list_settings(integration: OfIntegration = None, library: OnlyLibrary = None) -> Answer:
    """Show the settings of one scope. A secret is never shown."""
    from core.libraries.configuration import managing

    return _listed(call(None, managing.list_settings, managing.Owner(library, integration)))


@setting_commands.command("set")
def change_settings(
    assignments: Assignments = None, integration: OfIntegration = None, library: OnlyLibrary = None
) -> Answer:
    """Change settings. A key with no = is asked for, without echo."""
    from core.libraries.configuration.managing import Owner
    from core.maintenance.settings import save_settings

    changes = assigned(assignments)
    settings = _with_keys(lambda db, by, keyring: save_settings(db, by, keyring, Owner(library, integration), changes))
    return _listed(settings)


def _listed(settings: "list[Described]") -> Answer:
    rows = [(each.key, "" if each.value is None else str(each.value), each.description) for each in settings]
    return Answer(settings, table(("Setting", "Value", "Meaning"), rows))


@integration_commands.command()
def add(
    name: str,
    protocol: Annotated[str, typer.Argument(help="`stacklane integration protocols` lists them.")],
    assignments: Assignments = None,
    collection: Annotated[str | None, typer.Option(metavar="NAME", help="The one that a distributor supplies.")] = None,
    library: LibraryName = None,
) -> Answer:
    """Add an integration, and use it in a library."""
    from core.libraries.configuration.managing import add_integration
    from core.libraries.configuration.schemas import IntegrationCreate

    settings = assigned(assignments)
    sent = IntegrationCreate(name=name, protocol=protocol, settings=settings, library=library, collection=collection)
    added = _with_keys(lambda db, by, keyring: add_integration(db, by, keyring, sent))
    return Answer(added, f"Added “{added.name}”. `stacklane integration test` tries it.")


@integration_commands.command()
def use(
    name: str,
    assignments: Assignments = None,
    stop: Annotated[bool, typer.Option("--stop", help="Stop using it there.")] = False,
    library: LibraryName = None,
) -> Answer:
    """Use an integration in another library, with that library's own settings."""
    from core.libraries.configuration.managing import stop_using, use_integration

    values = assigned(assignments)
    if stop:
        saved = call(None, stop_using, name, library)
    else:
        saved = _with_keys(lambda db, by, keyring: use_integration(db, by, keyring, name, library, values))
    text = f"“{saved.name}” is used by: {', '.join(saved.libraries) or 'no library'}."
    return Answer(saved, text)


@integration_commands.command("list")
def list_integrations() -> Answer:
    """List the integrations, and how their last tests went."""
    from core.libraries.configuration import managing

    found = call(None, managing.list_integrations)
    verdicts = {None: "never run", True: "passed", False: "failed"}
    rows = [
        (x.name, x.protocol, ", ".join(x.libraries), verdicts[x.self_test.ok if x.self_test else None]) for x in found
    ]
    text = table(("Integration", "Protocol", "Libraries", "Test"), rows)
    return Answer(found, text)


@integration_commands.command()
def protocols() -> Answer:
    """List the protocols, and the settings that each takes."""
    from core.libraries.configuration.protocols import describe_protocols

    found = describe_protocols()
    rows = [(x["name"], x["goal"], ", ".join(x["settings"].get("properties", ()))) for x in found]
    return Answer(found, table(("Protocol", "For", "Settings"), rows))


@integration_commands.command("test")
def try_out(name: str) -> Answer:
    """Test an integration. Exits with 1 when it does not work."""
    from core.libraries.configuration.managing import try_integration

    result = as_operator(None, lambda site, by: try_integration(site.database, by, site.keyring, name))
    lines = (f"{'ok    ' if step.ok else 'FAILED'}  {step.message}" for step in result.steps)
    return Answer(result, "\n".join(lines), failed=not result.ok)


@integration_commands.command()
def remove(name: str) -> Answer:
    """Remove an integration, with its settings. Books that only it can lend are withdrawn, with their holds."""
    from core.maintenance.sources import remove_integration

    call(None, remove_integration, name)
    return Answer({"name": name, "removed": True}, f"Removed “{name}”.")


@secret_commands.command()
def rotate(
    forget_old: Annotated[bool, typer.Option("--forget-old", help="Drop the old keys. Tokens end with them.")] = False,
) -> Answer:
    """Encrypt every secret under a new key. With STACKLANE_SECRET_KEYS, put the new key first there beforehand."""
    from core.platform.security.rotation import rotate_keys

    count = run(lambda site: rotate_keys(site.database, site.keyring, forget_old=forget_old), search=False)
    return Answer({"secrets": count}, f"Encrypted {counted(count, 'secret')} under the new key.")


@secret_commands.command()
def new_key() -> None:
    """Print a key for STACKLANE_SECRET_KEYS."""
    from cryptography.fernet import Fernet

    say(Fernet.generate_key().decode())
