"""The Series records that follow from what sources say."""

from collections.abc import Iterable

from core.catalog.opinions import Opinion
from core.catalog.tables import Issuance
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import key

_KNOWN = """
    SELECT n.key, s.id, CASE WHEN s.established THEN s.title END
    FROM series_name n JOIN series s ON s.id = n.series_id WHERE n.key = ANY(%s)
"""


def series_key(title: str) -> str:
    return (key(title) or title)[:500]


async def settle_series(db: Session, opinions: Iterable[Opinion]) -> dict[str | None, int]:
    """Give each opinion the established title of its series, if there is one, and return the series by title.

    Those not known are added as serials. The caller has locked the catalog.
    """
    naming = [(opinion, series_key(opinion.series)) for opinion in opinions if opinion.series]
    if not naming:
        return {}
    titles = {folded: opinion.series for opinion, folded in naming}
    rows = await sql.fetch_all(db, tuple[str, int, str | None], _KNOWN, [list(titles)])
    known = {row[0]: row[1:] for row in rows}
    missing = [folded for folded in titles if folded not in known]
    new = dict(zip(missing, await sql.new_ids(db, "series", len(missing)), strict=True))
    await sql.copy(db, "series", "id, title, mode", [(n, titles[k], Issuance.SERIAL.value) for k, n in new.items()])
    await sql.copy(db, "series_name", "key, series_id", list(new.items()))

    ids: dict[str | None, int] = {}
    for opinion, folded in naming:
        series_id, established = known.get(folded) or (new[folded], None)
        opinion.series = established or opinion.series
        ids[opinion.series] = series_id
    return ids
