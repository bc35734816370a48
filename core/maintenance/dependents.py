"""What hangs on records that are about to go, and what becomes of each kind.

`mark_going` lists what goes in temporary tables, which the other statements read.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from core.catalog.tables import STAFF
from core.maintenance.schemas import MOST_LISTED, MOST_NAMED, Removal, Touched
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.mentions import Mentions


class Moves(NamedTuple):
    """The row goes to another identifier of its work. If the whole work leaves, the row waits for its return."""

    unique_with: tuple[str, ...] = ("id",)
    """The columns that, with the identifier, must not be repeated."""


_DERIVED = "It is part of the record, or is worked out from it, and goes with it."
_HISTORY = "It is history, and keeps naming the identifier, which is never deleted."
_UNLINKED = "The loan or hold has ended or is sent back first, and only loses this link."
FATES: dict[str, Moves | str] = {
    **dict.fromkeys(("acquisition_line.identifier_id", "borrowing_request.identifier_id"), Moves()),
    "literature_request.identifier_id": Moves(),
    "custom_list_entry.identifier_id": Moves(("custom_list_id",)),
    "suppression.identifier_id": Moves(("library_id",)),
    "series_member.identifier_id": Moves(("series_id",)),
    "work_relation.identifier_id": Moves(("kind",)),
    "annotation.identifier_id": Moves(("patron_id", "place")),
    "complaint.identifier_id": Moves(("library_id", "type", "source")),
    "hold.identifier_id": "It follows its work. If nothing is left to fill it, it is cancelled and its patron told.",
    "loan.identifier_id": "An open loan prevents the removal. One that has ended is history.",
    **dict.fromkeys(("item.identifier_id", "item.holding_id"), "A copy that staff added is kept, with a description."),
    "edition.identifier_id": "A correction stays with what is left of its work, or waits for its return.",
    "license.license_pool_id": "It goes with its pool, and the summary names it.",
    "remote_hold.identifier_id": "The worker gives it up at the distributor once its hold has ended.",
    **dict.fromkeys(("hold.item_id", "hold.suggested_item_id", "hold.license_pool_id"), _UNLINKED),
    **dict.fromkeys(("loan.item_id", "loan.license_id", "loan.license_pool_id"), _UNLINKED),
    **dict.fromkeys(("hold.entry_identifier_id", "loan.entry_identifier_id", "work.identifier_id"), _HISTORY),
    **dict.fromkeys(("circulation_event.identifier_id", "circulation_event.license_pool_id"), _HISTORY),
    **dict.fromkeys(("item_event.item_id", "former_barcode.item_id", "former_barcode.holding_id"), _DERIVED),
    **{f"{table}.edition_id": _DERIVED for table in ("classification", "contribution", "holding", "hyperlink")},
    **{f"{table}.edition_id": _DERIVED for table in ("equivalency", "measurement", "recommendation")},
    **{f"license_pool_delivery_mechanism.{column}": _DERIVED for column in ("edition_id", "license_pool_id")},
    **{f"{table}.identifier_id": _DERIVED for table in ("equivalency", "recommendation", "license_pool")},
    **{f"{table}.identifier_id": _DERIVED for table in ("coverage_record", "work_coverage_record", "work_identifier")},
    **{f"{table}.work_id": _DERIVED for table in ("rejected_document", "work_genre", "work_identifier")},
    "work.merged_into_id": _DERIVED,
}
"""Every foreign key to a work, identifier, record, holding, pool, licence or copy. A test holds the list whole."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Going:
    editions: Collection[int] = ()
    """These go with all their holdings."""
    holdings: Collection[int] = ()
    items: Collection[int] = ()
    emptied: Collection[int] = ()
    """Holdings that stay, and lose all their files."""


_TABLES = ("going_edition", "going_holding", "going_item", "going_pool", "going_work")
_MARK = (
    "INSERT INTO going_edition SELECT id FROM edition WHERE id = ANY(%(editions)s::bigint[])",
    """INSERT INTO going_holding SELECT id FROM holding WHERE id = ANY(%(holdings)s::bigint[])
    UNION SELECT h.id FROM going_edition g JOIN holding h ON h.edition_id = g.id""",
    """INSERT INTO going_item SELECT id FROM item WHERE id = ANY(%(items)s::bigint[])
    UNION SELECT i.id FROM going_holding g JOIN item i ON i.holding_id = g.id AND i.origin IS NOT NULL""",
    """WITH losing AS MATERIALIZED (SELECT id FROM going_holding UNION SELECT unnest(%(emptied)s::bigint[]))
    INSERT INTO going_pool SELECT DISTINCT p.id FROM losing JOIN holding h USING (id)
    JOIN edition e ON e.id = h.edition_id
    JOIN license_pool p ON p.identifier_id = e.identifier_id AND p.collection_id = h.collection_id
    EXCEPT SELECT d.license_pool_id FROM (SELECT id FROM holding EXCEPT SELECT id FROM losing) staying
    JOIN holding h USING (id) JOIN license_pool_delivery_mechanism d USING (edition_id)
    JOIN license_pool p ON p.id = d.license_pool_id AND p.collection_id = h.collection_id""",
    """INSERT INTO going_work SELECT work_id, NOT EXISTS (
        SELECT FROM work_identifier f JOIN edition e USING (identifier_id) WHERE f.work_id = touched.work_id
        AND e.likeness IS NOT NULL AND NOT EXISTS (SELECT FROM going_edition WHERE id = e.id))
    FROM (SELECT DISTINCT work_id FROM work_identifier JOIN (
        SELECT identifier_id FROM going_edition JOIN edition USING (id)
        UNION SELECT e.identifier_id FROM going_holding JOIN holding h USING (id) JOIN edition e ON e.id = h.edition_id
        UNION SELECT identifier_id FROM going_item JOIN item USING (id)
        UNION SELECT identifier_id FROM going_pool JOIN license_pool USING (id)) going USING (identifier_id))
        touched""",
)

STAFF_COPIES = "SELECT i.* FROM going_holding g JOIN item i ON i.holding_id = g.id AND i.origin IS NULL"
WANTED = """
    SELECT identifier_id FROM acquisition_line UNION ALL SELECT identifier_id FROM borrowing_request
    UNION ALL SELECT identifier_id FROM literature_request WHERE identifier_id IS NOT NULL
"""
_AWAITED = """
    acquisition_line l JOIN acquisition_order o ON o.id = l.order_id AND o.status = 'ordered' AND l.received < l.copies
    JOIN work_identifier lm ON lm.identifier_id = l.identifier_id
"""
ORDERED = f"""
    SELECT h.id FROM {_AWAITED} JOIN work_identifier f ON f.work_id = lm.work_id
    JOIN edition e ON e.identifier_id = f.identifier_id JOIN holding h ON h.edition_id = e.id
    JOIN library_reach r ON r.collection_id = h.collection_id AND r.library_id = o.library_id
"""
"""The holdings by which libraries show the books that they are waiting for."""
# A loan of an open-access book is only a place on a shelf, and stands in nobody's way.
LOANS = """
    SELECT l.id, l.identifier_id, coalesce(p.access = 'open', false) FROM loan l
    JOIN work_identifier m USING (identifier_id) JOIN going_work w USING (work_id)
    LEFT JOIN license_pool p ON p.id = l.license_pool_id LEFT JOIN item i ON i.id = l.item_id
    WHERE l.ended_at IS NULL AND (w.leaves OR p.id IN (SELECT id FROM going_pool)
        OR i.id IN (SELECT id FROM going_item) OR i.holding_id IN (SELECT id FROM going_holding))
    ORDER BY l.identifier_id, l.id
"""
_SUPPLY = """
    SELECT FROM work_identifier f JOIN item i USING (identifier_id) JOIN holding g ON g.id = i.holding_id
    JOIN edition e ON e.id = g.edition_id JOIN library_reach r USING (collection_id)
    WHERE f.work_id = w.work_id AND r.library_id = h.library_id AND h.form = 'print'
        AND coalesce(e.medium, 'Book') = h.medium AND {0} EXISTS (SELECT FROM going_item WHERE id = i.id)
    UNION ALL SELECT FROM work_identifier f JOIN license_pool p USING (identifier_id)
    JOIN library_reach r USING (collection_id)
    WHERE f.work_id = w.work_id AND r.library_id = h.library_id AND h.form = 'digital'
        AND {0} EXISTS (SELECT FROM going_pool WHERE id = p.id)
"""
_HOLDS = f"""
    SELECT h.id, h.identifier_id, EXISTS ({_SUPPLY.format("NOT")}) OR EXISTS (
        SELECT FROM {_AWAITED} WHERE lm.work_id = w.work_id AND o.library_id = h.library_id) AS stays
    FROM hold h JOIN work_identifier m USING (identifier_id) JOIN going_work w USING (work_id)
    WHERE h.ended_at IS NULL AND (w.leaves OR EXISTS ({_SUPPLY.format("")}))
"""
HOPELESS_HOLDS = f"SELECT id, identifier_id FROM ({_HOLDS}) h WHERE NOT stays"
UNREADY_HOLDS = """
    SELECT id, identifier_id FROM hold WHERE state = 'ready'
    AND (item_id IN (SELECT id FROM going_item) OR license_pool_id IN (SELECT id FROM going_pool))
"""

_ON_RECORDS = """
    SELECT identifier_id, {label} FROM {rows} JOIN work_identifier USING (identifier_id)
    JOIN going_work w USING (work_id) WHERE {only}
    AND identifier_id IN (SELECT identifier_id FROM going_edition JOIN edition USING (id))
"""
_ENTRIES = "custom_list_entry JOIN custom_list l ON l.id = custom_list_id"
_CORRECTIONS = f"""(
    SELECT identifier_id FROM edition e JOIN data_source s ON s.id = e.data_source_id AND s.name = '{STAFF}'
    WHERE e.id NOT IN (SELECT id FROM going_edition)) corrected
"""
_LINES = """(SELECT identifier_id, 'order ' || order_id AS label FROM acquisition_line UNION ALL
    SELECT identifier_id, 'inter-library loan ' || id FROM borrowing_request UNION ALL
    SELECT identifier_id, 'request ' || id FROM literature_request) wanted
"""
_AGAIN = "until their books are in the catalog again"
_KINDS = (
    (
        "loans",
        "These are on loan",
        f"""SELECT identifier_id, (SELECT 'from another library' FROM borrowing_request WHERE loan_id = l.id)
        FROM ({LOANS}) l (id, identifier_id, free) WHERE NOT free""",
    ),
    (
        "cancelled_holds",
        "Holds that nothing is left to fill are cancelled, and their patrons get a notice",
        f"SELECT identifier_id, NULL FROM ({_HOLDS}) h WHERE NOT stays",
    ),
    (
        "kept_holds",
        "Holds that another copy can fill keep their place",
        f"SELECT identifier_id, NULL FROM ({_HOLDS}) h WHERE stays",
    ),
    ("staff_copies", "Copies that staff added are kept", f"SELECT identifier_id, barcode FROM ({STAFF_COPIES}) i"),
    (
        "licenses",
        "Licences are removed with their books",
        """SELECT p.identifier_id, l.identifier FROM going_pool JOIN license_pool p USING (id)
        JOIN license l ON l.license_pool_id = p.id""",
    ),
    (
        "orders",
        "Order lines and requests keep their books",
        _ON_RECORDS.format(label="label", rows=_LINES, only="true"),
    ),
    (
        "moved_list_entries",
        "List entries stay with what is left of their books",
        _ON_RECORDS.format(label="l.name", rows=_ENTRIES, only="NOT w.leaves"),
    ),
    (
        "waiting_list_entries",
        f"List entries are kept with their notes, and hidden {_AGAIN}",
        _ON_RECORDS.format(label="l.name", rows=_ENTRIES, only="w.leaves"),
    ),
    (
        "moved_corrections",
        "Corrections stay with what is left of their books",
        _ON_RECORDS.format(label="NULL", rows=_CORRECTIONS, only="NOT w.leaves"),
    ),
    (
        "waiting_corrections",
        f"Corrections are kept {_AGAIN}",
        _ON_RECORDS.format(label="NULL", rows=_CORRECTIONS, only="w.leaves"),
    ),
)
_NAMED = f"""
    SELECT '“' || coalesce(w.presentation->>'title', '') || '”' || coalesce(' (' || label || ')', ''),
        sum(count(*)) OVER ()::bigint, count(*) OVER ()
    FROM ({{}}) found (identifier_id, label) JOIN work_identifier m USING (identifier_id)
    JOIN work w ON w.id = m.work_id GROUP BY 1 ORDER BY 1 LIMIT {MOST_LISTED}
"""
_COUNTS = "SELECT (SELECT count(*) FROM going_edition), (SELECT count(*) FROM going_item)"
_HEIRS = """
    SELECT m.identifier_id AS gone, min(e.identifier_id) AS heir FROM going_work
    JOIN work_identifier m USING (work_id) JOIN work_identifier f USING (work_id)
    JOIN edition e ON e.identifier_id = f.identifier_id AND e.likeness IS NOT NULL
    WHERE NOT EXISTS (SELECT FROM edition WHERE identifier_id = m.identifier_id AND likeness IS NOT NULL) GROUP BY 1
"""
_MOVE = """
    UPDATE {table} t SET identifier_id = moved.heir FROM (
        SELECT DISTINCT ON (heir, {columns}) r.ctid AS place, heir
        FROM {table} r JOIN unnest(%s::bigint[], %s::bigint[]) heirs (gone, heir) ON gone = r.identifier_id
        WHERE NOT EXISTS (SELECT FROM {table} o WHERE o.identifier_id = heir AND {same})) moved
    WHERE t.ctid = moved.place
"""


async def mark_going(db: Session, going: Going) -> None:
    """List what goes, and the works that it belongs to, in tables that last to the end of the transaction."""
    # These statements read whole tables, once. The planner's statistics may date from before the import.
    await sql.execute(db, "SET LOCAL enable_seqscan = on; SET LOCAL jit = off")
    for table in _TABLES:
        columns = "work_id bigint PRIMARY KEY, leaves boolean" if table == "going_work" else "id bigint PRIMARY KEY"
        await sql.execute(
            db, f"DROP TABLE IF EXISTS pg_temp.{table}; CREATE TEMP TABLE {table} ({columns}) ON COMMIT DROP"
        )
    parameters = {name: sql.ids(getattr(going, name)) for name in ("editions", "holdings", "items", "emptied")}
    for table, statement in zip(_TABLES, _MARK, strict=True):
        await sql.execute(db, statement, parameters)
        await sql.execute(db, f"ANALYZE {table}")
    await sql.prefer_indexes(db)


def with_mentions(removal: Removal, *found: Mentions) -> Removal:
    """Add to a removal the lanes, lists, patron types and saved searches that name what it removes."""
    touched = [Touched(kind="queries", count=len(each), books=[], message=each.warning) for each in found if each]
    return removal.model_copy(update={"touched": removal.touched + touched})


async def describe_going(db: Session) -> Removal:
    """Say how much goes, what else it touches, and what becomes of that."""
    touched, refusal = [], None
    for kind, fate, statement in _KINDS:
        if not (rows := await sql.fetch_all(db, tuple[str, int, int], _NAMED.format(statement))):
            continue
        books, (_, count, names) = [row[0] for row in rows], rows[0]
        named = ", ".join(books[:MOST_NAMED]) + (f" and {names - MOST_NAMED:,} more" if names > MOST_NAMED else "")
        if kind == "loans":
            refusal = f"Nothing was removed, because these are on loan: {named}."
        touched.append(Touched(kind=kind, count=count, books=books, message=f"{fate} ({count:,}): {named}."))
    [(records, copies)] = await sql.fetch_all(db, tuple[int, int], _COUNTS)
    return Removal(records=records, copies=copies, touched=touched, refusal=refusal)


async def move_dependents(db: Session) -> None:
    """Move what names an identifier that no record describes any more to another identifier of the same work."""
    if not (heirs := dict(await sql.fetch_all(db, tuple[int, int], _HEIRS))):
        return
    for reference, fate in FATES.items():
        if isinstance(fate, Moves):
            same = " AND ".join(f"o.{column} = r.{column}" for column in fate.unique_with)
            statement = _MOVE.format(table=reference.partition(".")[0], columns=", ".join(fate.unique_with), same=same)
            await sql.execute(db, statement, [sql.ids(heirs), sql.ids(heirs.values())])
