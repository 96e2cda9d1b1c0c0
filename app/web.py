"""The web application: the API's routes and the planner's pages, on one runner."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from importlib.metadata import version

from fastapi import APIRouter, Depends, FastAPI
from fastapi_offline import FastAPIOffline

from app.api.access import caller
from app.api.errors import answer_errors
from app.api.job_listener import Endings
from app.api.metrics import Metrics
from app.api.middleware import Door
from app.api.openapi import describe, error_responses, operation_id
from app.api.routes import books, health, jobs, kinds, live, reservations
from app.pages.site import add_pages, page_for_browser
from app.service.runner import Runner
from app.settings import Settings

#: These need a key, where keys are set.
KEYED: list[APIRouter] = [
    kinds.router,
    jobs.router,
    books.router,
    reservations.router,
    live.router,
    health.router,
]


def create_app(settings: Settings, has_workers: bool = False) -> FastAPI:
    """With `has_workers`, it is ready only while some worker is."""
    app = FastAPIOffline(
        title="millplan",
        summary="Matching, scheduling and promising for steel mills",
        version=version("millplan"),
        redoc_url=None,
        lifespan=_lifespan,
        generate_unique_id_function=operation_id,
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    app.state.has_workers = has_workers
    app.state.runner, app.state.metrics = runner, metrics = Runner(settings), Metrics()
    app.state.endings = Endings(runner, metrics.count_ending)
    app.add_middleware(Door, settings, metrics, page_for_browser)
    for router in KEYED:
        errors = error_responses(401, 403, 422, 503)
        app.include_router(router, dependencies=[Depends(caller)], responses=errors)
    app.include_router(health.probes)
    answer_errors(app)
    add_pages(app)
    describe(app)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    with closing(app.state.runner.database):
        listening = asyncio.create_task(app.state.endings.listen())
        yield
        listening.cancel()
        await asyncio.wait([listening])
