"""The messages that wait for webhook receivers. They are in the job queue's table.

Each receiver has its own queue, with one row per message. A row has the status `doing` from the
start, and no worker. So the search for the next job never reads it, and Procrastinate's triggers,
which notify and keep a history for `todo` rows, do not run. Its `scheduled_at` says when it may be
sent. A sender moves that time ahead before it sends, so the message returns if the sender dies.
"""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import text
from sqlalchemy.orm import Session

from app.planning.schema.jsonio import write_json

_STORED_AT = "to_timestamp((args->>'stored_at')::float8)"


class Message(NamedTuple):
    """An event's id, the id of what it is about, and its JSON."""

    id: str
    subject: str
    body: str


class Delivery(NamedTuple):
    """One attempt to send a message to one receiver. `attempt` counts from 1."""

    row: int
    attempt: int
    message_id: str
    body: str


class Backlog(NamedTuple):
    """The number of messages that wait for a receiver, and the age of the oldest."""

    messages: int
    oldest_seconds: float


def add(session: Session, receivers: Sequence[str], messages: Sequence[Message]) -> None:
    """Queue each message for each receiver. A transaction keeps its last message on a subject."""
    query = """
        INSERT INTO procrastinate_jobs (queue_name, task_name, status, scheduled_at, lock, args)
        SELECT receiver, 'webhook', 'doing', now(),
               concat_ws(' ', receiver, txid_current(), message->>1),
               jsonb_build_object('id', message->0, 'body', message->2,
                                  'stored_at', extract(epoch FROM now()))
        FROM jsonb_array_elements(CAST(:messages AS jsonb)) AS message,
             unnest(CAST(:receivers AS text[])) AS receiver
        ON CONFLICT (lock) WHERE status = 'doing' DO UPDATE SET args = excluded.args
    """
    given = {"receivers": list(receivers), "messages": write_json(messages).decode()}
    session.execute(text(query), given)


def claim(session: Session, receiver: str, most: int, leases: Sequence[float]) -> list[Delivery]:
    """Take the oldest messages that are due.

    `leases` says for how many seconds no other sender may take a message, by the number of the
    attempt. The last figure holds for all later attempts.
    """
    query = """
        UPDATE procrastinate_jobs
        SET attempts = attempts + 1, scheduled_at = now() + make_interval(
            secs => (CAST(:leases AS float8[]))[least(attempts + 1, :last)])
        WHERE id = ANY(ARRAY(
            SELECT id FROM procrastinate_jobs WHERE queue_name = :receiver AND scheduled_at <= now()
            ORDER BY id LIMIT :most FOR UPDATE SKIP LOCKED))
        RETURNING id, attempts, args->>'id', args->>'body'
    """
    given = {"receiver": receiver, "most": most, "leases": list(leases), "last": len(leases)}
    return sorted(Delivery(*row) for row in session.execute(text(query), given))


def remove(session: Session, deliveries: Sequence[Delivery]) -> None:
    """Remove the messages that have arrived."""
    if deliveries:
        query = "DELETE FROM procrastinate_jobs WHERE id = ANY(:rows)"
        session.execute(text(query), {"rows": [each.row for each in deliveries]})


def postpone(session: Session, delivery: Delivery, seconds: float) -> None:
    """Set the time of the next attempt, unless another sender has begun it already."""
    query = """
        UPDATE procrastinate_jobs SET scheduled_at = now() + :pause
        WHERE id = :row AND attempts = :attempt
    """
    given = {"row": delivery.row, "attempt": delivery.attempt, "pause": timedelta(seconds=seconds)}
    session.execute(text(query), given)


def remove_older(session: Session, age: timedelta, most: int) -> int:
    """Of the first `most` messages, remove those that are too old. Return how many these are."""
    query = f"""
        DELETE FROM procrastinate_jobs WHERE id = ANY(ARRAY(
            SELECT id FROM procrastinate_jobs WHERE {_STORED_AT} < now() - :age AND id = ANY(ARRAY(
                SELECT id FROM procrastinate_jobs WHERE task_name = 'webhook'
                ORDER BY id LIMIT :most))
            FOR UPDATE SKIP LOCKED))
        RETURNING id
    """
    return len(session.execute(text(query), {"age": age, "most": most}).all())


def backlog(session: Session, receiver: str) -> Backlog:
    """Measure the backlog of one receiver."""
    own = "FROM procrastinate_jobs WHERE queue_name = :receiver"
    query = f"""
        SELECT (SELECT count(*) {own}),
               (SELECT extract(epoch FROM now() - {_STORED_AT}) {own} ORDER BY id LIMIT 1)
    """
    messages, seconds = session.execute(text(query), {"receiver": receiver}).one()
    return Backlog(messages, float(seconds or 0))
