"""Reading a CSV file of patrons: its headings, and what its cells say. No message quotes a card or a PIN."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import cast

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import UnreadableFile
from core.bibliographic.formats.tables.rows import heading_key
from core.patrons.patrons import LONGEST_TEXT, SHORTEST_PIN, PatronData
from core.platform.errors import InvalidInput
from core.platform.security.passwords import is_labelled_hash
from core.platform.text import fold, shorten

_MISSHAPEN = "The line does not have the cells that the header names. Check its quotation marks."
_MOST_LINES_ABOVE = 20
_MOST_LINES_IN_A_REMARK = 50
_REMARKS = {None, "block", "block_reason", "barred_comment"}
"""The fields that may hold line breaks. None is any column that is not used."""
_HEADINGS = {
    "authorization_identifier": "card, card number, barcode, library card, authorization identifier",
    "external_identifier": "id, patron id, permanent id, borrower number, external identifier",
    "username": "username, user id, login, usrname",
    "pin": "pin, password, passwd, pin hash, password hash",
    "name": "name, full name",
    "first_name": "first name, given name, forename",
    "last_name": "last name, surname, family name",
    "email": "email, email address",
    "patron_type": "type, patron type, category, category code",
    "home_location": "home, home location, home branch, home library, location, branch, branch code",
    "expires_on": "expires, expires on, expiry, expiry date, date expiry, expiration date, expire date",
    "block": "block, blocked, is blocked",
    "block_reason": "block reason, blocked reason",
    "barred": "debarred, barred, banned, suspended",
    "barred_comment": "debarred comment, barred reason",
    "lost": "lost, lost card, card lost, stolen",
    "no_address": "gone no address",
    "active": "active, is active, enabled",
    "status": "status, card status, patron status, account status",
}
_FIELDS = {heading_key(heading): name for name, known in _HEADINGS.items() for heading in known.split(", ")}
# What a database writes for an empty cell.
_NULLS = ("NULL", "\\N", "0000-00-00")
_NO = {"no", "n", "false", "f", "-", "–", "—", "none", "n/a", "off", "ok", "not blocked", "unblocked"}
_NO |= {"nein", "falsch", "non", "faux", "falso", "nee", "onwaar"}
_YES = {"yes", "y", "true", "t", "1", "1.0", "-1", "x", "on", "ja", "wahr", "oui", "vrai", "sí", "si", "verdadero"}
_BAD_STATUS = re.compile(
    r"(?<!not )\b(blocked|(de)?barred|banned|suspended|lost|stolen|inactive|not active|disabled|expired|closed)\b"
)
_GOOD_STATUSES = {"", "-", "ok", "active", "good", "valid", "current", "normal", "enabled", "not blocked"}
_BARRED, _LOST, _NO_ADDRESS, _INACTIVE = "barred", "card reported lost", "address to be confirmed", "card marked "
# A digest with no label: hexadecimal, or base 64 of the length of MD5 (which older Kohas wrote), SHA-1 or SHA-2.
_BARE_HASH = re.compile(
    r"[0-9a-fA-F]{32}([0-9a-fA-F]{8})*|[!*]+|!?(?=.*[a-z])(?=.*[A-Z])"
    r"([A-Za-z0-9+/]{21}[AQgw](==)?|[A-Za-z0-9+/]{27}=|[A-Za-z0-9+/]{43}=|[A-Za-z0-9+/]{86}==)"
)


@dataclass(frozen=True, slots=True)
class Bar:
    """What a line's flags, such as `debarred` and `lost`, say against the card."""

    reason: str | None
    ends_on: date | None


@dataclass(frozen=True, slots=True)
class PatronLine:
    data: PatronData
    pin: str
    """Empty if the line has none. It may be a hash."""
    bar: Bar | None
    """None if the file has no such flags."""
    unknown_status: str = ""
    """A status that is known neither as good nor as bad."""

    @property
    def pin_is_hash(self) -> bool:
        return is_labelled_hash(self.pin) or bool(_BARE_HASH.fullmatch(self.pin.strip()))


def is_bar(reason: str) -> bool:
    """Tell whether a block's reason is one that a file's flags gave, and that they may therefore lift."""
    return bool(re.match(rf"({_BARRED}|{_LOST}|{_NO_ADDRESS})($|[;:]| until [0-9]{{4}}-)|{_INACTIVE}", reason))


def read_line(cells: dict[str, str], today: date) -> PatronLine:
    """Read one line's cells, by field. Raise `InvalidInput` if one cannot be used."""
    pin = "" if (pin := cells.get("pin", "")).strip() in ("", *_NULLS) else pin
    # Null is also a surname.
    said = {k: "" if v.strip() in _NULLS and k != "last_name" else v.strip() for k, v in cells.items() if k != "pin"}
    if re.fullmatch(r"(?i)\d(?:[.,]\d+)?e\+\d+", said["authorization_identifier"]):
        raise InvalidInput("A spreadsheet has rounded this card number. Format the column as text, and save it again.")
    if said["authorization_identifier"].casefold().rstrip(":") in ("total", "totals", "grand total"):
        raise InvalidInput("This line is a report's total, not a patron.")
    if parts := [said[part] for part in ("first_name", "last_name") if part in said]:
        said["name"] = said.get("name") or " ".join(parts).strip()
    data: dict[str, object] = {name: cell or None for name, cell in said.items() if name in PatronData.__annotations__}
    if not data.get("external_identifier"):
        data.pop("external_identifier", None)
    if expiry := said.get("expires_on"):
        data["expires_on"] = _day(expiry)
        if not data["expires_on"]:
            raise InvalidInput("The expiry is not a date such as 2027-12-31.")
    if said.keys() & {"block", "block_reason"}:
        data["block_reason"] = _block(said.get("block", ""), said.get("block_reason", ""))
    status = said.get("status", "")
    is_known = status.casefold() in _GOOD_STATUSES or _BAD_STATUS.search(status.casefold())
    line = PatronLine(cast(PatronData, data), pin, _bar(said, today), "" if is_known else status)
    if 0 < len(pin) < SHORTEST_PIN and not line.pin_is_hash:
        raise InvalidInput(f"A PIN has at least {SHORTEST_PIN} characters. A spreadsheet may have dropped its zeros.")
    return line


def _day(cell: str) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(cell[:10].replace("/", "-"))
    return None


def _is_set(flag: str) -> bool:
    return bool(flag) and not _is_no(flag)


def _is_no(flag: str) -> bool:
    return fold(flag) in _NO or bool(re.fullmatch(r"0+([.,]0+)?(e[+-]?0+)?", fold(flag)))


def _block(flag: str, reason: str) -> str | None:
    """Give the reason for a block. Either cell may hold a reason, or only a yes or a no."""
    if _is_no(flag) or not (cells := [each for each in (reason, flag) if _is_set(each)]):
        return None
    return next((each for each in cells if each.casefold() not in _YES), "no reason was given")


def _bar(said: dict[str, str], today: date) -> Bar | None:
    if not said.keys() & {"barred", "lost", "no_address", "active", "status"}:
        return None
    barred, status = said.get("barred", ""), said.get("status", "").casefold()
    # Koha writes the day on which a bar ends, and the year 9999 for one that does not.
    until = _day(barred)
    ends_on = until if until and until.year < 9999 else None
    others = {
        _LOST: _is_set(said.get("lost", "")),
        _NO_ADDRESS: _is_set(said.get("no_address", "")),
        f"{_INACTIVE}inactive": _is_no(said.get("active", "")),
    }
    reasons = [reason for reason, holds in others.items() if holds]
    reasons += [_INACTIVE + status] * bool(_BAD_STATUS.search(status))
    lapses = not reasons
    if _is_set(barred) and not (until and until <= today):
        # A date in another form is kept as text, and that bar stays until it is lifted.
        remarks = ["" if until or barred.casefold() in _YES else barred, said.get("barred_comment")]
        reasons.append(": ".join(filter(None, [f"{_BARRED} until {ends_on}" if ends_on else _BARRED, *remarks])))
    return Bar(shorten("; ".join(reasons), LONGEST_TEXT), ends_on if reasons and lapses else None)


def read_rows(file: InputFile, ignored: list[str]) -> Iterator[tuple[int, dict[str, str] | InvalidInput]]:
    """Give each line's number and its cells by field, and add the headings that mean nothing here to `ignored`.

    Only a remark can hold a line break, so each line is first read alone, and a broken one costs only itself.
    """
    if file.zip_names:
        raise UnreadableFile("The file is a workbook or an archive. Save it as CSV, and import that.")
    lines = ((n, line) for n, line in enumerate(file.lines(), 1) if line is None or line.strip(" ,;\t|\n"))
    separator, headings = _header(line or "" for _, line in islice(lines, _MOST_LINES_ABOVE))
    names = [_FIELDS.get(heading_key(heading)) for heading in headings]
    if not names:
        raise UnreadableFile("The file needs a header with a column called “card” or “barcode”.")
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        both = " and ".join(f"“{heading}”" for heading, name in zip(headings, names, strict=True) if name == twice)
        raise UnreadableFile(f"The columns {both} mean the same. Keep one.")
    ignored += [heading for heading, name in zip(headings, names, strict=True) if heading and not name]
    ahead: deque[tuple[int, str | None]] = deque()
    while each := ahead.popleft() if ahead else next(lines, None):
        number, line = each
        cells = _cells(line, separator) if line else None
        if line and cells is None:
            ahead.extend(islice(lines, _MOST_LINES_IN_A_REMARK - len(ahead)))
            cells = _continued(line, ahead, separator, names)
        if line is None:
            yield number, InvalidInput(file.too_large)
        elif cells is None or len(cells) < len(names) or any(cells[len(names) :]):
            yield number, InvalidInput(_MISSHAPEN)
        else:
            yield number, {name: cell for name, cell in zip(names, cells, strict=False) if name}


def _continued(
    line: str, ahead: deque[tuple[int, str | None]], separator: str, names: list[str | None]
) -> list[str] | None:
    """Read a record whose remark runs on over the next lines, and take those from `ahead`. Else give None."""
    for count, (_, more) in enumerate(ahead, 1):
        line += more or '"'
        if cells := _cells(line, separator):
            broken = {name for name, cell in zip(names, cells, strict=False) if "\n" in cell}
            if not more or len(cells) != len(names) or not broken <= _REMARKS:
                return None
            for _ in range(count):
                ahead.popleft()
            return cells
    return None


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
