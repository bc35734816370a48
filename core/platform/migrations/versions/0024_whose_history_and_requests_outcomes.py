"""Which library wrote each line of a copy's history, and what came of each accepted request."""

import sqlalchemy as sa
from alembic import op

revision = "0024"
down_revision = "0023"

# A line is its branch's library's. Failing that, it is that of the loan which was running, or else the owner's.
_WHOSE_LINES = """
    UPDATE item_event e SET library_id = CASE WHEN (SELECT count(*) FROM library) = 1 THEN (SELECT id FROM library)
    ELSE coalesce(
        (SELECT library_id FROM location WHERE id = e.location_id),
        (SELECT library_id FROM loan WHERE item_id = e.item_id AND started_at <= e.at
            AND coalesce(ended_at >= e.at, true) AND e.action ~ '^(lent|renewed|due date|returned)'
            ORDER BY id DESC LIMIT 1),
        (SELECT library_id FROM item i JOIN location home ON home.id = i.home_id WHERE i.id = e.item_id)) END
"""
_LINES = """
    SELECT FROM acquisition_line l JOIN work_identifier ordered USING (identifier_id)
    JOIN work_identifier asked USING (work_id) WHERE l.order_id = r.order_id AND asked.identifier_id = r.identifier_id
"""
_OUTCOMES = f"""
    UPDATE literature_request r SET arrived_at = coalesce(o.received_at, o.ordered_at) FROM acquisition_order o
    WHERE o.id = r.order_id AND r.status = 'accepted' AND EXISTS ({_LINES} AND l.received > 0);

    UPDATE literature_request r
    SET arrived_at = coalesce((SELECT started_at FROM loan WHERE id = b.loan_id), b.requested_at)
    FROM borrowing_request b
    WHERE b.id = r.borrowing_id AND r.status = 'accepted' AND b.status IN ('on_loan', 'returned');

    UPDATE literature_request r SET status = 'pending' WHERE status = 'accepted' AND NOT EXISTS ({_LINES})
    AND order_id IN (SELECT id FROM acquisition_order WHERE status = 'pending');

    UPDATE literature_request r SET status = 'declined', decline_reason = 'not_supplied'
    WHERE status = 'accepted' AND arrived_at IS NULL AND (
        order_id IN (SELECT id FROM acquisition_order WHERE status = 'cancelled')
        OR order_id IS NOT NULL AND NOT EXISTS ({_LINES})
            AND EXISTS (SELECT FROM work_identifier WHERE identifier_id = r.identifier_id)
        OR borrowing_id IN (SELECT id FROM borrowing_request WHERE status = 'cancelled'));

    UPDATE literature_request SET order_id = NULL, borrowing_id = NULL, decided_at = NULL WHERE status = 'pending' AND (
        order_id IN (SELECT id FROM acquisition_order WHERE status = 'cancelled')
        OR borrowing_id IN (SELECT id FROM borrowing_request WHERE status = 'cancelled'))
"""


def upgrade() -> None:
    op.add_column("item_event", sa.Column("library_id", sa.BigInteger(), nullable=True))
    op.add_column("literature_request", sa.Column("arrived_at", sa.DateTime(timezone=True), nullable=True))
    op.execute(_WHOSE_LINES)
    op.create_foreign_key(None, "item_event", "library", ["library_id"], ["id"], ondelete="SET NULL")
    op.execute(_OUTCOMES)
