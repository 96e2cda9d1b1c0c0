"""The web application: the routes of the API and the planner's pages."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from importlib.metadata import version

from fastapi import APIRouter, Depends, FastAPI
from fastapi_offline import FastAPIOffline

from app.api.access import authenticate
from app.api.answers import AnswerMiddleware
from app.api.errors import add_error_handlers
from app.api.job_listener import JobCompletionListener
from app.api.metrics import Metrics
from app.api.middleware import RequestMiddleware
from app.api.openapi import customize_openapi, error_responses, operation_id
from app.api.routes import books, health, jobs, kinds, live, overview, reservations, webhooks
from app.pages.site import add_pages, page_for_browser
from app.service.runner import Runner
from app.settings import Settings

#: These routes need an API key, if any keys are set.
AUTHENTICATED_ROUTERS: list[APIRouter] = [
    kinds.router,
    jobs.router,
    books.router,
    reservations.router,
    live.router,
    overview.router,
    health.router,
]


def create_app(settings: Settings, has_workers: bool = False) -> FastAPI:
    """Build the application. With `has_workers`, `/readyz` also requires a live worker."""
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
    app.state.job_listener = JobCompletionListener(runner, metrics.count_completion)
    app.add_middleware(AnswerMiddleware, settings)
    app.add_middleware(RequestMiddleware, settings, metrics, page_for_browser)
    for router in AUTHENTICATED_ROUTERS:
        errors = error_responses(401, 403, 422, 503)
        app.include_router(router, dependencies=[Depends(authenticate)], responses=errors)
    app.include_router(health.probes)
    app.webhooks.include_router(webhooks.router, generate_unique_id_function=operation_id)
    add_error_handlers(app)
    add_pages(app)
    customize_openapi(app)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    with closing(app.state.runner.database):
        listening = asyncio.create_task(app.state.job_listener.listen())
        beating = asyncio.create_task(app.state.runner.send_heartbeats())
        yield
        listening.cancel()
        beating.cancel()
        await asyncio.wait([listening, beating])
