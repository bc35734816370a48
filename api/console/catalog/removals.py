"""The page that says what a removal touches, before it is done."""

from fastapi import Response

from api.console.access import Visit
from api.console.forms import Confirmation
from api.removals import removal_in_words
from core.maintenance.schemas import Removal


def confirm_removal(
    visit: Visit, form: Confirmation, removal: Removal, question: str, *, back: str, button: str
) -> Response:
    """Ask whether to go ahead. While a loan prevents it, there is no button."""
    intro = removal_in_words(removal.model_dump(), done=False)
    context = {"form": form, "removal": removal, "heading": question, "intro": intro, "back": back, "button": button}
    return visit.show("catalog/removal.html", form.status, **context)
