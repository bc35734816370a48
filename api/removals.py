"""The words for what removing a source or undoing an import does."""

from collections.abc import Mapping

from api.plurals import counted


def removal_in_words(counts: Mapping[str, int], *, done: bool) -> str:
    """Put the `records`, `copies`, `restored` and `left` of a removal into a sentence or two."""
    records, copies, restored, left = (counts.get(name, 0) for name in ("records", "copies", "restored", "left"))
    removed = [counted(records, "record")] * bool(records) + ["1 copy" if copies == 1 else f"{copies:,} copies"] * bool(
        copies
    )
    parts = [f"{'removed' if done else 'removes'} {' and '.join(removed)}"] if removed else []
    if restored:
        parts.append(f"{'put' if done else 'puts'} back the earlier version of {counted(restored, 'record')}")
    if left:
        parts.append(f"{'left' if done else 'leaves'} {counted(left, 'record')} that a later import has too")
    return f"This {', and '.join(parts) or ('changed' if done else 'changes') + ' no record'}."
