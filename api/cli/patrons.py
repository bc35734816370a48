from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import AsJson, LibraryName, ask_secret
from api.cli.output import say_json, table, tell
from api.cli.running import as_operator, call, from_options
from api.plurals import counted

if TYPE_CHECKING:
    from pydantic import SecretStr

    from core.libraries.staff.actor import Actor
    from core.patrons.tables import Patron
    from core.platform.storage.database import Session

commands = Commands("Patrons and their cards.")

Card = Annotated[str, typer.Argument(metavar="CARD", help="The number on the card.")]
Pin = Annotated[str | None, typer.Option("--pin", help="Any text of four characters or more.")]
Text = Annotated[str | None, typer.Option()]
Type = Annotated[str | None, typer.Option("--type", help="Policies and confinement go by it.")]
Expires = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The last day on which the card is good.")]


def _secret(pin: str | None) -> "SecretStr | None":
    """Wrap a PIN, so that an empty one is refused as too short. Any other empty option empties its field."""
    from pydantic import SecretStr

    return None if pin is None else SecretStr(pin)


def _shown(patron: "Patron") -> dict[str, Any]:
    from core.patrons.tables import INTERNAL_COLUMNS

    return {"card": patron.authorization_identifier} | patron.model_dump(exclude=set(INTERNAL_COLUMNS))


def _warn_of_unknown_home(home: str | None, library: str | None) -> None:
    from core.patrons.patrons import branch_called

    if home and not call(library, lambda db, by: branch_called(db, by.library.id, home)):
        tell(f"There is no branch “{home}”. It becomes the patron's home once there is one of that name or code.")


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
) -> Answer:
    """Add a patron. The PIN is asked for when left out."""
    from core.patrons.accounts import add_patron
    from core.patrons.schemas import PatronCreate

    said = {"name": name, "email": email, "username": username, "patron_type": patron_type, "home_location": home}
    sent = from_options(
        PatronCreate, card=card, pin=_secret(ask_secret("PIN") if pin is None else pin), expires_on=expires, **said
    )
    patron = call(library, add_patron, sent)
    _warn_of_unknown_home(home, library)
    return Answer(_shown(patron), f"Added card {patron.authorization_identifier}.")


@commands.command("set")
def change(
    card: Card,
    new_card: Annotated[
        str | None, typer.Option(help="It keeps the loans and holds. The old card stops working.")
    ] = None,
    pin: Pin = None,
    name: Text = None,
    email: Text = None,
    username: Text = None,
    patron_type: Type = None,
    home: Text = None,
    expires: Expires = None,
    block: Annotated[str | None, typer.Option(metavar="REASON", help="The patron is shown it. '' unblocks.")] = None,
    library: LibraryName = None,
) -> Answer:
    """Change a patron."""
    from core.circulation.patron_changes import update_patron
    from core.patrons.schemas import PatronChange

    said = {"name": name, "email": email, "username": username, "patron_type": patron_type, "home_location": home}
    sent = from_options(PatronChange, card=new_card, pin=_secret(pin), expires_on=expires, block_reason=block, **said)
    patron = call(library, update_patron, card, sent)
    _warn_of_unknown_home(home, library)
    return Answer(_shown(patron), f"Saved card {patron.authorization_identifier}.")


@commands.command("forget-cards")
def forget_cards(card: Card, library: LibraryName = None) -> Answer:
    """Forget the cards that a patron used to have, so that their numbers can be given out again."""
    from core.patrons.accounts import forget_replaced_cards

    call(library, forget_replaced_cards, card)
    return Answer({"forgotten": True}, "The patron's replaced cards are forgotten.")


@commands.command("list")
def list_patrons(
    text: Annotated[str, typer.Argument(help="Part of a card, name or e-mail address.")] = "",
    limit: Annotated[int, typer.Option(min=1, max=10**9)] = 100,
    library: LibraryName = None,
) -> Answer:
    """List patrons."""
    from core.patrons import accounts
    from core.platform.paging import Paging

    found = call(library, accounts.list_patrons, Paging(limit), text)
    rows = [
        [x or "" for x in (p.authorization_identifier, p.name, p.patron_type, p.expires_on, p.block_reason)]
        for p in found
    ]
    return Answer(list(map(_shown, found)), table(("Card", "Name", "Type", "Expires", "Block"), rows))


@commands.command("import")
def import_file(
    file: Path,
    encoding: Annotated[str | None, typer.Option(help="By default it is detected.")] = None,
    library: LibraryName = None,
) -> Answer:
    """Add and update patrons from CSV: card, id, username, pin, name, email, type, home, expires, block."""
    from core.maintenance.patron_import import import_patrons

    report = as_operator(library, lambda site, by: import_patrons(site, by, file, encoding=encoding))
    for problem in (*report.problems, *report.warnings):
        tell(f"Line {problem['position']}: {problem['message']}")
    if report.ignored_columns:
        tell(f"These columns were not used: {', '.join(report.ignored_columns)}.")
    counts = f"{report.created:,} new, {report.updated:,} known, {report.failed:,} refused"
    return Answer(report, f"Read {counted(report.read, 'patron')}: {counts}.", failed=bool(report.failed))


@commands.command()
def export(card: Card, library: LibraryName = None, as_json: AsJson = True) -> None:
    """Print all that is kept about a patron, as JSON."""
    from core.maintenance.patrons import export_patron

    say_json(call(library, export_patron, card))


@commands.command()
def erase(card: Card, library: LibraryName = None) -> Answer:
    """Erase a patron for good. Their holds are cancelled, and the counts of past loans stay."""
    from core.maintenance.patrons import erase_patron

    call(library, erase_patron, card)
    return Answer({"erased": True}, "The patron is erased.")


@commands.command()
def confine(
    patron_type: Annotated[str, typer.Argument(metavar="TYPE")],
    lane: Annotated[str | None, typer.Option(metavar="NAME", help="They see only what is in this lane.")] = None,
    audience: Annotated[list[str] | None, typer.Option(help="They see only this audience. It can be repeated.")] = None,
    library: LibraryName = None,
) -> Answer:
    """Confine a type of patron. A limit that is left out stays, and '' lifts one. With neither, it sees all."""

    async def save(db: "Session", by: "Actor") -> tuple[dict[str, Any], str | None]:
        from core.libraries.lanes.lanes import load_lanes
        from core.patrons import types
        from core.patrons.schemas import Confinement

        lanes = await load_lanes(db, by.library)
        root = lanes.named(lane).id if lane else None
        given: dict[str, Any] = {} if lane is None else {"root_lane_id": root}
        if audience:
            given["audiences"] = [part for each in audience for part in each.split(",") if part]
        kind = await types.confine(db, by, Confinement(name=patron_type, **given), keep_others=True)
        kept = (each.path for each in lanes.root.descendants() if each.id == kind.root_lane_id)
        return kind.model_dump(), lane or next(kept, None)

    kind, path = call(library, save)
    limits = [f"the lane “{path}”"] * bool(path) + [f"books for {', '.join(kind['audiences'])}"] * bool(
        kind["audiences"]
    )
    return Answer(kind, f"Patrons of type “{kind['name']}” see {', and in it '.join(limits) or 'everything'}.")
