"""The page that says what a removal touches, before it is done."""

from typing import Any

from fastapi import Response

from api.console.access import Visit
from api.console.forms import Confirmation, ModelForm
from api.removals import removal_in_words
from core.maintenance.schemas import Removal, Touched


def confirm_removal(
    visit: Visit, form: Confirmation, removal: Removal, question: str, *, back: str, button: str
) -> Response:
    """Ask whether to go ahead. While a loan prevents it, there is no button."""
    intro = removal_in_words(removal.model_dump(), done=False)
    context = {"form": form, "removal": removal, "heading": question, "intro": intro, "back": back, "button": button}
    return visit.show("catalog/removal.html", form.status, **context)


def confirm_touching(
    visit: Visit, form: ModelForm[Any], touched: list[Touched], question: str, intro: str, *, back: str, button: str
) -> Response:
    """Show a form under a list of the loans and holds that sending it would touch."""
    context = {"form": form, "touched": touched, "heading": question, "intro": intro, "back": back, "button": button}
    return visit.show("form.html", form.status, danger=True, **context)
