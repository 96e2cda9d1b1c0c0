"""The rules of delivery: the timeouts, the pauses between attempts, and when events expire."""

import logging
import random
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.db import outbox
from app.db.outbox import Backlog, Delivery
from app.settings import Settings, WebhookUrl

log = logging.getLogger(__name__)

#: Attempt n may take n times the timeout, up to this factor. So the first retry comes soon, and a
#: receiver that is always slow still succeeds.
_LONGEST_TIMEOUT = 4
#: A sender has this long after an attempt's timeout to record the outcome.
_RECORDING_SECONDS = 1
_LONGEST_BACKOFF_SECONDS = 600
#: The limits on a receiver's `Retry-After`: for the first retry, and for later ones.
_LONGEST_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 5, 3600
_REMOVAL_BATCH = 1000


class Outcome(NamedTuple):
    """How an attempt ended. `fault` is None if the receiver has taken the event."""

    delivery: Delivery
    fault: str | None
    retry_after: int = 0


def timeout_of(attempt: int, settings: Settings) -> float:
    """The seconds that an attempt may take, from the name lookup to the end of the answer."""
    return settings.webhook_timeout_seconds * min(attempt, _LONGEST_TIMEOUT)


def pause_after(attempt: int, retry_after: int) -> float:
    """The seconds until the next attempt: exponential backoff, with jitter."""
    backoff = min(1 << min(attempt - 1, 20), _LONGEST_BACKOFF_SECONDS) * random.uniform(0.75, 1)
    longest = _LONGEST_FIRST_PAUSE_SECONDS if attempt == 1 else _LONGEST_PAUSE_SECONDS
    return max(backoff, min(retry_after, longest))


def record(session: Session, outcomes: Sequence[Outcome]) -> None:
    """Remove the events that have arrived, and schedule the others again."""
    outbox.remove(session, [each.delivery for each in outcomes if not each.fault])
    for delivery, fault, retry_after in outcomes:
        if fault:
            outbox.postpone(session, delivery, pause_after(delivery.attempt, retry_after))


def take(session: Session, url: WebhookUrl, most: int, settings: Settings) -> list[Delivery]:
    """Start attempts at the oldest events that are due for a receiver."""
    timeouts = (timeout_of(attempt + 1, settings) for attempt in range(_LONGEST_TIMEOUT))
    return outbox.claim(session, url.digest, most, [each + _RECORDING_SECONDS for each in timeouts])


def remove_expired(session: Session, settings: Settings) -> None:
    """Drop a batch of the events that are too old, also those for a URL that is no longer set."""
    age = timedelta(hours=settings.webhook_keep_hours)
    if count := outbox.remove_older(session, age, _REMOVAL_BATCH):
        message = "Undelivered webhook events were dropped after MILLPLAN_WEBHOOK_KEEP_HOURS"
        log.error(message, extra={"events": count})


def backlogs(session: Session, settings: Settings) -> list[Backlog]:
    """The backlog of each receiver, in the order of the setting."""
    return [outbox.backlog(session, url.digest) for url in settings.webhook_urls]
