"""Filing, reading and resolving complaints. Anyone can file one, so their number is bounded."""

from sqlmodel import col, select

from core.catalog.tables import WORK_TITLE, Work, WorkIdentifier
from core.circulation.books import BookName, find_known_book, require_can_borrow
from core.circulation.reader import Reader
from core.editing.complaints.schemas import ComplaintSummary, NewComplaint
from core.editing.complaints.tables import Complaint
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import InvalidInput, LimitExceeded, NotFound
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean

PREFIX = "http://librarysimplified.org/terms/problem/"
TYPES = (
    *("wrong-genre", "wrong-audience", "wrong-age-range", "wrong-title", "wrong-medium", "wrong-author"),
    *("bad-cover-image", "bad-description", "cannot-fulfill-loan", "cannot-issue-loan", "cannot-render"),
    "cannot-return",
)
MOST_FOR_A_BOOK = 50
_MOST_FOR_A_LIBRARY = 10_000
_LONGEST_SOURCE, _LONGEST_DETAIL = 200, 2_000

_OTHERS = """
    SELECT count(*), count(*) FILTER (WHERE identifier_id = %(identifier)s) FROM complaint
    WHERE library_id = %(library)s AND resolved_at IS NULL
    AND (identifier_id, type, source) <> (%(identifier)s, %(type)s, %(source)s)
"""
_FILE = """
    INSERT INTO complaint (library_id, identifier_id, type, source, detail, times, reported_at)
    VALUES (%(library)s, %(identifier)s, %(type)s, %(source)s, %(detail)s, 1, %(now)s)
    ON CONFLICT (library_id, identifier_id, type, source) WHERE resolved_at IS NULL DO UPDATE
    SET detail = coalesce(excluded.detail, complaint.detail), times = complaint.times + 1, reported_at = %(now)s
"""


async def file_complaint(db: Session, by: Reader, name: BookName, sent: NewComplaint) -> None:
    """Store a complaint about a book that the reader may see. It does not say who sent it.

    If one with the same book, type and source is open, add to its count instead.
    """
    book = await find_known_book(db, by, name)
    if by.account:
        await require_can_borrow(by, book)
    kind, source, detail = sent.type.removeprefix(PREFIX), sent.source or "", sent.detail or ""
    if kind not in TYPES:
        raise InvalidInput(f"A complaint's type is one of {', '.join(TYPES)}.")
    if len(source) > _LONGEST_SOURCE or len(detail) > _LONGEST_DETAIL:
        raise LimitExceeded(f"A source has at most {_LONGEST_SOURCE} characters, and a detail {_LONGEST_DETAIL:,}.")
    values = {"library": by.catalog.library.id, "identifier": book.identifier_id, "type": kind, "now": by.now}
    values |= {"source": clean(source) or "", "detail": clean(detail)}
    [(in_library, of_book)] = await sql.fetch_all(db, tuple[int, int], _OTHERS, values)
    if of_book >= MOST_FOR_A_BOOK or in_library >= _MOST_FOR_A_LIBRARY:
        raise LimitExceeded("The library has as many open reports as it can take. Please tell its staff directly.")
    await sql.execute(db, _FILE, values)


@requires(Permission.LIBRARIAN)
async def list_complaints(db: Session, by: Actor, paging: Paging, *, resolved: bool = False) -> list[ComplaintSummary]:
    """List the library's open or resolved complaints, the oldest first."""
    statement = (
        select(Complaint, Work.id, WORK_TITLE)
        .outerjoin(WorkIdentifier, col(WorkIdentifier.identifier_id) == Complaint.identifier_id)
        .outerjoin(Work, col(Work.id) == WorkIdentifier.work_id)
        .where(Complaint.library_id == by.library.id, col(Complaint.resolved_at).is_not(None) == resolved)
    )
    return [
        ComplaintSummary(work_id=work_id, title=title, **each.model_dump(exclude={"library_id", "identifier_id"}))
        for each, work_id, title in await db.exec(paging.by_id(statement, Complaint.id))
    ]


@requires(Permission.LIBRARIAN)
async def resolve_complaint(db: Session, by: Actor, complaint_id: int) -> None:
    """Mark a complaint as dealt with."""
    complaint = await db.get(Complaint, complaint_id, with_for_update=True)
    if complaint is None or complaint.library_id != by.library.id:
        raise NotFound(f"This library has no complaint {complaint_id}.")
    complaint.resolved_at = complaint.resolved_at or by.now
