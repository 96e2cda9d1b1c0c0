"""The import settings of a book, and uploads that wait for their confirmation."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("books", sa.Column("import_settings", JSONB))
    op.create_table(
        "pending_uploads",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("job_kind", sa.Text),
        sa.Column("form", sa.LargeBinary, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column(
            "changed_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()
        ),
        sa.Column("result_path", sa.Text),
        sa.Column("receipt", sa.LargeBinary),
    )
    op.create_table(
        "pending_files",
        sa.Column("upload", sa.Uuid, primary_key=True),
        sa.Column("slot", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.ForeignKeyConstraint(["upload"], ["pending_uploads.id"], ondelete="CASCADE"),
    )
