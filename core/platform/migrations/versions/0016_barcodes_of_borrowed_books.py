"""Barcodes of borrowed books."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.add_column("borrowing_request", sa.Column("barcode", sa.String(), nullable=True))
