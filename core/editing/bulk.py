"""Changes to many works at once."""

from collections.abc import Sequence
from datetime import datetime

from core.bibliographic.values import SubjectData
from core.catalog.vocabularies.tables import VocabularyType
from core.catalog.vocabularies.terms import SCHEMES, checked_terms
from core.catalog.works import lock_catalog
from core.circulation.stock import suppress_work
from core.editing.finding import members_of
from core.editing.opinions import staff_opinions
from core.holdings.licensing.visibility import OF_WORKS, set_suppressed
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import LimitExceeded
from core.platform.storage import sql
from core.platform.storage.database import Session

MOST_SUPPRESSED = 10_000
"""Each of a library's searches carries its suppressed records, so they cannot be many."""

_LOCK = "SELECT count(*) FROM (SELECT FROM work WHERE id = ANY(%(works)s::bigint[]) ORDER BY id FOR NO KEY UPDATE) held"
_WOULD_BE_HIDDEN = f"""
    SELECT count(*) FROM ({OF_WORKS} UNION SELECT identifier_id FROM suppression WHERE library_id = %(library)s) hidden
"""
_WAITED_FOR = """
    SELECT DISTINCT work_id FROM hold JOIN work_identifier USING (identifier_id)
    WHERE ended_at IS NULL AND work_id = ANY(%(works)s::bigint[]) ORDER BY 1
"""
_HIDDEN = """
    SELECT DISTINCT work_id FROM suppression JOIN work_identifier USING (identifier_id)
    WHERE library_id = %s AND work_id = ANY(%s::bigint[])
"""


@requires(Permission.LIBRARIAN)
async def suppress_works(db: Session, by: Actor, work_ids: Sequence[int], *, suppressed: bool) -> None:
    await lock_catalog(db)
    values = {"library": by.library.id, "works": sql.ids(work_ids)}
    if suppressed and (await sql.fetch_one(db, int, _WOULD_BE_HIDDEN, values) or 0) > MOST_SUPPRESSED:
        raise LimitExceeded(
            f"A library suppresses at most {MOST_SUPPRESSED:,} records. To hide more, stop showing their collection."
        )
    await sql.execute(db, _LOCK, values)
    # Only a work with a queue needs the rules of circulation, which take one work at a time.
    for work_id in await sql.fetch_all(db, int, _WAITED_FOR, values):
        await suppress_work(db, by, work_id, suppressed=suppressed)
    await set_suppressed(db, by.library.id, work_ids, suppressed=suppressed)


async def suppressed_among(db: Session, library_id: int, work_ids: Sequence[int]) -> set[int]:
    return set(await sql.fetch_all(db, int, _HIDDEN, [library_id, sql.ids(work_ids)]))


async def tag_works(db: Session, work_ids: Sequence[int], tag: str, *, tagged: bool, now: datetime) -> None:
    """Add a tag to works, or remove it where staff added it. Their other tags stay."""
    await lock_catalog(db, bulk=True)
    [text] = await checked_terms(db, VocabularyType.TAG, [tag])
    vote = SubjectData(SCHEMES[VocabularyType.TAG], text)
    works = await members_of(db, work_ids)
    async with staff_opinions(db, {n: name for work in works for n, name in work.items()}, now=now) as opinions:
        for record in (opinion.record for opinion in opinions.values()):
            record.subjects = [each for each in record.subjects if (each.type, each.identifier) != (vote.type, text)]
        for work in works if tagged else ():
            opinions[next(iter(work))].record.subjects.append(vote)
