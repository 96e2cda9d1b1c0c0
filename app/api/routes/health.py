"""Health probes and metrics, for monitoring systems."""

from contextlib import suppress

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app.api.access import Viewer
from app.api.dependencies import RunnerDep
from app.api.openapi import error_responses
from app.db.engine import DatabaseDown
from app.planning.schema.result import Answer
from app.service import health
from app.service.errors import Unavailable
from app.service.webhooks import deliveries

probes = APIRouter(tags=["operations"])
router = APIRouter(tags=["operations"])


class Health(Answer):
    """The response of a successful probe."""

    status: str = "ok"


@probes.get("/healthz", responses=error_responses(403))
async def get_health() -> Health:
    """Liveness probe: the process responds. It does not check the database."""
    return Health()


@probes.get("/readyz", responses=error_responses(403, 503))
async def get_readiness(request: Request, runner: RunnerDep) -> Health:
    """Readiness probe: the database responds and, unless `--workers` is 0, a worker is ready."""
    queue = await runner.run(health.queue_status, runner.settings)
    if request.app.state.has_workers and not queue.workers:
        cause = "The first start must compile the solvers. If they cannot load, the log says why."
        raise Unavailable("no_worker", f"No worker is ready yet. {cause}")
    return Health()


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request, runner: RunnerDep, _: Viewer) -> PlainTextResponse:
    """The metrics, in Prometheus's text format."""
    queue, backlogs = None, []
    with suppress(DatabaseDown):
        queue = await runner.run(health.queue_status, runner.settings)
        backlogs = await runner.run(deliveries.backlogs, runner.settings)
    text = request.app.state.metrics.text(queue, backlogs)
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
