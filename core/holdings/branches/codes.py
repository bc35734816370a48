"""All that can be scanned or typed at a desk: barcodes, cards and user names. No two may be the same.

The view `scannable` gathers them, and two functions in the database compare them. `code_key` ignores case, spaces and
the hyphens of a long number: codes with one such key are the same. `scan_key` also ignores leading zeros and Codabar's
start and stop letters: codes with one such key are similar, and a scan finds a similar one if nothing else is as close.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum, StrEnum

import msgspec

from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean, spelled_once

# A copy's barcode is the whole site's, since any collection can be shared.
_LOOK_UP = """
    SELECT code, kind, owner_id,
        CASE WHEN lower(code) = lower(%(text)s) THEN 0 WHEN code_key(code) = code_key(%(text)s) THEN 1 ELSE 2 END
    FROM scannable WHERE scan_key(code) = scan_key(%(text)s) AND coalesce(library_id = %(library)s::bigint, true)
    ORDER BY 4, kind, owner_id
"""
_TAKEN = """
    SELECT wanted, kind FROM jsonb_array_elements_text(%s::jsonb) AS wanted, LATERAL (
        SELECT kind FROM scannable WHERE scan_key(code) = scan_key(wanted) AND code_key(code) = code_key(wanted)
            AND kind <> 'returned book' LIMIT 1) other
"""


class Kind(StrEnum):
    COPY = "copy"
    BORROWED_BOOK = "borrowed book"
    """An inter-library book that is on loan."""
    RETURNED_BOOK = "returned book"
    """An inter-library book that has gone back. Its barcode is free."""
    CARD = "card"
    USER_NAME = "user name"
    REPLACED_CARD = "replaced card"

    @property
    def in_use(self) -> str:
        """The words that end "The barcode is …"."""
        if self in BOOKS:
            return "on another copy" if self is Kind.COPY else "on an inter-library book"
        return f"a patron's {self}"


BOOKS = (Kind.COPY, Kind.BORROWED_BOOK, Kind.RETURNED_BOOK)
CARDS = (Kind.CARD, Kind.USER_NAME, Kind.REPLACED_CARD)


class Distance(IntEnum):
    EXACT = 0
    SAME = 1
    SIMILAR = 2


@dataclass(frozen=True, slots=True)
class Code:
    """A stored code that matches what was scanned or typed."""

    text: str
    kind: Kind
    owner_id: int
    """The id of the copy, the borrowing request or the patron."""
    distance: Distance

    @property
    def is_same(self) -> bool:
        return self.distance < Distance.SIMILAR


async def look_up(db: Session, library_id: int | None, text: str) -> list[Code]:
    """List the library's codes that are the same as the text or similar, the closest first. None is every library."""
    wanted = {"text": clean(text) or "", "library": library_id}
    rows = await sql.fetch_all(db, tuple[str, str, int, int], _LOOK_UP, wanted)
    return [Code(code, Kind(kind), owner_id, Distance(distance)) for code, kind, owner_id, distance in rows]


def closest(codes: Sequence[Code], kinds: Collection[Kind]) -> Code | None:
    """Pick the code of these kinds that was meant, from what `look_up` found. Give None if another could be.

    One that is only similar is never picked over, or beside, a code of another kind: a card is not taken for a book.
    """
    rivals = [each for each in codes if each.is_same and each.kind in kinds] or codes
    best = [each for each in rivals if each.distance == rivals[0].distance]
    if not best or any(each.kind not in kinds for each in best):
        return None
    is_one = len({each.owner_id if each.kind in CARDS else each.text for each in best}) == 1
    return best[0] if is_one or best[0].distance is Distance.EXACT else None


async def claim(db: Session, library_id: int | None, text: str) -> list[Code]:
    """List the codes in use that are the same as the text. Nobody else can claim it until the transaction ends."""
    await sql.execute(db, "SELECT pg_advisory_xact_lock(hashtextextended('code ' || code_key(%s), 0))", [text])
    return [each for each in await look_up(db, library_id, text) if each.is_same and each.kind != Kind.RETURNED_BOOK]


async def taken_among(db: Session, barcodes: Sequence[str]) -> dict[str, Kind]:
    """Tell which of an import's new barcodes are in use anywhere on the site, and as what."""
    if not barcodes:
        return {}
    rows = await sql.fetch_all(db, tuple[str, str], _TAKEN, [msgspec.json.encode(barcodes).decode()])
    return {barcode: Kind(kind) for barcode, kind in rows}


def rough_key(text: str) -> str:
    """Give a key that is equal for all codes that are similar, and for a few more, without asking the database."""
    bare = re.sub("[ -]", "", spelled_once(text))
    return re.sub(r"\A[a-d]([0-9]+)[a-d]\Z", r"\1", bare).lstrip("0")
