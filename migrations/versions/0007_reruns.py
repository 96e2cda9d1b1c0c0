"""The names of jobs, and what a job must remember so that it can be run again."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("name", sa.Text))
    op.add_column("jobs", sa.Column("parent_id", sa.Uuid))
    op.add_column("jobs", sa.Column("earlier_plan", JSONB))
    op.add_column("jobs", sa.Column("what_if", JSONB, nullable=False, server_default="[]"))
    op.add_column("jobs", sa.Column("snapshot_at", sa.DateTime(timezone=True)))
    op.add_column("jobs", sa.Column("stated", sa.LargeBinary))
