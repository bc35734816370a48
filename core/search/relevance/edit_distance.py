"""Edit distance between what was typed and what may have been meant, weighted by sound. No I/O."""

import re

from rapidfuzz.distance import OSA

from core.search.text.sounds import skeleton, sound

_SILENT_EDIT = 0.5
"""A wrong letter that does not change the sound counts for this much of an edit."""

_MOST_SILENT = 0.4
"""So much of a word may be wrong if it still sounds right."""

_DIGITS = re.compile("[0-9]+")


def allowance(typed: str) -> float:
    """Return the largest edit distance at which a text of this length is still recognised."""
    length = len(typed)
    if length < 4:
        return 0
    return 1 if length < 6 else 1.5 if length < 8 else min(length / 4, 2 + length / 10)


def edit_distance(typed: str, meant: str) -> float | None:
    """Count the edits between two texts, or return None if there are too many. Numbers must match exactly."""
    if typed == meant:
        return 0
    allowed = allowance(typed)
    reach = max(int(allowed / _SILENT_EDIT), int(_MOST_SILENT * len(meant)) if allowed else 0)
    letters = OSA.distance(typed, meant, score_cutoff=reach)
    if letters > reach or _DIGITS.findall(typed) != _DIGITS.findall(meant):
        return None
    spoken = sound(typed), sound(meant)
    heard: float = min(letters, OSA.distance(*spoken))
    if heard and len(consonants := skeleton(spoken[0])) > 4 and consonants == skeleton(spoken[1]):
        heard /= 2
    count = heard + (letters - heard) * _SILENT_EDIT
    sounds_right = heard == 0 and letters <= _MOST_SILENT * len(meant)
    return count if count <= allowed or sounds_right else None


def is_misspelling_of(typed: str, meant: str) -> bool:
    count = edit_distance(typed, meant)
    return count is not None and count <= 1
