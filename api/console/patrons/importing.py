"""Adding and updating patrons from a CSV file."""

from typing import Annotated

from fastapi import Response

from api.console.access import Visit, console_router, may
from api.console.multipart import receive_file
from api.http.dependencies import TheSite
from core.maintenance.patron_import import MAX_UPLOAD_MEGABYTES, import_patrons, private_file
from core.platform.errors import InvalidInput

router = console_router("/patrons/import")

Importer = Annotated[Visit, may(import_patrons)]


@router.get("")
async def ask_for_file(visit: Importer) -> Response:
    return visit.show("patrons/import.html", report=None, error=None)


@router.post("")
async def import_file(visit: Importer, site: TheSite) -> Response:
    """Import the file and show the report, with no redirect: sending the same file again changes nothing."""
    try:
        with private_file() as file:
            await receive_file(visit.request, file, MAX_UPLOAD_MEGABYTES)
            report = await import_patrons(site, visit.actor, file)
    except InvalidInput as error:
        return visit.show("patrons/import.html", error.status, report=None, error=error)
    return visit.show("patrons/import.html", report=report, error=None)
