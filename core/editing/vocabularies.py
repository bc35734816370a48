"""Listing, adding and removing the subjects and tags that staff may give to works."""

from collections.abc import Iterable

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, select

from core.catalog.tables import STAFF
from core.catalog.vocabularies.tables import Vocabulary, VocabularyType
from core.catalog.vocabularies.terms import MAX_TERM_LENGTH, SCHEMES, checked_terms
from core.catalog.works import lock_catalog
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict, InvalidInput
from core.platform.paging import EVERY_ROW, Paging
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean, key

_USES = """
    SELECT count(*) FROM subject s JOIN classification c ON c.subject_id = s.id JOIN edition e ON e.id = c.edition_id
    JOIN data_source d ON d.id = e.data_source_id JOIN work_identifier m ON m.identifier_id = e.identifier_id
    WHERE s.type = %s AND s.identifier = %s AND d.name = %s
"""


@requires(Permission.LIBRARIAN)
async def list_terms(
    db: Session, by: Actor, kind: VocabularyType | None, paging: Paging = EVERY_ROW
) -> list[Vocabulary]:
    statement = select(Vocabulary).order_by(col(Vocabulary.type), col(Vocabulary.key))
    return list(await db.exec(paging.by_count(statement.filter_by(type=kind) if kind else statement)))


@requires(Permission.CATALOGER)
async def add_terms(db: Session, by: Actor, kind: VocabularyType, texts: Iterable[str]) -> int:
    """Add terms, and return how many are new. One that differs only in case, accents or punctuation is not."""
    added = 0
    for given in texts:
        text = clean(given) or ""
        if not key(text) or max(len(text), len(key(text))) > MAX_TERM_LENGTH:
            raise InvalidInput(f"A {kind} needs 1 to {MAX_TERM_LENGTH} characters, with a letter or digit among them.")
        statement = insert(Vocabulary).values(type=kind, key=key(text), text=text).on_conflict_do_nothing()
        added += len((await db.exec(statement.returning(col(Vocabulary.key)))).all())
    return added


@requires(Permission.CATALOGER)
async def remove_term(db: Session, by: Actor, kind: VocabularyType, text: str) -> str:
    """Remove a term that no work has, and return it as the vocabulary spelled it."""
    await lock_catalog(db)
    [text] = await checked_terms(db, kind, [text])
    if uses := await sql.fetch_one(db, int, _USES, [SCHEMES[kind], text, STAFF]):
        raise Conflict(f"Staff have given the {kind} “{text}” to {uses:,} of the works. Take it off them first.")
    await db.exec(delete(Vocabulary).filter_by(type=kind, text=text))
    return text
