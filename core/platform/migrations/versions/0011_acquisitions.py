"""Acquisitions"""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "provider",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("email", sa.String(), nullable=True),
        sa.Column("phone", sa.String(), nullable=True),
        sa.Column("address", sa.String(), nullable=True),
        sa.Column("notes", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("provider_library_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("provider_pk")),
    )
    op.create_index(
        "provider_library_id_name_unique",
        "provider",
        ["library_id", sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "acquisition_order",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("provider_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "status",
            sa.Enum("pending", "ordered", "received", "cancelled", name="orderstatus", native_enum=False, length=40),
            nullable=False,
        ),
        sa.Column("cancel_reason", sa.String(), nullable=True),
        sa.Column("currency", sa.String(), nullable=True),
        sa.Column("notes", sa.String(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ordered_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("expected_on", sa.Date(), nullable=True),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint(
            "(status = 'cancelled') = (cancel_reason IS NOT NULL)", name=op.f("acquisition_order_reason_check")
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("acquisition_order_library_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["provider_id"], ["provider.id"], name=op.f("acquisition_order_provider_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("acquisition_order_pk")),
    )
    op.create_index(op.f("acquisition_order_library_id_index"), "acquisition_order", ["library_id"], unique=False)
    op.create_index(op.f("acquisition_order_provider_id_index"), "acquisition_order", ["provider_id"], unique=False)
    op.create_table(
        "acquisition_line",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("order_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("form", sa.Enum("digital", "print", name="form", native_enum=False, length=40), nullable=False),
        sa.Column("copies", sa.Integer(), nullable=False),
        sa.Column("received", sa.Integer(), nullable=False),
        sa.Column("unit_price", sa.Numeric(precision=14, scale=3), nullable=True),
        sa.Column("budget_code", sa.String(), nullable=True),
        sa.Column("patron_id", sa.BigInteger(), nullable=True),
        sa.CheckConstraint("copies > 0 AND received BETWEEN 0 AND copies", name=op.f("acquisition_line_copies_check")),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("acquisition_line_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["order_id"], ["acquisition_order.id"], name=op.f("acquisition_line_order_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["patron_id"], ["patron.id"], name=op.f("acquisition_line_patron_id_fk"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("acquisition_line_pk")),
    )
    op.create_index(op.f("acquisition_line_identifier_id_index"), "acquisition_line", ["identifier_id"], unique=False)
    op.create_index(op.f("acquisition_line_order_id_index"), "acquisition_line", ["order_id"], unique=False)
    op.create_index(op.f("acquisition_line_patron_id_index"), "acquisition_line", ["patron_id"], unique=False)
    op.create_table(
        "borrowing_request",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("provider_id", sa.BigInteger(), nullable=False),
        sa.Column("patron_id", sa.BigInteger(), nullable=True),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "status",
            sa.Enum(
                "pending",
                "requested",
                "on_loan",
                "returned",
                "cancelled",
                name="borrowingstatus",
                native_enum=False,
                length=40,
            ),
            nullable=False,
        ),
        sa.Column("cancel_reason", sa.String(), nullable=True),
        sa.Column("notes", sa.String(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("requested_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("expected_on", sa.Date(), nullable=True),
        sa.Column("due_back_on", sa.Date(), nullable=True),
        sa.Column("loan_id", sa.BigInteger(), nullable=True),
        sa.Column(
            "extension", sa.Enum("pending", "declined", name="extension", native_enum=False, length=40), nullable=True
        ),
        sa.CheckConstraint(
            "(status = 'cancelled') = (cancel_reason IS NOT NULL)", name=op.f("borrowing_request_reason_check")
        ),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("borrowing_request_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("borrowing_request_library_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["loan_id"], ["loan.id"], name=op.f("borrowing_request_loan_id_fk"), ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(
            ["patron_id"], ["patron.id"], name=op.f("borrowing_request_patron_id_fk"), ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(
            ["provider_id"], ["provider.id"], name=op.f("borrowing_request_provider_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("borrowing_request_pk")),
        sa.UniqueConstraint("loan_id", name=op.f("borrowing_request_loan_id_unique")),
    )
    op.create_index(op.f("borrowing_request_identifier_id_index"), "borrowing_request", ["identifier_id"], unique=False)
    op.create_index(op.f("borrowing_request_library_id_index"), "borrowing_request", ["library_id"], unique=False)
    op.create_index(op.f("borrowing_request_patron_id_index"), "borrowing_request", ["patron_id"], unique=False)
    op.create_index(op.f("borrowing_request_provider_id_index"), "borrowing_request", ["provider_id"], unique=False)
    op.create_table(
        "literature_request",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("patron_id", sa.BigInteger(), nullable=True),
        sa.Column("title", sa.String(), nullable=False),
        sa.Column("authors", sa.String(), nullable=True),
        sa.Column("isbn", sa.String(), nullable=True),
        sa.Column("publication", sa.String(), nullable=True),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("form", sa.Enum("digital", "print", name="form", native_enum=False, length=40), nullable=False),
        sa.Column(
            "kind", sa.Enum("loan", "purchase", name="requestkind", native_enum=False, length=40), nullable=False
        ),
        sa.Column(
            "status",
            sa.Enum("pending", "accepted", "declined", name="requeststatus", native_enum=False, length=40),
            nullable=False,
        ),
        sa.Column(
            "decline_reason",
            sa.Enum(
                "user_cancel", "in_catalog", "not_found", "other", name="declinereason", native_enum=False, length=40
            ),
            nullable=True,
        ),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("identifier_id", sa.BigInteger(), nullable=True),
        sa.Column("order_id", sa.BigInteger(), nullable=True),
        sa.Column("borrowing_id", sa.BigInteger(), nullable=True),
        sa.CheckConstraint(
            "(status = 'declined') = (decline_reason IS NOT NULL)", name=op.f("literature_request_reason_check")
        ),
        sa.CheckConstraint("order_id IS NULL OR borrowing_id IS NULL", name=op.f("literature_request_source_check")),
        sa.ForeignKeyConstraint(
            ["borrowing_id"],
            ["borrowing_request.id"],
            name=op.f("literature_request_borrowing_id_fk"),
            ondelete="RESTRICT",
        ),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("literature_request_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("literature_request_library_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["order_id"], ["acquisition_order.id"], name=op.f("literature_request_order_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["patron_id"], ["patron.id"], name=op.f("literature_request_patron_id_fk"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("literature_request_pk")),
    )
    op.create_index(op.f("literature_request_borrowing_id_index"), "literature_request", ["borrowing_id"], unique=False)
    op.create_index(
        op.f("literature_request_identifier_id_index"), "literature_request", ["identifier_id"], unique=False
    )
    op.create_index(op.f("literature_request_library_id_index"), "literature_request", ["library_id"], unique=False)
    op.create_index(op.f("literature_request_order_id_index"), "literature_request", ["order_id"], unique=False)
    op.create_index(op.f("literature_request_patron_id_index"), "literature_request", ["patron_id"], unique=False)
