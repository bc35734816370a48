"""Policies, loans and holds."""

from dataclasses import asdict, replace
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.options import AsJson, Assignments, LibraryName, OnlyLibrary, RowId
from api.cli.output import answer, table
from api.cli.prompts import assigned
from api.cli.running import as_operator, call, from_options

if TYPE_CHECKING:
    from core.libraries.staff.actor import Actor
    from core.site import Site

policy_commands = typer.Typer(help="Loan periods, renewals and limits.", no_args_is_help=True)
loan_commands = typer.Typer(help="What is on loan.", no_args_is_help=True)
hold_commands = typer.Typer(help="Who is waiting.", no_args_is_help=True)

OfCard = Annotated[str | None, typer.Option("--card", help="Only this patron's.")]


class FormName(StrEnum):
    DIGITAL = "digital"
    PRINT = "print"


def _when(moment: datetime | None) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}" if moment else ""


@policy_commands.command("set")
def set_policy(
    assignments: Assignments = None,
    library: OnlyLibrary = None,
    collection: Annotated[str | None, typer.Option(metavar="NAME")] = None,
    patron_type: Annotated[str | None, typer.Option("--type", help="A type of patron.")] = None,
    form: Annotated[FormName | None, typer.Option(help="By default, both.")] = None,
    restriction: Annotated[str | None, typer.Option(help="A print copy's loan restriction.")] = None,
    as_json: AsJson = False,
) -> None:
    """Set loan terms, such as loan_days or loan_limit. `policy list` shows them all."""
    from core.circulation.policies import change_policy
    from core.circulation.schemas import Conditions

    kinds = {"patron_type": patron_type, "form": form and form.value, "item_restriction": restriction}
    when = from_options(Conditions, library=library, collection=collection, **kinds)
    terms = call(None, change_policy, when, assigned(assignments))
    answer(terms, f"This policy sets {_pairs(terms) or 'nothing'}.", as_json=as_json)


@policy_commands.command("list")
def list_policies(as_json: AsJson = False) -> None:
    """List the policies, after the defaults that they override."""
    from core.circulation import policies

    found = [
        each.model_dump(mode="json", exclude_none=True) for each in call(None, policies.list_policies, everywhere=True)
    ]
    rows = [(_pairs(each["when"]) or "always", _pairs(each["terms"]), "default" * each["default"]) for each in found]
    answer(found, table(("When", "Terms", ""), rows), as_json=as_json)


def _pairs(values: dict[str, Any]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items() if value is not None)


@loan_commands.command("list")
def list_loans(card: OfCard = None, library: LibraryName = None, as_json: AsJson = False) -> None:
    """List the loans that have not ended."""
    from core.circulation import listing

    found = list(map(asdict, call(library, listing.list_loans, patron=card or None)))
    rows = [(x["id"], x["card"], x["title"], x["state"], _when(x["due_at"])) for x in found]
    answer(found, table(("Id", "Card", "Title", "State", "Due"), rows), as_json=as_json)


@loan_commands.command()
def end(loan_id: RowId, as_json: AsJson = False) -> None:
    """End a digital loan now. Its copy goes to the next patron."""
    from core.circulation.lender import Lender
    from core.circulation.loans import library_of_loan

    async def recall(site: "Site", by: "Actor") -> None:
        async with site.database.transaction() as db:
            library = await library_of_loan(db, loan_id)
        await Lender(site).recall(replace(by, library=library or by.library), loan_id)

    as_operator(None, recall)
    answer({"id": loan_id, "ended": True}, "The loan has ended.", as_json=as_json)


@hold_commands.command("list")
def list_holds(card: OfCard = None, library: LibraryName = None, as_json: AsJson = False) -> None:
    """List the holds, in the order in which they were placed."""
    from core.circulation import listing

    found = list(map(asdict, call(library, listing.list_holds, patron=card or None)))
    rows = [
        (x["id"], x["card"], x["title"], "suspended" if x["suspended"] else x["state"], x["position"] or "")
        for x in found
    ]
    answer(found, table(("Id", "Card", "Title", "State", "Place"), rows), as_json=as_json)


@hold_commands.command()
def cancel(hold_id: RowId, library: LibraryName = None, as_json: AsJson = False) -> None:
    """Cancel a hold, and tell the patron."""
    from core.circulation.holds import cancel_hold

    call(library, cancel_hold, hold_id)
    answer({"id": hold_id, "cancelled": True}, "The hold is cancelled.", as_json=as_json)
