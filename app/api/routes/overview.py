"""The routes that look across books, jobs and reservations."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.api.access import Viewer
from app.api.dependencies import RunnerDep
from app.api.openapi import error_responses
from app.api.responses import Json
from app.planning.schema.fields import Text
from app.service.overview.attention import Attention, attention
from app.service.overview.search import SearchResult, search

router = APIRouter(prefix="/v1", tags=["overview"])

SearchText = Annotated[
    Text, Query(description="A part of an id or of a customer's name.", examples=["SO-1"])
]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most matches to return.")]


@router.get("/attention", response_model=Attention)
async def get_attention(runner: RunnerDep, _: Viewer) -> Json:
    """List the holds at risk, the outdated plans, what is not yet booked, and the failed jobs."""
    return Json(await runner.run(attention))


@router.get("/search", response_model=SearchResult, responses=error_responses(413))
async def search_records(runner: RunnerDep, _: Viewer, q: SearchText, limit: Limit = 50) -> Json:
    """Find orders, slabs and requests, each with its books, its latest plans and its holds."""
    return Json(await runner.run(search, q, limit))
