"""The words for what merging works touches."""

from typing import TYPE_CHECKING

from api.plurals import counted

if TYPE_CHECKING:
    from core.editing.schemas import MergePreview


def merge_in_words(preview: "MergePreview") -> list[str]:
    """Put a merge's preview into sentences. If the works are partly suppressed, the last says so."""
    counts = {
        "copies": preview.copies,
        "loans": preview.loans,
        "holds": preview.holds,
        "entries on lists": preview.list_entries,
        "open complaints": preview.complaints,
    }
    brought = ", ".join(f"{what} ({count:,})" for what, count in counts.items() if count)
    said = [f"These all go to the one book: {brought}."] if brought else []
    if preview.doubled_holds:
        said.append(
            f"A patron who has a loan or hold on more than one keeps the best place. That puts by "
            f"{counted(preview.doubled_holds, 'hold')}, which a split brings back."
        )
    if libraries := ", ".join(preview.partly_suppressed_in):
        said.append(f"Only some of these books are suppressed in {libraries}. The merged one is hidden or shown whole.")
    return said or ["No copy, loan, hold, list or complaint is touched."]
