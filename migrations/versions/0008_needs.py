"""What the orders of an accepted mill plan need from the plant."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("reservations", sa.Column("needs_on", sa.BigInteger))
    op.create_index("reservations_needs_on_idx", "reservations", ["needs_on"])
    reservation = sa.ForeignKey("reservations.number", ondelete="CASCADE")
    op.create_table(
        "needs",
        sa.Column("reservation", sa.BigInteger, reservation, primary_key=True),
        sa.Column("item", sa.Text, primary_key=True),
        sa.Column("order_id", sa.Text, primary_key=True),
        sa.Column("order_book", sa.BigInteger),
        sa.Column("end", sa.Date, nullable=False),
        sa.Column("quantity", sa.Numeric, nullable=False),
    )
