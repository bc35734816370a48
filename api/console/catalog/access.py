"""Who may change the shared catalog, and refusals in the console's words."""

import re
from typing import Annotated, TypeVar

from pydantic import BaseModel

from api.console.access import Visit, may
from api.console.forms import ModelForm
from api.pages.sessions import Form
from core.libraries.staff.actor import Permission
from core.libraries.staff.tables import Role
from core.platform.schemas import RequestModel

_M = TypeVar("_M", bound=BaseModel)
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z`“])")
_OF_THE_COMMAND = re.compile(r"`(stacklane|work) |\s--[a-z]")


Cataloguer = Annotated[Visit, may(Permission.CATALOGER)]
CatalogManager = Annotated[Visit, may(Permission.CATALOG_MANAGER)]


def may_change(visit: Visit, role: Role = Role.LIBRARIAN) -> bool:
    return visit.actor.may(Permission.CATALOGER if role is Role.LIBRARIAN else Permission.CATALOG_MANAGER)


def plainly(refusal: object) -> str:
    """Advice on what to type at the command line is left out."""
    first, *rest = _SENTENCE_END.split(str(refusal))
    return " ".join([first, *(each for each in rest if not _OF_THE_COMMAND.search(each))])


class CatalogForm(ModelForm[_M]):
    def reject(self, message: object, about: str | None = None, status: int = 400) -> None:
        super().reject(plainly(message), about, status)


class Confirmation(CatalogForm[RequestModel]):
    """A form with no boxes."""

    def __init__(self, posted: Form | None) -> None:
        super().__init__(RequestModel, posted)
