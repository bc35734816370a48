"""Adding and updating patrons from a CSV file."""

from fastapi import Response

from api.console.access import Manager, console_router
from api.console.multipart import receive_file
from api.rest.access import TheSite
from api.rest.patrons import FILE_MEGABYTES, private_file
from core.platform.errors import InvalidInput
from indexer.patron_import import import_patrons

router = console_router("/patrons/import")


@router.get("")
async def ask_for_file(visit: Manager) -> Response:
    return visit.show("patrons/import.html", report=None, error=None)


@router.post("")
async def import_file(visit: Manager, site: TheSite) -> Response:
    """The report is shown with no redirect. Sending the same file again changes nothing."""
    try:
        with private_file() as file:
            await receive_file(visit.request, file, FILE_MEGABYTES)
            report = await import_patrons(site, visit.catalog.library.id, file)
    except InvalidInput as error:
        return visit.show("patrons/import.html", error.status, report=None, error=error)
    return visit.show("patrons/import.html", report=report, error=None)
