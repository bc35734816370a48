"""What a form says of the page that it was on, so that an old tab does not act on what has changed since."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import datetime

from markupsafe import Markup

from api.pages.sessions import Form
from core.platform.errors import Conflict, InvalidInput

_CLASH = (
    "This was changed to {} after you opened the page, and you gave {}. Nothing was saved. "
    "Save again to replace it with yours."
)


def seen_due(form: Form) -> datetime | None:
    """Return the due date that the page of a Renew button showed."""
    try:
        return datetime.fromisoformat(form["due"]) if form.get("due") else None
    except ValueError as error:
        raise InvalidInput("This form is out of date. Go back, reload the page and try again.") from error


def mark_of(texts: Sequence[str]) -> str:
    """Hash what a field shows: its one text, or the value of each box that is ticked."""
    values = sorted(filter(None, (text.replace("\r\n", "\n").strip() for text in texts)))
    return hashlib.blake2b(repr(values).encode(errors="replace"), digest_size=6).hexdigest()


def mark_input(name: str, mark: str) -> Markup:
    """Write the hidden input that says what a field held when its page was drawn."""
    return Markup('<input type="hidden" name="{}:mark" value="{}">').format(name, mark)


class ChangedMeanwhile(Conflict):
    code = "changed-meanwhile"


class Edits:
    """Merges an edit form with what is stored now, so that an old page never undoes a newer edit.

    Each field is drawn with a mark of its stored value, which comes back with the form. A field that was not touched
    takes the value stored now. One that was changed both on the page and in the store is a clash. Every edit form reads
    its fields through `take`, refuses to save while there are `clashes`, and draws itself again with the new marks,
    so that saving once more is a choice that was made with both values in view.
    """

    def __init__(self, posted: Form | None = None) -> None:
        self._posted = posted
        self.marks: dict[str, str] = {}
        self.changed: set[str] = set()
        """The fields whose values are to be stored."""
        self.clashes: dict[str, str] = {}
        """For each field that clashes, a message with both values."""

    def take(
        self,
        name: str,
        stored: Sequence[str],
        typed: Sequence[str] | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> list[str]:
        """Return the texts that the field is to have. `typed` stands in for what was posted under its name."""
        self.marks[name] = now = mark_of(stored)
        if self._posted is None:
            return list(stored)
        typed = self._posted.getlist(name) if typed is None else typed
        shown = self._posted.get(f"{name}:mark")
        if mark_of(typed) == shown:
            return list(stored)
        if mark_of(typed) != now:
            self.changed.add(name)
            if shown not in (None, now):
                self.clashes[name] = _CLASH.format(_quoted(stored, labels or {}), _quoted(typed, labels or {}))
        return list(typed)

    def text(self, name: str, stored: str, typed: str | None = None) -> str:
        """Do as `take` does, for a one-line input."""
        texts = self.take(name, [one_line(stored)], None if typed is None else [typed])
        return texts[0] if texts else ""

    def ticked(self, name: str, stored: bool) -> bool:
        """Do as `take` does, for a checkbox."""
        typed = self._posted is not None and name in self._posted
        return bool(self.take(name, ["on"] * stored, ["on"] * typed))

    def input(self, name: str) -> Markup:
        return mark_input(name, self.marks[name]) if name in self.marks else Markup()

    def check(self) -> None:
        """Raise ChangedMeanwhile if any field clashes."""
        if self.clashes:
            raise ChangedMeanwhile(" ".join(f"{name.capitalize()}: {said}" for name, said in self.clashes.items()))


def one_line(text: str) -> str:
    """Write text for a one-line input, from which a browser would drop the line breaks."""
    return " ".join(text.splitlines())


def _quoted(texts: Sequence[str], labels: Mapping[str, str]) -> str:
    return ", ".join(f"“{labels.get(text, text).strip()}”" for text in texts if text.strip()) or "nothing"
