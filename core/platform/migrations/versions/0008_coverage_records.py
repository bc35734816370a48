"""Coverage records."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "coverage_record",
        sa.Column("integration_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "status",
            sa.Enum(
                "success",
                "transient-failure",
                "persistent-failure",
                name="coveragestatus",
                native_enum=False,
                length=40,
            ),
            nullable=False,
        ),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("message", sa.String(), nullable=True),
        sa.Column("tried_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("retry_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("coverage_record_identifier_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["integration_id"],
            ["external_integration.id"],
            name=op.f("coverage_record_integration_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("integration_id", "identifier_id", name=op.f("coverage_record_pk")),
    )
    op.create_index(op.f("coverage_record_identifier_id_index"), "coverage_record", ["identifier_id"], unique=False)
    op.create_table(
        "work_coverage_record",
        sa.Column("integration_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "status",
            sa.Enum(
                "success",
                "transient-failure",
                "persistent-failure",
                name="coveragestatus",
                native_enum=False,
                length=40,
            ),
            nullable=False,
        ),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("message", sa.String(), nullable=True),
        sa.Column("tried_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("retry_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("work_coverage_record_identifier_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["integration_id"],
            ["external_integration.id"],
            name=op.f("work_coverage_record_integration_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("integration_id", "identifier_id", name=op.f("work_coverage_record_pk")),
    )
    op.create_index(
        op.f("work_coverage_record_identifier_id_index"), "work_coverage_record", ["identifier_id"], unique=False
    )
