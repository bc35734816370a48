"""Settings kept in the database, integrations, and the keys that guard their secrets."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.administering import Assignments, OnlyLibrary, assigned, library_id_or_none, on_site
from api.cli.options import AsJson, LibraryName
from api.cli.output import answer, say, table
from api.cli.running import run
from api.plurals import counted

if TYPE_CHECKING:
    from core.libraries.configuration.options import Options
    from core.libraries.configuration.settings import Described, Scope
    from core.platform.storage.database import Session
    from core.site import Site

setting_commands = typer.Typer(help="Settings of the site, a library, an integration, or both.", no_args_is_help=True)
integration_commands = typer.Typer(help="Outside systems: mail, an ILS, distributors.", no_args_is_help=True)
secret_commands = typer.Typer(help="The keys that encrypt stored secrets.", no_args_is_help=True)

OfIntegration = Annotated[str | None, typer.Option("--integration", metavar="NAME")]


async def _scope(db: "Session", integration: str | None, library: str | None) -> "Scope[Options]":
    from core.libraries.configuration.integrations import scope_named

    return await scope_named(db, integration, await library_id_or_none(db, library))


def _show(settings: "list[Described]", as_json: bool) -> None:
    rows = [(each.key, "" if each.value is None else str(each.value), each.description) for each in settings]
    answer([asdict(each) for each in settings], table(("Setting", "Value", "Meaning"), rows), as_json=as_json)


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
    changes = assigned(assignments)

    async def save(site: "Site", db: "Session") -> "list[Described]":
        from core.libraries.configuration import settings

        scope = await _scope(db, integration, library)
        if changes:
            await settings.change_settings(db, site.keyring, scope, changes)
        return await settings.describe_settings(db, scope)

    _show(on_site(save), as_json)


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
    values = assigned(assignments)

    async def save(site: "Site", db: "Session") -> dict[str, Any]:
        from core.libraries.configuration import integrations

        added = await integrations.set_up(
            db, site.keyring, name, protocol, values, library=library, collection=collection
        )
        return await integrations.describe_integration(db, added)

    added = on_site(save)
    answer(added, f"Added “{added['name']}”. `stacklane integration test` tries it.", as_json=as_json)


@integration_commands.command()
def use(
    name: str,
    assignments: Assignments = None,
    stop: Annotated[bool, typer.Option("--stop", help="Stop using it there.")] = False,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Use an integration in another library, with that library's own settings."""
    values = assigned(assignments)

    async def save(site: "Site", db: "Session") -> dict[str, Any]:
        from core.libraries.configuration import integrations
        from core.libraries.libraries import get_library

        integration, at = await integrations.get_integration(db, name), await get_library(db, library)
        if stop:
            await integrations.stop_using(db, integration, at.id)
        else:
            await integrations.use_in_library(db, site.keyring, integration, at.id, values)
        return await integrations.describe_integration(db, integration)

    saved = on_site(save)
    answer(saved, f"“{saved['name']}” is used by: {', '.join(saved['libraries']) or 'no library'}.", as_json=as_json)


@integration_commands.command("list")
def list_integrations(as_json: AsJson = False) -> None:
    """List the integrations, and how their last tests went."""

    async def look(_: "Site", db: "Session") -> list[dict[str, Any]]:
        from core.libraries.configuration import integrations

        return [await integrations.describe_integration(db, each) for each in await integrations.list_integrations(db)]

    found = on_site(look)
    verdicts = {None: "never run", True: "passed", False: "failed"}
    rows = [
        (x["name"], x["protocol"], ", ".join(x["libraries"]), verdicts[(x["self_test"] or {}).get("ok")]) for x in found
    ]
    answer(found, table(("Integration", "Protocol", "Libraries", "Test"), rows), as_json=as_json)


@integration_commands.command()
def protocols(as_json: AsJson = False) -> None:
    """List the protocols, and the settings that each takes."""
    from core.libraries.configuration.protocols import describe_protocols

    found = describe_protocols()
    rows = [(x["name"], x["goal"], ", ".join(x["settings"].get("properties", ()))) for x in found]
    answer(found, table(("Protocol", "For", "Settings"), rows), as_json=as_json)


@integration_commands.command("test")
def try_out(name: str, as_json: AsJson = False) -> None:
    """Try an integration. Exits with 1 when it does not work."""
    from core.libraries.configuration.integrations import run_self_test

    result = run(lambda site: run_self_test(site.database, site.keyring, name, now=site.clock()), search=False)
    lines = (f"{'ok    ' if step['ok'] else 'FAILED'}  {step['message']}" for step in result["steps"])
    answer(result, "\n".join(lines), as_json=as_json)
    raise typer.Exit(0 if result["ok"] else 1)


@integration_commands.command()
def remove(name: str, as_json: AsJson = False) -> None:
    """Remove an integration, with its settings."""

    async def delete(_: "Site", db: "Session") -> None:
        from core.libraries.configuration.integrations import get_integration
        from core.maintenance.integrations import remove_integration

        await remove_integration(db, await get_integration(db, name))

    on_site(delete)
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
