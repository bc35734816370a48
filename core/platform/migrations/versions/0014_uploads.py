"""Files and addresses that staff bring in to import."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_table(
        "upload",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("library_id", sa.BigInteger(), sa.ForeignKey("library.id", ondelete="CASCADE"), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("url", sa.String()),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("job_id", sa.BigInteger(), sa.ForeignKey("job.id", ondelete="CASCADE")),
        sa.Column("report", postgresql.JSONB()),
    )
    op.create_index("upload_job_id_index", "upload", ["job_id"])
    op.create_index("upload_library_id_index", "upload", ["library_id"])
