"""Promises with several deliveries, the settings of a book, and jobs that re-promise."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("draws", sa.Column("position", sa.Integer, nullable=False, server_default="0"))
    op.drop_constraint("draws_pkey", "draws")
    key = ["reservation", "book", "subject", "key", "position"]
    op.create_primary_key("draws_pkey", "draws", key)
    op.add_column("books", sa.Column("settings", JSONB, nullable=False, server_default="{}"))
    op.add_column("jobs", sa.Column("repromised", JSONB))
