"""For the machines that watch the service."""

from contextlib import suppress

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app.api.dependencies import RunnerDep
from app.api.openapi import error_responses
from app.db.engine import DatabaseDown
from app.planning.common.result import Answer
from app.service import health
from app.service.errors import Unavailable

probes = APIRouter(tags=["operations"])
router = APIRouter(tags=["operations"])


class Health(Answer):
    status: str = "ok"


@probes.get("/healthz", responses=error_responses(403))
async def get_health() -> Health:
    """The process answers. This does not look at the database."""
    return Health()


@probes.get("/readyz", responses=error_responses(403, 503))
async def get_readiness(request: Request, runner: RunnerDep) -> Health:
    """A job can be taken: the database answers and, unless `--workers` is 0, a worker is warm."""
    load = await runner.run(health.load, runner.settings)
    if request.app.state.has_workers and not load.workers:
        raise Unavailable(
            "no_worker", "No worker is ready yet. A first start compiles the solvers."
        )
    return Health()


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request, runner: RunnerDep) -> PlainTextResponse:
    """In Prometheus's text format."""
    load = None
    with suppress(DatabaseDown):
        load = await runner.run(health.load, runner.settings)
    text = request.app.state.metrics.text(load)
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
