"""Print dates as days, holds that last until they are filled, a pull list that only suggests, and telephoning."""

from datetime import timedelta
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from alembic import op

revision = "0021"
down_revision = "0020"

_LIBRARY_ZONE = """(SELECT value #>> '{{}}' FROM configuration_setting
    WHERE integration_id IS NULL AND key = 'time_zone' AND library_id = {library})"""
_BRANCH_LIBRARY = "coalesce(b.library_id, (SELECT id FROM library WHERE is_default))"
_BRANCH_ZONE = f"coalesce(b.time_zone, {_LIBRARY_ZONE.format(library=_BRANCH_LIBRARY)}, 'UTC')"
# A limit was a whole number of days from the placing. A day that the patron chose ended at 23:59:59.
_WAITS = "extract(epoch FROM t.not_needed_after - t.placed_at)"
_IS_LIMIT = f"{_WAITS} % 86400 = 0"


def upgrade() -> None:
    op.add_column("loan", sa.Column("due_on", sa.Date(), nullable=True))
    for name in ("needed_until", "limit_ends_on", "resumes_on", "expected_on", "collect_by_day"):
        op.add_column("hold", sa.Column(name, sa.Date(), nullable=True))
    op.add_column("hold", sa.Column("limit_days_left", sa.Integer(), nullable=True))
    op.add_column("hold", sa.Column("no_copy", sa.Boolean(), server_default="false", nullable=False))
    op.add_column("hold", sa.Column("suggested_item_id", sa.BigInteger(), nullable=True))
    op.create_foreign_key(
        op.f("hold_suggested_item_id_fk"), "hold", "item", ["suggested_item_id"], ["id"], ondelete="SET NULL"
    )
    op.create_unique_constraint(
        op.f("hold_suggested_item_id_unique"), "hold", ["suggested_item_id"], deferrable=True, initially="DEFERRED"
    )
    op.add_column("notice", sa.Column("telephoned_at", sa.DateTime(timezone=True), nullable=True))
    _free_unscanned_copies()
    _store_days()
    _mend_limits()
    _owe_ready_notices()
    # A table that has deferred checks pending cannot be altered, here or by a later migration.
    for when in ("IMMEDIATE", "DEFERRED"):
        op.execute(f"SET CONSTRAINTS hold_item_id_unique, hold_suggested_item_id_unique {when}")
    op.create_check_constraint(
        op.f("loan_due_on_check"),
        "loan",
        "ended_at IS NOT NULL OR form <> 'print' OR (due_on IS NULL) = (due_at IS NULL)",
    )


def _free_unscanned_copies() -> None:
    """Put each hold whose copy was yet to be fetched back in its place, and number the print queues again."""
    op.execute("""
        UPDATE hold h SET state = 'waiting', suggested_item_id = item_id, item_id = NULL FROM item i
        WHERE i.id = h.item_id AND h.state = 'on_its_way' AND i.state IN ('to_pull', 'to_clear');

        UPDATE hold h SET position = queued.position, no_copy = queued.no_copy FROM (
            SELECT t.id, 1 + count(*) FILTER (WHERE NOT t.suspended) OVER (
                PARTITION BY m.work_id, t.medium ORDER BY t.id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
            ) AS position, NOT EXISTS (
                SELECT FROM work_identifier o JOIN item i USING (identifier_id)
                WHERE o.work_id = m.work_id AND i.status IN ('can_circulate', 'lent_before')
            ) AS no_copy
            FROM hold t JOIN work_identifier m USING (identifier_id)
            WHERE t.ended_at IS NULL AND t.form = 'print' AND t.state = 'waiting'
        ) queued WHERE queued.id = h.id
    """)


def _store_days() -> None:
    _fill("loan", "due_on", "due_at", "t.form = 'print'", branch="location_id")
    _fill("hold", "collect_by_day", "collect_by", "t.form = 'print'", branch="pickup_id")
    _fill("hold", "expected_on", "expected_at", "t.form = 'print'", branch="pickup_id")
    _fill("hold", "needed_until", "not_needed_after", f"NOT {_IS_LIMIT}", branch="pickup_id")
    op.execute("""
        UPDATE notice n SET step = CASE n.kind WHEN 'due_soon' THEN l.due_on::text ELSE n.step END,
            facts = CASE WHEN facts ? 'due_at'
                THEN facts || jsonb_build_object('due_at', jsonb_build_object('day', l.due_on)) ELSE facts END
        FROM loan l WHERE l.id = n.loan_id AND l.due_on IS NOT NULL;

        UPDATE notice n SET facts = facts || jsonb_build_object('collect_by', jsonb_build_object('day', collect_by_day))
        FROM hold h WHERE h.id = n.hold_id AND h.collect_by_day IS NOT NULL AND facts ? 'collect_by'
    """)


def _mend_limits() -> None:
    """Lift the limits that no policy of the library's set. The others stop for holds that are suspended or served."""
    op.execute(f"""
        UPDATE hold t SET not_needed_after = NULL FROM patron p
        WHERE p.id = t.patron_id AND t.ended_at IS NULL AND {_IS_LIMIT} AND NOT EXISTS (
            SELECT FROM circulation_policy c WHERE (c.terms->>'hold_days')::bigint * 86400 = {_WAITS}
            AND coalesce(c.library_id = t.library_id, true) AND coalesce(c.form = t.form, true)
            AND (c.patron_type IS NULL OR lower(c.patron_type) = lower(p.patron_type)));

        UPDATE hold t SET not_needed_after = NULL, limit_days_left = {_WAITS} / 86400
        WHERE t.ended_at IS NULL AND {_IS_LIMIT} AND (t.suspended OR t.state <> 'waiting')
    """)
    _fill("hold", "limit_ends_on", "not_needed_after", _IS_LIMIT)


def _owe_ready_notices() -> None:
    """Give the notice that a hold is ready to each patron who got none, for want of an e-mail address."""
    op.execute("""
        INSERT INTO notice (patron_id, hold_id, kind, step, facts, created_at, attempts, error)
        SELECT h.patron_id, h.id, 'hold_ready', '', jsonb_build_object(
            'title', w.presentation->>'title', 'branch', b.name, 'collect_by', CASE WHEN h.collect_by_day IS NULL
                THEN jsonb_build_object('moment', h.collect_by) ELSE jsonb_build_object('day', h.collect_by_day) END
        ), coalesce(h.ready_at, h.placed_at), 0, 'The patron has no e-mail address.'
        FROM hold h JOIN work_identifier m USING (identifier_id) JOIN work w ON w.id = m.work_id
        LEFT JOIN location b ON b.id = h.pickup_id
        WHERE h.ended_at IS NULL AND h.state = 'ready' AND NOT EXISTS (SELECT FROM notice WHERE hold_id = h.id)
    """)


def _fill(table: str, day: str, moment: str, condition: str, *, branch: str | None = None) -> None:
    """Store the day of each open row's moment, at its branch or else its library. The database may lack the zones."""
    zone = f"(SELECT {_BRANCH_ZONE} FROM location b WHERE b.id = t.{branch})" if branch else "NULL"
    statement = f"""
        SELECT t.id, t.{moment}, coalesce({zone}, {_LIBRARY_ZONE.format(library="t.library_id")}, 'UTC')
        FROM {table} t WHERE t.ended_at IS NULL AND t.{moment} IS NOT NULL AND {condition}
    """
    days = {}
    for key, at, name in op.get_bind().execute(sa.text(statement)):
        local = at.astimezone(ZoneInfo(name))
        # The end of a day that no longer ends then was set under another zone: it is nearest to that day's end.
        was_end_of_day = (local.minute % 15, local.second, local.microsecond) == (14, 59, 0)
        days[key] = (local - timedelta(hours=12) if was_end_of_day else local).date()
    update = f"""
        UPDATE {table} t SET {day} = found.day
        FROM unnest(CAST(:ids AS bigint[]), CAST(:days AS date[])) found (id, day) WHERE found.id = t.id
    """
    op.get_bind().execute(sa.text(update), {"ids": list(days), "days": list(days.values())})
