"""Adding and updating patrons from a CSV file. No message quotes a card or a PIN."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice, product
from pathlib import Path
from tempfile import TemporaryDirectory

from rapidfuzz import fuzz

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import reading_limits
from core.circulation.patron_changes import OPEN_WORKS, fill_holds_of_patron
from core.holdings.branches.codes import Kind
from core.libraries.configuration.settings import load_zones
from core.libraries.staff.actor import Actor, Permission, requires
from core.maintenance.patron_file import PatronLine, is_bar, read_line, read_rows
from core.patrons.cards import find_login, was_replaced
from core.patrons.patrons import (
    PatronData,
    branch_called,
    has_outside_id,
    lock_patron,
    match_patron,
    merge_patron,
    set_pin,
)
from core.patrons.tables import Patron, new_stamp
from core.platform.errors import Conflict, InvalidInput, StacklaneError
from core.platform.security.passwords import BCRYPT_COSTS, digest_of, is_bcrypt, matches
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import key, spelled_once, words
from core.site import Site

MAX_UPLOAD_MEGABYTES = 20

_BATCH = 100
_MOST_PROBLEMS = 1000
_LIKE_ENOUGH = 75
_UNUSABLE_HASH = (
    f"The PIN is a hash that cannot be checked here (only bcrypt can, up to the cost {BCRYPT_COSTS[-1]}), or marks a "
    "locked account, so it was left out. A patron with no PIN gets one from staff, or by “Forgot your PIN?”."
)


@dataclass(slots=True)
class PatronReport:
    read: int = 0
    created: int = 0
    updated: int = 0
    failed: int = 0
    problems: list[dict[str, int | str]] = field(default_factory=list)
    """The lines that were refused."""
    warnings: list[dict[str, int | str]] = field(default_factory=list)
    """What was not taken as it stood, in lines that were imported. Each is given once, at its first line."""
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
    file = InputFile(path, replace(reading_limits(site.settings), encoding=encoding), path.name)
    rows = read_rows(file, report.ignored_columns)
    async with site.database.transaction() as db:
        run = _Import(by, (await load_zones(db)).today(by.library.id, by.now), report)
    while batch := list(islice(rows, _BATCH)):
        async with site.database.transaction() as db:
            for number, cells in batch:
                await run.take(db, number, cells)
        # Apart from the batch, which would otherwise lock patrons after works.
        while run.in_better_standing:
            async with site.database.transaction() as db:
                await fill_holds_of_patron(db, run.in_better_standing.pop(), by.now)
    for message, count in islice(run.warned.items(), _MOST_PROBLEMS):
        more = f" The same goes for {count - 1:,} more line{'s' * (count > 2)}." if count > 1 else ""
        report.warnings.append({"position": run.first_warned[message], "message": message + more})
    return report


@dataclass(slots=True)
class _Import:
    by: Actor
    today: date
    report: PatronReport
    seen: dict[int, tuple[int, int]] = field(default_factory=dict)
    """For each patron that the file has named: the line's number, and a hash of its cells."""
    warned: Counter[str] = field(default_factory=Counter)
    first_warned: dict[str, int] = field(default_factory=dict)
    in_better_standing: list[int] = field(default_factory=list)
    """The patrons whose cards were unblocked or renewed, so that their holds may now be filled."""

    async def take(self, db: Session, number: int, cells: dict[str, str] | InvalidInput) -> None:
        """Store one line, or else note why it was refused."""
        report, warnings = self.report, list[str]()
        report.read += 1
        try:
            if isinstance(cells, InvalidInput):
                raise cells
            async with db.begin_nested():
                is_new = await self._store(db, number, cells, warnings)
        except StacklaneError as error:
            report.failed += 1
            if len(report.problems) < _MOST_PROBLEMS:
                report.problems.append({"position": number, "message": str(error)})
            return
        report.created += is_new
        report.updated += not is_new
        for message in warnings:
            self.warned[message] += 1
            self.first_warned.setdefault(message, number)

    async def _store(self, db: Session, number: int, cells: dict[str, str], warnings: list[str]) -> bool:
        library_id, line, digest = self.by.library.id, read_line(cells, self.today), hash(tuple(cells.values()))
        known, line = await _match(db, library_id, line)
        if known and (earlier := self.seen.get(known.id)) and earlier[1] != digest:
            raise Conflict(f"Line {earlier[0]} has the same card or id with other details, so this line was left out.")
        if known:
            await _require_same_person(db, known, line.data, warnings)
            line = await _without_replaced_card(db, known, line, warnings)
        if (home := line.data.get("home_location")) and not await branch_called(db, library_id, home):
            warnings.append(f"There is no branch “{home[:80]}”. Add one with that name or code to make it a home.")
        if status := line.unknown_status[:80]:
            warnings.append(f"The status “{status}” is not known here, so it blocks nothing. A column “block” does.")
        before = (known.block_reason, known.expires_on) if known else (None, None)
        patron = await merge_patron(db, library_id, known, _with_bar(line, known), now=self.by.now)
        if line.bar and line.bar.reason == patron.block_reason:
            patron.block_ends_on = line.bar.ends_on
        await _take_pin(patron, line, warnings)
        if any(before) and not patron.block_reason and before != (None, patron.expires_on):
            self.in_better_standing.append(patron.id)
        self.seen.setdefault(patron.id, (number, digest))
        return known is None


async def _match(db: Session, library_id: int, line: PatronLine) -> tuple[Patron | None, PatronLine]:
    """Find the line's patron, also by a replaced card, or where a spreadsheet has dropped the card's zeros."""
    data = line.data
    known, card = await match_patron(db, library_id, data), data.get("authorization_identifier") or ""
    similar = await find_login(db, library_id, card, scanned=True)
    if similar is None or (similar.is_same and similar.kind is Kind.CARD) or similar.kind is Kind.USER_NAME:
        return known, line
    if known is None:
        owner = await lock_patron(db, similar.owner_id)
        has_other_id = "external_identifier" in data and has_outside_id(owner)
        names = key(owner.name or ""), key(data.get("name") or "")
        # With no names to go by, it is safer to add a patron than to change one, unless that revives a lost card.
        would_revive = similar.kind is Kind.REPLACED_CARD and not similar.is_same
        if not has_other_id and (names[0] == names[1] if all(names) else would_revive):
            known = owner
    if known and known.id == similar.owner_id and len(similar.text) > len(card):
        line = replace(line, data=data | PatronData(authorization_identifier=similar.text))
    return known, line


async def _require_same_person(db: Session, known: Patron, data: PatronData, warnings: list[str]) -> None:
    """Refuse a line that would hand an account to someone with a wholly different name."""
    pairs = list(product(words(known.name or ""), words(data.get("name") or "")))
    same_id = spelled_once(data.get("external_identifier", "")) == spelled_once(known.external_identifier)
    same_email = known.email and spelled_once(data.get("email") or "") == spelled_once(known.email)
    if not pairs or same_email or any(fuzz.ratio(*pair) >= _LIKE_ENOUGH for pair in pairs):
        return
    card = await find_login(db, known.library_id, data.get("authorization_identifier") or "", scanned=True)
    same_card = card and card.owner_id == known.id
    if same_id and same_card:
        return
    if not same_card:
        raise Conflict("The patron with this id has another name and another card here, so the line was left out.")
    if known.keep_history or await sql.fetch_all(db, int, OPEN_WORKS, {"patron": known.id}):
        raise Conflict(
            "The patron with this card has another name here, and has loans or holds, so the line was left out. "
            "If it is the same person, change the name by hand."
        )
    warnings.append("The patron with this card had a wholly different name, which was replaced.")


async def _without_replaced_card(db: Session, known: Patron, line: PatronLine, warnings: list[str]) -> PatronLine:
    """Leave out what a line that is older than the patron's card says of the card: its number, PIN and blocks."""
    if not await was_replaced(db, known, line.data.get("authorization_identifier")):
        return line
    warnings.append("The card has been replaced here. The patron keeps the new one, with its PIN and any block.")
    kept = PatronData(authorization_identifier=known.authorization_identifier, block_reason=known.block_reason)
    return PatronLine(line.data | kept, "", None)


def _with_bar(line: PatronLine, known: Patron | None) -> PatronData:
    """Add the block that the line's flags give. They neither replace nor lift one that has another reason."""
    reason = line.data.get("block_reason", known.block_reason if known else None)
    is_stated = line.data.get("block_reason")
    if line.bar is None or is_stated or (reason and not is_bar(reason)):
        return line.data
    return line.data | PatronData(block_reason=line.bar.reason)


async def _take_pin(patron: Patron, line: PatronLine, warnings: list[str]) -> None:
    """Set the PIN, unless the patron has it already: the same file again must sign nobody out."""
    if not line.pin_is_hash:
        if line.pin and not (patron.pin_hash and await matches(patron.pin_hash, line.pin)):
            await set_pin(patron, line.pin)
        return
    hashed = line.pin.strip()
    if not is_bcrypt(hashed):
        warnings.append(_UNUSABLE_HASH)
    if patron.imported_pin == (digest := digest_of(hashed).hex()):
        return
    patron.imported_pin = digest
    if is_bcrypt(hashed):
        patron.pin_hash, patron.stamp = hashed, new_stamp()
    elif patron.pin_hash and await matches(patron.pin_hash, line.pin):
        # Release 0.1.0 stored this hash as if it were the PIN.
        patron.pin_hash, patron.stamp = None, new_stamp()
