"""Replaced cards, one view of all cards and barcodes, and mending what 0.1.0 stored about patrons."""

import sqlalchemy as sa
from alembic import op

from core.platform.text import fold

revision = "0019"
down_revision = "0018"

_KEYS = r"""
    CREATE FUNCTION code_key(code text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN length(code) >= 10 AND translate(code, '0123456789 -', '') = ''
        THEN translate(code, ' -', '') ELSE replace(lower(code), ' ', '') END;

    CREATE FUNCTION scan_key(code text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE
        WHEN code_key(code) ~ '^0[0-9]*[1-9][0-9]*$' THEN ltrim(code_key(code), '0')
        WHEN code_key(code) ~ '^[a-d][0-9]{3,}[a-d]$' THEN ltrim(btrim(code_key(code), 'abcd'), '0')
        ELSE code_key(code) END
"""
_SCANNABLE = """
    CREATE VIEW scannable (code, kind, library_id, owner_id) AS
    SELECT barcode::text, 'copy'::text, NULL::bigint, id FROM item
    UNION ALL SELECT barcode::text, CASE status WHEN 'on_loan' THEN 'borrowed book' ELSE 'returned book' END,
        library_id, id FROM borrowing_request
    UNION ALL SELECT authorization_identifier::text, 'card', library_id, id FROM patron
    UNION ALL SELECT username::text, 'user name', library_id, id FROM patron
    UNION ALL SELECT card::text, 'replaced card', (SELECT library_id FROM patron WHERE id = patron_id), patron_id
        FROM replaced_card
"""
_SCANNED = {
    "item_scan_index": ("item", "barcode"),
    "borrowing_request_scan_index": ("borrowing_request", "barcode"),
    "patron_card_scan_index": ("patron", "authorization_identifier"),
    "patron_username_scan_index": ("patron", "username"),
    "replaced_card_scan_index": ("replaced_card", "card"),
}
_IMPERSONAL_HISTORY = """
    UPDATE item_event SET overrode = ARRAY(
        SELECT CASE WHEN starts_with(line, 'The card cannot be used to borrow') THEN 'The card was blocked.'
            WHEN starts_with(line, 'The card expired on') THEN 'The card had expired.' ELSE line END
        FROM unnest(overrode) WITH ORDINALITY AS lines (line, place) ORDER BY place)
    WHERE overrode <> '{}'
"""
_NOTES_OF_THE_ERASED = "UPDATE borrowing_request SET notes = NULL WHERE cancel_reason = 'The patron was erased.'"
# An import took the cells of a yes-or-no column for reasons.
_NEVER_BLOCKED = """
    UPDATE patron SET block_reason = NULL
    WHERE lower(block_reason) IN ('no', 'n', 'false', 'f', '0', '-', 'none', 'null', 'n/a')
"""
_RENAMES = """
    SELECT library_id, facts -> 'name' ->> 0, facts -> 'name' ->> 1 FROM staff_change
    WHERE kind = 'branch' AND action = 'changed' AND facts -> 'name' IS NOT NULL ORDER BY id
"""
_FOLLOW_RENAME = """
    UPDATE patron p SET home_location = :new
    WHERE lower(home_location) = lower(:old) AND coalesce(p.library_id = CAST(:library AS bigint), true)
        AND NOT EXISTS (SELECT FROM location b WHERE coalesce(b.library_id = p.library_id, true)
            AND lower(:old) IN (lower(b.name), lower(b.code)))
"""
_SEARCH_NAMES = """
    UPDATE patron SET search_name = given.name
    FROM unnest(CAST(:ids AS bigint[]), CAST(:names AS text[])) AS given (id, name) WHERE patron.id = given.id
"""


def upgrade() -> None:
    op.add_column("api_token", sa.Column("made_with_id", sa.BigInteger(), nullable=True))
    op.create_foreign_key(
        op.f("api_token_made_with_id_fk"), "api_token", "api_token", ["made_with_id"], ["id"], ondelete="CASCADE"
    )
    op.create_index(op.f("api_token_made_with_id_index"), "api_token", ["made_with_id"], unique=False)
    op.add_column("patron", sa.Column("imported_pin", sa.String(), nullable=True))
    op.add_column("patron", sa.Column("search_name", sa.String(), nullable=True))
    op.add_column("patron", sa.Column("block_ends_on", sa.Date(), nullable=True))
    op.create_table(
        "replaced_card",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("patron_id", sa.BigInteger(), nullable=False),
        sa.Column("card", sa.String(), nullable=False),
        sa.Column("replaced_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("by_ils", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["patron_id"], ["patron.id"], name=op.f("replaced_card_patron_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("replaced_card_pk")),
    )
    op.create_index(op.f("replaced_card_patron_id_index"), "replaced_card", ["patron_id"], unique=False)
    op.execute(_KEYS)
    for name, (table, column) in _SCANNED.items():
        op.create_index(name, table, [sa.literal_column(f"scan_key({column}::text)")])
    op.execute(_SCANNABLE)
    _mend_rows(op.get_bind())


def _mend_rows(connection: sa.Connection) -> None:
    for statement in (_IMPERSONAL_HISTORY, _NOTES_OF_THE_ERASED, _NEVER_BLOCKED):
        op.execute(statement)
    for library_id, old, new in connection.execute(sa.text(_RENAMES)).all():
        connection.execute(sa.text(_FOLLOW_RENAME), {"library": library_id, "old": old, "new": new})
    named = connection.execute(sa.text("SELECT id, name FROM patron WHERE name IS NOT NULL")).all()
    names = [fold(name).replace("'", "") for _, name in named]
    connection.execute(sa.text(_SEARCH_NAMES), {"ids": [number for number, _ in named], "names": names})
