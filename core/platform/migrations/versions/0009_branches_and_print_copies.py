"""Branches and print copies"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from core.platform.migrations.triggers import reindex_on_change, reload_on_change

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "location",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=True),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("code", sa.String(), nullable=True),
        sa.Column("time_zone", sa.String(), nullable=True),
        sa.Column("hours", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=False),
        sa.Column("address", sa.String(), nullable=True),
        sa.Column("email", sa.String(), nullable=True),
        sa.Column("phone", sa.String(), nullable=True),
        sa.Column("demo", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("location_library_id_fk"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("location_pk")),
    )
    op.create_index(
        "location_library_id_name_unique",
        "location",
        ["library_id", sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "internal_location",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("location_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["location_id"], ["location.id"], name=op.f("internal_location_location_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("internal_location_pk")),
    )
    op.create_index(
        "internal_location_location_id_name_unique",
        "internal_location",
        ["location_id", sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "item",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("barcode", sa.String(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("holding_id", sa.BigInteger(), nullable=False),
        sa.Column("home_id", sa.BigInteger(), nullable=False),
        sa.Column("internal_location_id", sa.BigInteger(), nullable=True),
        sa.Column("at_id", sa.BigInteger(), nullable=False),
        sa.Column("bound_for_id", sa.BigInteger(), nullable=True),
        sa.Column(
            "state",
            sa.Enum(
                "on_shelf",
                "to_pull",
                "in_hand",
                "in_transit",
                "on_hold_shelf",
                "to_clear",
                "on_loan",
                name="state",
                native_enum=False,
                length=40,
            ),
            nullable=False,
        ),
        sa.Column(
            "status",
            sa.Enum(
                "can_circulate",
                "reference",
                "missing",
                "lost",
                "lent_before",
                "damaged",
                "in_binding",
                "scanning",
                "withdrawn",
                name="status",
                native_enum=False,
                length=40,
            ),
            nullable=False,
        ),
        sa.Column("shelf_mark", sa.String(), nullable=True),
        sa.Column("restriction", sa.String(), nullable=True),
        sa.Column("format", sa.String(), nullable=True),
        sa.Column("features", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False),
        sa.Column("added_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("(state = 'in_transit') = (bound_for_id IS NOT NULL)", name=op.f("item_transit_check")),
        sa.ForeignKeyConstraint(["at_id"], ["location.id"], name=op.f("item_at_id_fk"), ondelete="RESTRICT"),
        sa.ForeignKeyConstraint(
            ["bound_for_id"], ["location.id"], name=op.f("item_bound_for_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(["holding_id"], ["holding.id"], name=op.f("item_holding_id_fk"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["home_id"], ["location.id"], name=op.f("item_home_id_fk"), ondelete="RESTRICT"),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("item_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["internal_location_id"],
            ["internal_location.id"],
            name=op.f("item_internal_location_id_fk"),
            ondelete="RESTRICT",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("item_pk")),
        sa.UniqueConstraint("barcode", name=op.f("item_barcode_unique")),
    )
    op.create_index(
        "item_errand_index",
        "item",
        ["at_id", "id"],
        unique=False,
        postgresql_where=sa.text("state NOT IN ('on_shelf', 'on_loan')"),
    )
    op.create_index(op.f("item_holding_id_index"), "item", ["holding_id"], unique=False)
    op.create_index(op.f("item_home_id_index"), "item", ["home_id"], unique=False)
    op.create_index(op.f("item_identifier_id_index"), "item", ["identifier_id"], unique=False)
    op.create_index(op.f("item_internal_location_id_index"), "item", ["internal_location_id"], unique=False)
    op.create_table(
        "item_event",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("item_id", sa.BigInteger(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("location_id", sa.BigInteger(), nullable=True),
        sa.Column("staff", sa.String(), nullable=True),
        sa.Column("overrode", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False),
        sa.ForeignKeyConstraint(["item_id"], ["item.id"], name=op.f("item_event_item_id_fk"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["location_id"], ["location.id"], name=op.f("item_event_location_id_fk"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("item_event_pk")),
    )
    op.create_index(op.f("item_event_item_id_index"), "item_event", ["item_id"], unique=False)
    op.add_column("hold", sa.Column("item_id", sa.BigInteger(), nullable=True))
    op.add_column("hold", sa.Column("pickup_id", sa.BigInteger(), nullable=True))
    op.add_column("hold", sa.Column("format", sa.String(), nullable=True))
    op.create_unique_constraint(op.f("hold_item_id_unique"), "hold", ["item_id"], deferrable=True, initially="DEFERRED")
    op.create_foreign_key(op.f("hold_pickup_id_fk"), "hold", "location", ["pickup_id"], ["id"], ondelete="SET NULL")
    op.create_foreign_key(op.f("hold_item_id_fk"), "hold", "item", ["item_id"], ["id"], ondelete="SET NULL")
    op.add_column("loan", sa.Column("item_id", sa.BigInteger(), nullable=True))
    op.add_column("loan", sa.Column("location_id", sa.BigInteger(), nullable=True))
    op.create_index(op.f("loan_item_id_index"), "loan", ["item_id"], unique=False)
    op.create_index(
        "loan_open_item_unique", "loan", ["item_id"], unique=True, postgresql_where=sa.text("ended_at IS NULL")
    )
    op.create_foreign_key(op.f("loan_item_id_fk"), "loan", "item", ["item_id"], ["id"], ondelete="SET NULL")
    op.create_foreign_key(op.f("loan_location_id_fk"), "loan", "location", ["location_id"], ["id"], ondelete="SET NULL")
    reindex_on_change("item", "SELECT m.work_id FROM changed JOIN work_identifier m USING (identifier_id)")
    reload_on_change("location")
