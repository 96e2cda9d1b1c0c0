"""Jobs of any kind, and their documents."""

from enum import StrEnum
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response

from app.api.dependencies import Paged, RunnerDep
from app.api.long_polling import WaitSeconds, wait_for
from app.api.openapi import error_responses, file_responses
from app.api.responses import Json, download
from app.db.tables.jobs import JobStatus
from app.planning.kinds import KINDS
from app.service import jobs, results
from app.service.jobs import Job
from app.service.paging import Page
from app.sheets.write import MEDIA_TYPES

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

KindName = StrEnum("KindName", list(KINDS))  # type: ignore[misc]
PlanIndex = Annotated[int, Path(description="Counted from 0, as in the result's `plans`.")]
CsvTable = Annotated[str | None, Query(description="For CSV: which of the plan's lists.")]

#: A stop waits this long for the job to end, so that its answer is usually the ended job.
_STOP_SECONDS = 2


class JobPage(Page[Job]):
    pass


def _of_any_kind(document: str) -> Any:
    return reduce(or_, (getattr(kind, document) for kind in KINDS.values()))


@router.get("", response_model=JobPage)
async def list_jobs(
    runner: RunnerDep, paging: Paged, kind: KindName | None = None, status: JobStatus | None = None
) -> Json:
    """The newest first."""
    return Json(await runner.run(jobs.newest_first, paging, kind and kind.value, status))


@router.get("/{job_id}", response_model=Job, responses=error_responses(404))
async def get_job(request: Request, runner: RunnerDep, job_id: str, wait: WaitSeconds) -> Json:
    return Json(await wait_for(request, await runner.run(jobs.get, job_id), wait))


@router.get(
    "/{job_id}/result", response_model=_of_any_kind("result"), responses=error_responses(404, 409)
)
async def get_result(runner: RunnerDep, job_id: str) -> Json:
    """While the job runs, the best so far."""
    return Json(await runner.run(results.result_json, job_id))


@router.get(
    "/{job_id}/plans/{n}",
    response_model=_of_any_kind("explained_plan"),
    responses=file_responses(*MEDIA_TYPES.values()) | error_responses(404, 409, 413),
)
async def get_plan(
    runner: RunnerDep,
    job_id: str,
    n: PlanIndex,
    format: Literal["json", "csv", "xlsx"] = "json",
    table: CsvTable = None,
) -> Response:
    """One plan, with its explanations."""
    if format == "json":
        return Json(await runner.run(results.plan_json, job_id, n))
    file = await runner.run(results.plan_file, job_id, n, format, table)
    return download(file, f"plan-{job_id}-{n}", format)


@router.get(
    "/{job_id}/problem",
    response_model=_of_any_kind("problem"),
    responses=file_responses(MEDIA_TYPES["xlsx"]) | error_responses(404, 413),
)
async def get_problem(
    runner: RunnerDep, job_id: str, format: Literal["json", "xlsx"] = "json"
) -> Response:
    """The exact problem that the job solves."""
    if format == "json":
        return Json(await runner.run(results.problem_json, job_id))
    return download(await runner.run(results.problem_workbook, job_id), f"problem-{job_id}", format)


@router.post("/{job_id}/stop", response_model=Job, responses=error_responses(404))
async def stop_job(request: Request, runner: RunnerDep, job_id: str) -> Json:
    """A running job ends `succeeded` with its best plans. A queued one is `cancelled`."""
    return Json(await wait_for(request, await runner.run(jobs.stop, job_id), _STOP_SECONDS))


@router.delete("/{job_id}", status_code=204, responses=error_responses(404, 409))
async def delete_job(runner: RunnerDep, job_id: str) -> None:
    """Stop a job and remove it."""
    await runner.run(jobs.remove, job_id)
