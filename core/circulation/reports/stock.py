"""Reports on what to buy, and what to weed."""

from datetime import datetime

from core.circulation.reports.schemas import InDemand, Unborrowed
from core.circulation.reports.scope import BOOK, PAGE, Scope, within
from core.circulation.tables import Form
from core.platform.storage import sql
from core.platform.storage.database import Session

# A free book is read without a loan, so it is no part of the stock.
_STOCK = """
    reach AS (SELECT collection_id FROM library_reach WHERE library_id = %(library)s),
    stock AS NOT MATERIALIZED (
        SELECT m.work_id, 'print' AS form, coalesce(e.medium, 'Book') AS medium, 1 AS copies, i.added_at, i.barcode,
            i.shelf_mark, i.status = 'lent_before' AS lent_before
        FROM item i JOIN work_identifier m USING (identifier_id)
        JOIN holding h ON h.id = i.holding_id JOIN edition e ON e.id = h.edition_id
        WHERE h.collection_id IN (TABLE reach) AND NOT h.withdrawn AND i.status IN ('can_circulate', 'lent_before')
        UNION ALL
        SELECT m.work_id, 'digital', held.medium, p.licenses_owned, p.created_at, NULL, NULL, false
        FROM license_pool p JOIN work_identifier m USING (identifier_id), LATERAL (
            SELECT coalesce(e.medium, 'Book') AS medium FROM edition e JOIN holding h ON h.edition_id = e.id
            WHERE e.identifier_id = p.identifier_id AND h.collection_id = p.collection_id AND NOT h.withdrawn
            ORDER BY e.medium LIMIT 1) held
        WHERE p.collection_id IN (TABLE reach)
            AND (p.access = 'unlimited' OR (p.access = 'metered' AND p.licenses_owned > 0))
    )
"""
_HOLDS_PER_COPY = f"""
    WITH {_STOCK}, wanted AS (
        SELECT m.work_id, t.form, t.medium, count(*) AS holds FROM hold t JOIN work_identifier m USING (identifier_id)
        WHERE {within("placed_at")} AND t.ended_at IS NULL GROUP BY 1, 2, 3
    )
    SELECT {BOOK}, form, medium, holds, copies, round(holds::numeric / nullif(copies, 0), 2)::float AS ratio
    FROM wanted JOIN work w ON w.id = work_id, LATERAL (
        SELECT coalesce(sum(s.copies), 0) AS copies FROM stock s
        WHERE s.work_id = wanted.work_id AND s.form = wanted.form AND s.medium = wanted.medium) owned
    ORDER BY ratio DESC NULLS FIRST, holds DESC, w.id, form, medium {PAGE}
"""
# Any library's loan counts: a shared copy that a neighbour's patrons read is not one to weed.
_NEVER_BORROWED = f"""
    WITH {_STOCK}, unused AS (
        SELECT work_id, form, nullif(sum(copies), 0) AS copies,
            array_remove(array_agg(DISTINCT shelf_mark), NULL) AS marks,
            array_remove(array_agg(barcode ORDER BY barcode), NULL) AS barcodes, min(added_at) AS added_at
        FROM stock s WHERE form = ANY(%(forms)s) AND added_at < %(end)s::timestamptz AND NOT EXISTS (
            SELECT FROM loan t JOIN work_identifier m USING (identifier_id)
            WHERE m.work_id = s.work_id AND t.form = s.form AND t.started_at < %(end)s::timestamptz
                AND coalesce(t.ended_at, 'infinity') >= %(start)s::timestamptz)
        GROUP BY work_id, form HAVING NOT bool_or(lent_before) ORDER BY added_at, work_id, form {PAGE}
    )
    SELECT {BOOK}, form, copies, marks, barcodes, added_at FROM unused JOIN work w ON w.id = work_id
    ORDER BY added_at, w.id, form
"""


async def holds_per_copy(db: Session, scope: Scope) -> list[InDemand]:
    """List books by their open holds for each copy. Those with no copy at all come first."""
    rows = await sql.fetch_all(
        db, tuple[int, str | None, str | None, str, str, int, int, float | None], _HOLDS_PER_COPY, scope.parameters()
    )
    return [InDemand(r[0], r[1], r[2], Form(r[3]), *r[4:]) for r in rows]


async def never_borrowed(db: Session, scope: Scope) -> list[Unborrowed]:
    """List the books that were not out at any time in the range, the longest owned first."""
    rows = await sql.fetch_all(
        db,
        tuple[int, str | None, str | None, str, int | None, list[str], list[str], datetime],
        _NEVER_BORROWED,
        scope.parameters(),
    )
    return [Unborrowed(*row[:3], Form(row[3]), *row[4:7], scope.day_of(row[7])) for row in rows]
