"""Loading patrons from a CSV file. No message quotes a card or a PIN."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import UnreadableFile, reading_limits
from core.bibliographic.formats.tables.rows import heading_key
from core.libraries.staff.actor import Actor, Permission, requires
from core.patrons.patrons import SHORTEST_PIN, PatronData, merge_patron, set_pin
from core.platform.errors import InvalidInput, StacklaneError
from core.platform.security.passwords import matches
from core.platform.storage.database import Session
from core.site import Site

MAX_UPLOAD_MEGABYTES = 20

_MISSHAPEN = "The line does not have the cells that the header names. Check its quotation marks."
_BATCH = 100
_MOST_PROBLEMS = 1000
_MOST_LINES_ABOVE = 20
_HEADINGS = {
    "authorization_identifier": "card, card number, barcode, library card, authorization identifier",
    "external_identifier": "id, patron id, permanent id, borrower number, external identifier",
    "username": "username, user id, login",
    "pin": "pin, password",
    "name": "name, full name",
    "first_name": "first name, given name, forename",
    "last_name": "last name, surname, family name",
    "email": "email, email address",
    "patron_type": "type, patron type, category, category code",
    "home_location": "home, home location, location, branch, branch code",
    "expires_on": "expires, expires on, expiry, expiry date, date expiry, expiration date",
    "block_reason": "block, block reason",
}
_FIELDS = {heading_key(heading): name for name, known in _HEADINGS.items() for heading in known.split(", ")}


@dataclass(slots=True)
class PatronReport:
    read: int = 0
    created: int = 0
    updated: int = 0
    failed: int = 0
    problems: list[dict[str, int | str]] = field(default_factory=list)
    ignored_columns: list[str] = field(default_factory=list)


@contextmanager
def private_file() -> Iterator[Path]:
    """A place for an upload. It holds PINs, so it is on disk only while it is read, where no other user can see it."""
    with TemporaryDirectory() as folder:
        yield Path(folder) / "patrons.csv"


@requires(Permission.MANAGER)
async def import_patrons(site: Site, by: Actor, path: Path, *, encoding: str | None = None) -> PatronReport:
    """A patron is found by permanent id, else by card. An empty cell empties its field, but leaves a PIN as it is."""
    report = PatronReport()
    rows = _rows(InputFile(path, replace(reading_limits(site.settings), encoding=encoding), path.name), report)
    while batch := list(islice(rows, _BATCH)):
        async with site.database.transaction() as db:
            for line, cells in batch:
                report.read += 1
                try:
                    async with db.begin_nested():
                        is_new = await _store(db, by, cells)
                except StacklaneError as error:
                    report.failed += 1
                    if len(report.problems) < _MOST_PROBLEMS:
                        report.problems.append({"position": line, "message": str(error)})
                else:
                    report.created += is_new
                    report.updated += not is_new
    return report


async def _store(db: Session, by: Actor, cells: dict[str, str] | InvalidInput) -> bool:
    if isinstance(cells, InvalidInput):
        raise cells
    pin = cells.pop("pin", "")
    if 0 < len(pin) < SHORTEST_PIN:
        raise InvalidInput(f"A PIN has at least {SHORTEST_PIN} characters. A spreadsheet may have dropped its zeros.")
    patron, is_new = await merge_patron(db, by.library.id, _data(cells), now=by.now)
    # The same PIN again must not sign the patron out.
    if pin and not (patron.pin_hash and await matches(patron.pin_hash, pin)):
        await set_pin(patron, pin)
    return is_new


def _data(cells: dict[str, str]) -> PatronData:
    if re.fullmatch(r"(?i)\d(?:[.,]\d+)?e\+\d+", cells["authorization_identifier"].strip()):
        raise InvalidInput("A spreadsheet has rounded this card number. Format the column as text, and save it again.")
    if parts := [cells.pop(part) for part in ("first_name", "last_name") if part in cells]:
        cells["name"] = cells.get("name") or " ".join(parts)
    data: dict[str, object] = {name: cell.strip() or None for name, cell in cells.items()}
    if not data.get("external_identifier"):
        data.pop("external_identifier", None)
    if expiry := data.get("expires_on"):
        try:
            data["expires_on"] = date.fromisoformat(str(expiry)[:10].replace("/", "-"))
        except ValueError:
            raise InvalidInput("The expiry is not a date such as 2027-12-31.") from None
    return cast(PatronData, data)


def _rows(file: InputFile, report: PatronReport) -> Iterator[tuple[int, dict[str, str] | InvalidInput]]:
    """A patron's record has no line breaks, so each line is read alone and a broken one costs only itself."""
    lines = ((n, line) for n, line in enumerate(file.lines(), 1) if line is None or line.strip(" ,;\t|\n"))
    separator, headings = _header(line or "" for _, line in islice(lines, _MOST_LINES_ABOVE))
    names = [_FIELDS.get(heading_key(heading)) for heading in headings]
    if not names:
        raise UnreadableFile(f"{file.name} needs a header with a column called “card” or “barcode”.")
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        both = " and ".join(f"“{heading}”" for heading, name in zip(headings, names, strict=True) if name == twice)
        raise UnreadableFile(f"In {file.name}, the columns {both} mean the same. Keep one.")
    report.ignored_columns = [heading for heading, name in zip(headings, names, strict=True) if heading and not name]
    for number, line in lines:
        cells = _cells(line, separator) if line else None
        if line is None:
            yield number, InvalidInput(file.too_large)
        elif cells is None or len(cells) < len(names) or any(cells[len(names) :]):
            yield number, InvalidInput(_MISSHAPEN)
        else:
            yield number, {name: cell for name, cell in zip(names, cells, strict=False) if name}


def _header(lines: Iterable[str]) -> tuple[str, list[str]]:
    """The separator and the headings. A report's title may stand above them."""
    for line in lines:
        separator = max(",;\t|", key=line.count)
        headings = _cells(line, separator) or []
        if any(_FIELDS.get(heading_key(each)) == "authorization_identifier" for each in headings):
            return separator, headings
    return ",", []


def _cells(line: str, separator: str) -> list[str] | None:
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
