"""Showing what a removal does, or would do."""

from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.commands import Answer
from api.removals import removal_in_words

if TYPE_CHECKING:
    from core.maintenance.schemas import Consequences, Removal

DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what it would remove and touch, and change nothing.")]


def removal_answer(about: dict[str, object], removal: "Removal", ending: str, *, dry_run: bool) -> Answer:
    """Say what is touched, then how much goes, and then `ending` if it was done."""
    lines = [each.message for each in removal.touched]
    lines.append(removal_in_words(removal.model_dump(), done=not dry_run))
    if dry_run:
        ending = "It cannot be done until the loans have ended." if removal.refusal else "Nothing was changed."
    return Answer(about | removal.model_dump(), "\n".join([*lines, ending]), failed=bool(removal.refusal))


def touched_answer(about: dict[str, object], found: "Consequences", ending: str, *, dry_run: bool) -> Answer:
    """Say which loans and holds are touched, and then `ending` if it was done."""
    lines = [each.message for each in found.touched]
    if dry_run:
        lines, ending = lines or ["No loan or hold would be touched."], found.refusal or "Nothing was changed."
    described = found.model_dump(exclude=None if dry_run or lines else {"touched", "refusal"})
    return Answer(about | described, "\n".join([*lines, ending]), failed=bool(found.refusal))
