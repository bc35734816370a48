"""Policies, loans and holds."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import Assignments, LibraryName, OnlyLibrary, RowId, assigned
from api.cli.output import local_time, table
from api.cli.running import as_operator, call, from_options
from api.plurals import counted

if TYPE_CHECKING:
    from core.circulation.schemas import HoldSummary
    from core.libraries.staff.actor import Actor
    from core.platform.storage.database import Session
    from core.site import Site

policy_commands = Commands("Loan periods, renewals and limits.")
loan_commands = Commands("What is on loan.")
hold_commands = Commands("Who is waiting.")

OfCard = Annotated[str | None, typer.Option("--card", help="Only this patron's.")]


@policy_commands.command("set")
def set_policy(
    assignments: Assignments = None,
    library: OnlyLibrary = None,
    collection: Annotated[str | None, typer.Option(metavar="NAME")] = None,
    patron_type: Annotated[str | None, typer.Option("--type", help="A type of patron.")] = None,
    form: Annotated[Literal["digital", "print"] | None, typer.Option(help="By default, both.")] = None,
    restriction: Annotated[str | None, typer.Option(help="A print copy's loan restriction.")] = None,
) -> Answer:
    """Set loan terms, such as loan_days or loan_limit. `policy list` shows them all."""
    from core.circulation.policies import change_policy
    from core.circulation.schemas import Conditions

    kinds = {"patron_type": patron_type, "form": form, "item_restriction": restriction}
    when = from_options(Conditions, library=library, collection=collection, **kinds)
    terms = call(None, change_policy, when, assigned(assignments))
    return Answer(terms, f"This policy sets {_pairs(terms) or 'nothing'}.")


@policy_commands.command("list")
def list_policies() -> Answer:
    """List the policies, after the defaults that they override."""
    from core.circulation import policies

    found = [
        each.model_dump(mode="json", exclude_none=True) for each in call(None, policies.list_policies, everywhere=True)
    ]
    rows = [(_pairs(each["when"]) or "always", _pairs(each["terms"]), "default" * each["default"]) for each in found]
    return Answer(found, table(("When", "Terms", ""), rows))


def _pairs(values: dict[str, Any]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items() if value is not None)


@loan_commands.command("list")
def list_loans(card: OfCard = None, library: LibraryName = None) -> Answer:
    """List the loans that have not ended."""
    from core.circulation import listing

    found = call(library, listing.list_loans, patron=card or None)
    rows = [(x.id, x.card, x.title, x.state, x.due_on or local_time(x.due_at)) for x in found]
    return Answer(found, table(("Id", "Card", "Title", "State", "Due"), rows))


@loan_commands.command()
def end(loan_id: RowId) -> Answer:
    """End a digital loan now. Its copy goes to the next patron."""
    from core.circulation.lender import Lender
    from core.circulation.loans import library_of_loan

    async def recall(site: "Site", by: "Actor") -> None:
        async with site.database.transaction() as db:
            library = await library_of_loan(db, loan_id)
        await Lender(site).recall(replace(by, library=library or by.library), loan_id)

    as_operator(None, recall)
    return Answer({"id": loan_id, "ended": True}, "The loan has ended.")


@hold_commands.command("list")
def list_holds(card: OfCard = None, library: LibraryName = None) -> Answer:
    """List the holds, in the order in which they were placed."""
    from core.circulation import listing

    found = call(library, listing.list_holds, patron=card or None)
    rows = [
        (x.id, x.card, x.title, "suspended" if x.suspended else x.state, x.position or "", _until(x)) for x in found
    ]
    return Answer(found, table(("Id", "Card", "Title", "State", "Place", "Until"), rows))


def _until(hold: "HoldSummary") -> object:
    """Say until when a hold is kept on the hold shelf, or waits."""
    if hold.collect_by:
        return hold.collect_by_day or local_time(hold.collect_by)
    stopped = hold.suspended and hold.limit_days_left is not None
    return hold.lapses_on or (f"{counted(hold.limit_days_left or 0, 'day')} after it resumes" if stopped else "")


@hold_commands.command()
def cancel(hold_id: RowId, library: LibraryName = None) -> Answer:
    """Cancel a hold, with a notice to the patron."""
    from core.circulation.holds import cancel_hold
    from core.circulation.notices import how_told
    from core.circulation.tables import Hold

    async def cancel_it(db: "Session", by: "Actor") -> str:
        patron_id = hold.patron_id if (hold := await db.get(Hold, hold_id)) else None
        await cancel_hold(db, by, hold_id)
        return await how_told(db, patron_id)

    return Answer({"id": hold_id, "cancelled": True}, f"The hold is cancelled. {call(library, cancel_it)}")
