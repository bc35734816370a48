"""Who may change the shared catalog, and refusals in the console's words."""

import re
from typing import Annotated, TypeVar

from fastapi import Depends
from pydantic import BaseModel

from api.console.access import Librarian, Visit
from api.console.forms import ModelForm
from api.pages.sessions import Form
from api.rest.access import RequestModel
from api.rest.catalog.access import library_ids
from core.editing.rights import holds_everywhere, require_everywhere
from core.libraries.staff.tables import Role

_M = TypeVar("_M", bound=BaseModel)
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z`“])")
_ENCODING_OPTION = re.compile(r"with --encoding( \w+)?")
_OF_THE_COMMAND = re.compile(r"`(stacklane|work) |\s--[a-z]")


def may_change(visit: Visit, role: Role = Role.LIBRARIAN) -> bool:
    return holds_everywhere(visit.staff, role, library_ids(visit.request))


async def _cataloguer(visit: Librarian) -> Visit:
    require_everywhere(visit.staff, Role.LIBRARIAN, library_ids(visit.request))
    return visit


async def _catalog_manager(visit: Librarian) -> Visit:
    require_everywhere(visit.staff, Role.MANAGER, library_ids(visit.request))
    return visit


Cataloguer = Annotated[Visit, Depends(_cataloguer)]
CatalogManager = Annotated[Visit, Depends(_catalog_manager)]


def plainly(refusal: object) -> str:
    """Advice on what to type at the command line points to the form's box, or is left out."""
    first, *rest = _SENTENCE_END.split(_ENCODING_OPTION.sub(_in_the_form, str(refusal)))
    return " ".join([first, *(each for each in rest if not _OF_THE_COMMAND.search(each))])


def _in_the_form(option: re.Match[str]) -> str:
    return f"as{option[1]} under “Character set”" if option[1] else "under “Character set”"


class CatalogForm(ModelForm[_M]):
    def reject(self, message: object, about: str | None = None, status: int = 400) -> None:
        super().reject(plainly(message), about, status)


class Confirmation(CatalogForm[RequestModel]):
    """A form with no boxes."""

    def __init__(self, posted: Form | None) -> None:
        super().__init__(RequestModel, posted)
