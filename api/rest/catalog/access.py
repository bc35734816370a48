"""Who may change what every library's patrons see."""

from typing import Annotated

from pydantic import ConfigDict

from api.rest.access import may
from core.libraries.staff.actor import Actor, Permission

STRICT = ConfigDict(extra="forbid", allow_inf_nan=False)
"""For a dataclass of `core` that is a request's body."""

Cataloguer = Annotated[Actor, may(Permission.CATALOGER)]
CatalogManager = Annotated[Actor, may(Permission.CATALOG_MANAGER)]
