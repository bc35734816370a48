"""An import can hold the catalog for a while, so an edit form is compared with what is stored after that wait."""

from typing import Annotated

from fastapi import Depends

from api.console.forms import Submitted
from api.http.dependencies import Db
from api.pages.sessions import Form
from core.catalog.works import lock_catalog


async def _after_the_wait(posted: Submitted, db: Db) -> Form | None:
    if posted is not None:
        await lock_catalog(db)
    return posted


CatalogEdit = Annotated[Form | None, Depends(_after_the_wait)]
"""As `Submitted`, with the catalog locked once the form is posted."""
