"""Part shipments, and the warnings of a reservation."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "shipments",
        sa.Column("book", sa.BigInteger, sa.ForeignKey("books.number"), primary_key=True),
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("request_id", sa.Text, nullable=False),
        sa.Column("quantities", JSONB, nullable=False),
    )
    op.add_column("reservations", sa.Column("warnings", JSONB, nullable=False, server_default="[]"))
