"""The values that staff may give as subjects and tags. What sources say is kept as given, and is not checked."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import TypeVar

from sqlmodel import col, select

from core.bibliographic.terms import SubjectType
from core.catalog.tables import STAFF
from core.catalog.vocabularies.tables import Vocabulary, VocabularyType
from core.catalog.works import lock_catalog
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean, key

SCHEMES = {VocabularyType.SUBJECT: "Local subject", VocabularyType.TAG: SubjectType.TAG.value}
"""The type of the Subject that a value becomes on a work."""

_T = TypeVar("_T")
_LONGEST = 200
_FEW = 12
_USES = """
    SELECT count(*) FROM subject s JOIN classification c ON c.subject_id = s.id JOIN edition e ON e.id = c.edition_id
    JOIN data_source d ON d.id = e.data_source_id JOIN work_identifier m ON m.identifier_id = e.identifier_id
    WHERE s.type = %s AND s.identifier = %s AND d.name = %s
"""


async def list_terms(db: Session, kind: VocabularyType | None = None) -> list[Vocabulary]:
    statement = select(Vocabulary).order_by(col(Vocabulary.type), col(Vocabulary.key))
    return list(await db.exec(statement.where(Vocabulary.type == kind) if kind else statement))


async def add_terms(db: Session, kind: VocabularyType, texts: Iterable[str]) -> int:
    """Returns how many are new. One that differs only in case, accents or punctuation is not."""
    added = 0
    for given in texts:
        text = clean(given) or ""
        if not key(text) or max(len(text), len(key(text))) > _LONGEST:
            raise InvalidInput(f"A {kind} needs 1 to {_LONGEST} characters, with a letter or digit among them.")
        statement = "INSERT INTO vocabulary (type, key, text) VALUES (%s, %s, %s) ON CONFLICT DO NOTHING"
        added += (await sql.execute(db, statement, [kind.value, key(text), text])).rowcount
    return added


async def remove_term(db: Session, kind: VocabularyType, text: str) -> str:
    await lock_catalog(db)
    [text] = await checked_terms(db, kind, [text])
    if uses := await sql.value(db, _USES, [SCHEMES[kind], text, STAFF]):
        raise Conflict(f"Staff have given the {kind} “{text}” to {uses:,} of the works. Take it off them first.")
    await sql.execute(db, "DELETE FROM vocabulary WHERE type = %s AND text = %s", [kind.value, text])
    return text


async def checked_terms(db: Session, kind: VocabularyType, texts: Iterable[str]) -> list[str]:
    """Each as the vocabulary spells it."""
    known = await sql.mapping(db, "SELECT key, text FROM vocabulary WHERE type = %s", [kind.value])
    advice = f"`stacklane vocabulary add {kind}` adds one."
    return [one_of(known, text, f"{kind} in the vocabulary", advice) for text in texts]


def one_of(known: Mapping[str, _T], text: str, what: str, advice: str = "") -> _T:
    """`known` is by folded text. A mistake is refused with the nearest value or, where there are few, all of them."""
    folded = key(text)
    if folded in known:
        return known[folded]
    if nearest := get_close_matches(folded[:_LONGEST], known, n=1):
        hint = f"Did you mean “{known[nearest[0]]}”?"
    else:
        hint = f"Choose from: {', '.join(map(str, known.values()))}." if 0 < len(known) <= _FEW else ""
    raise InvalidInput(" ".join(filter(None, (f"“{text[:80]}” is not a known {what}.", hint))), advice=advice)
