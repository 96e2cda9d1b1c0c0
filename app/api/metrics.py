"""The Prometheus metrics of the service."""

from collections.abc import Sequence
from math import nan

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)

from app.db.outbox import Backlog
from app.service.health import QueueStatus
from app.service.jobs import JobCompletion

_QUEUE_GAUGES = {
    "queued": ("millplan_queue_depth", "Jobs that wait for a worker"),
    "oldest_queued_seconds": ("millplan_queue_age_seconds", "Age of the oldest queued job"),
    "running": ("millplan_jobs_running", "Jobs being solved"),
    "workers": ("millplan_workers", "Workers that were heard from lately"),
}
_WEBHOOK_GAUGES = {
    "messages": ("millplan_webhook_backlog", "Events that a receiver has not yet confirmed"),
    "oldest_seconds": ("millplan_webhook_age_seconds", "Age of the oldest of those events"),
}
_JOB_SECONDS = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600)
_GAPS = (0, 0.0001, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1)


class Metrics:
    """The metrics registry of one API process."""

    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._queue = {
            field: Gauge(*names, registry=registry) for field, names in _QUEUE_GAUGES.items()
        }
        self._webhooks = {
            field: Gauge(*names, ["receiver"], registry=registry)
            for field, names in _WEBHOOK_GAUGES.items()
        }
        self._up = Gauge("millplan_database_up", "Whether the database answers", registry=registry)
        self._ended = Counter("millplan_jobs", "Ended jobs", ["kind", "status"], registry=registry)
        self._job_seconds = Histogram(
            "millplan_job_seconds",
            "Time to solve",
            ["kind"],
            buckets=_JOB_SECONDS,
            registry=registry,
        )
        self._gaps = Histogram(
            "millplan_job_gap",
            "Gap of the final result",
            ["kind"],
            buckets=_GAPS,
            registry=registry,
        )
        self._requests = Histogram(
            "millplan_request_seconds", "Time to answer", ["operation", "status"], registry=registry
        )

    def count_request(self, operation: str, status: int, seconds: float) -> None:
        """Record the duration of one HTTP request."""
        self._requests.labels(operation, status).observe(seconds)

    def count_completion(self, job: JobCompletion) -> None:
        """Record a finished job, with its duration and its gap."""
        self._ended.labels(job.kind, job.status).inc()
        if job.status == "succeeded" and job.progress:
            self._job_seconds.labels(job.kind).observe(job.progress.seconds)
            if job.progress.gap is not None:
                self._gaps.labels(job.kind).observe(float(job.progress.gap))

    def text(self, queue: QueueStatus | None, backlogs: Sequence[Backlog]) -> bytes:
        """The metrics in Prometheus's text format. `queue` is None if the database is down."""
        self._up.set(queue is not None)
        for field, gauge in self._queue.items():
            gauge.set(getattr(queue, field, nan))
        for field, gauge in self._webhooks.items():
            gauge.clear()
            for number, backlog in enumerate(backlogs, 1):
                gauge.labels(number).set(getattr(backlog, field))
        return generate_latest(self._registry)
