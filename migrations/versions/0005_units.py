"""The units of held and of shipped quantities. Earlier rows have none, as their supply had none."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("draws", sa.Column("unit", sa.Text))
    op.add_column("shipments", sa.Column("units", JSONB, nullable=False, server_default="{}"))
