from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from api.cli.administering import ask_secret, at_library
from api.cli.options import AsJson, LibraryName
from api.cli.output import answer, say_json, table, tell
from api.cli.running import run
from api.plurals import counted
from core.platform.errors import InvalidInput

if TYPE_CHECKING:
    from core.libraries.tables import Library
    from core.patrons.patrons import PatronData
    from core.patrons.tables import Patron
    from core.platform.storage.database import Session
    from core.site import Site
    from indexer.patron_import import PatronReport

commands = typer.Typer(help="Patrons and their cards.", no_args_is_help=True)

Card = Annotated[str, typer.Argument(metavar="CARD", help="The number on the card.")]
Pin = Annotated[str | None, typer.Option("--pin", help="Any text of four characters or more.")]
Text = Annotated[str | None, typer.Option()]
Type = Annotated[str | None, typer.Option("--type", help="Policies and confinement go by it.")]
Expires = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The last day on which the card is good.")]


def _data(**given: str | None) -> "PatronData":
    """An option that is left out says nothing, and an empty one empties its field."""
    data: dict[str, object] = {name: value or None for name, value in given.items() if value is not None}
    if expiry := given.get("expires_on"):
        try:
            data["expires_on"] = datetime.fromisoformat(expiry).date()
        except ValueError as error:
            raise InvalidInput(f"“{expiry[:40]}” is not a date such as 2027-12-31.") from error
    return cast("PatronData", data)


def _shown(patron: "Patron") -> dict[str, Any]:
    return {"card": patron.authorization_identifier} | patron.model_dump(exclude={"pin_hash", "stamp"})


@commands.command()
def add(
    card: Card,
    pin: Pin = None,
    name: Text = None,
    email: Text = None,
    username: Text = None,
    patron_type: Type = None,
    home: Text = None,
    expires: Expires = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Add a patron. The PIN is asked for when left out."""
    from core.patrons.patrons import add_patron

    secret = ask_secret("PIN") if pin is None else pin
    said = {"name": name, "email": email, "username": username, "patron_type": patron_type, "home_location": home}
    data = _data(authorization_identifier=card, expires_on=expires, **said)
    patron = at_library(library, lambda site, db, at: add_patron(db, at.id, data, pin=secret, now=site.clock()))
    answer(_shown(patron), f"Added card {patron.authorization_identifier}.", as_json=as_json)


@commands.command("set")
def change(
    card: Card,
    new_card: Annotated[str | None, typer.Option(help="It keeps the loans and holds.")] = None,
    pin: Pin = None,
    name: Text = None,
    email: Text = None,
    username: Text = None,
    patron_type: Type = None,
    home: Text = None,
    expires: Expires = None,
    block: Annotated[str | None, typer.Option(metavar="REASON", help="The patron is shown it. '' unblocks.")] = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Change a patron."""
    said = {"name": name, "email": email, "username": username, "patron_type": patron_type, "home_location": home}
    data = _data(authorization_identifier=new_card, expires_on=expires, block_reason=block, **said)

    async def save(site: "Site", db: "Session", at: "Library") -> "Patron":
        from core.circulation.accounts import update_patron
        from core.patrons.patrons import get_patron

        patron = await get_patron(db, at.id, card)
        await update_patron(db, patron, data, now=site.clock(), pin=pin)
        return patron

    patron = at_library(library, save)
    answer(_shown(patron), f"Saved card {patron.authorization_identifier}.", as_json=as_json)


@commands.command("list")
def list_patrons(
    text: Annotated[str, typer.Argument(help="Part of a card, name or address.")] = "",
    limit: Annotated[int, typer.Option(min=1, max=10**9)] = 100,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """List patrons."""
    from core.patrons import patrons

    found = at_library(library, lambda _, db, at: patrons.list_patrons(db, at.id, text=text, size=limit))
    rows = [
        [x or "" for x in (p.authorization_identifier, p.name, p.patron_type, p.expires_on, p.block_reason)]
        for p in found
    ]
    answer(list(map(_shown, found)), table(("Card", "Name", "Type", "Expires", "Block"), rows), as_json=as_json)


@commands.command("import")
def import_file(
    file: Path,
    encoding: Annotated[str | None, typer.Option(help="By default it is detected.")] = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Add and update patrons from CSV: card, id, username, pin, name, email, type, home, expires, block."""

    async def load(site: "Site") -> "PatronReport":
        from core.libraries.libraries import get_library
        from indexer.patron_import import import_patrons

        async with site.database.transaction() as db:
            at = await get_library(db, library)
        return await import_patrons(site, at.id, file, encoding=encoding)

    report = run(load, search=False)
    for problem in report.problems:
        tell(f"Line {problem['position']}: {problem['message']}")
    if report.ignored_columns:
        tell(f"These columns were not used: {', '.join(report.ignored_columns)}.")
    counts = f"{report.created:,} new, {report.updated:,} known, {report.failed:,} refused"
    answer(asdict(report), f"Read {counted(report.read, 'patron')}: {counts}.", as_json=as_json)
    raise typer.Exit(1 if report.failed else 0)


@commands.command()
def export(card: Card, library: LibraryName = None, as_json: AsJson = True) -> None:
    """Print all that is kept about a patron, as JSON."""

    async def gather(_: "Site", db: "Session", at: "Library") -> dict[str, Any]:
        from core.maintenance.patrons import export_patron
        from core.patrons.patrons import get_patron

        return await export_patron(db, (await get_patron(db, at.id, card)).id)

    say_json(at_library(library, gather))


@commands.command()
def erase(card: Card, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Erase a patron for good. Their holds are cancelled, and the counts of past loans stay."""

    async def delete(site: "Site", db: "Session", at: "Library") -> None:
        from core.maintenance.patrons import erase_patron
        from core.patrons.patrons import get_patron

        await erase_patron(db, (await get_patron(db, at.id, card)).id, now=site.clock())

    at_library(library, delete)
    answer({"erased": True}, "The patron is erased.", as_json=as_json)


@commands.command()
def confine(
    patron_type: Annotated[str, typer.Argument(metavar="TYPE")],
    lane: Annotated[str | None, typer.Option(metavar="NAME", help="They see only what is in this lane.")] = None,
    audience: Annotated[list[str] | None, typer.Option(help="They see only this audience. It can be repeated.")] = None,
    library: LibraryName = None,
    as_json: AsJson = False,
) -> None:
    """Confine a type of patron. With neither option, it sees everything again."""

    async def save(_: "Site", db: "Session", at: "Library") -> dict[str, Any]:
        from core.discovery.snapshot import load_snapshot
        from core.patrons import types

        root = (await load_snapshot(db)).catalog(at.short_name).lanes.named(lane).id if lane else None
        audiences = [part for each in audience or () for part in each.split(",")]
        return (await types.confine(db, at.id, patron_type, root_lane_id=root, audiences=audiences)).model_dump()

    kind = at_library(library, save)
    limits = [f"the lane “{lane}”"] * bool(lane) + [f"books for {', '.join(kind['audiences'])}"] * bool(audience)
    answer(
        kind, f"Patrons of type “{kind['name']}” see {', and in it '.join(limits) or 'everything'}.", as_json=as_json
    )
