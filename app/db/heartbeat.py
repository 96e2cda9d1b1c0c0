"""Ending the transactions of frozen API processes, which other API processes and workers do.

A time limit on idle transactions would not do. It would end a large upload that computes between
two statements, and it would miss a process that froze in the middle of a statement.

All connections of one API process and of its helpers have the same `application_name`. A process
counts as frozen if none of them has started or ended a statement for some time.
"""

import logging
from datetime import timedelta
from uuid import uuid4

from sqlalchemy import text
from sqlalchemy.orm import Session

log = logging.getLogger(__name__)

_END_FROZEN = text("""
    SELECT application_name, pg_terminate_backend(pid)
    FROM (
        SELECT pid, application_name, xact_start,
               max(state_change) OVER (PARTITION BY application_name) AS last_heard
        FROM pg_stat_activity
        WHERE datname = current_database() AND usename = current_user
          AND application_name ~ ' api-[0-9a-f]{12}$'
    ) AS connections
    WHERE xact_start IS NOT NULL AND last_heard < now() - :silence
""")


def new_api_id() -> str:
    """Return the end of the `application_name` of a new API process."""
    return f"api-{uuid4().hex[:12]}"


def end_frozen_transactions(session: Session, stall_seconds: float) -> None:
    """Free the locks of silent API processes. For an API process, this is also its heartbeat."""
    for name, _ in session.execute(_END_FROZEN, {"silence": timedelta(seconds=stall_seconds)}):
        log.warning("A transaction of %r was rolled back, because that process is frozen", name)
