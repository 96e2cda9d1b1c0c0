"""The routes for jobs of any kind, and for their problems, results and plans."""

from enum import StrEnum
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response

from app.api.dependencies import Paged, RunnerDep
from app.api.long_polling import WaitSeconds, wait_for_job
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
PlanIndex = Annotated[int, Path(description="The index in the result's `plans`, from 0.")]
CsvTable = Annotated[str | None, Query(description="For CSV: the list of the plan to write.")]

#: A stop request waits this long for the job to end, so that it usually returns the finished job.
_STOP_SECONDS = 2


class JobPage(Page[Job]):
    """One page of a list of jobs."""


def _of_any_kind(document: str) -> Any:
    """A client takes the first schema that fits, and a mill problem also fits that of matching."""
    kinds = sorted(KINDS.values(), key=lambda kind: kind.name != "mill")
    return reduce(or_, (getattr(kind, document) for kind in kinds))


@router.get("", response_model=JobPage)
async def list_jobs(
    runner: RunnerDep, paging: Paged, kind: KindName | None = None, status: JobStatus | None = None
) -> Json:
    """List jobs, the newest first."""
    return Json(await runner.run(jobs.newest_first, paging, kind and kind.value, status))


@router.get("/{job_id}", response_model=Job, responses=error_responses(404))
async def get_job(request: Request, runner: RunnerDep, job_id: str, wait: WaitSeconds) -> Json:
    """Get a job's status and progress."""
    return Json(await wait_for_job(request, await runner.run(jobs.get, job_id), wait))


@router.get(
    "/{job_id}/result", response_model=_of_any_kind("result"), responses=error_responses(404, 409)
)
async def get_result(runner: RunnerDep, job_id: str) -> Json:
    """Get a job's result. While the job runs, this is the best result so far."""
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
    """Get one plan, with its explanations."""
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
    """Get the exact problem that the job solves."""
    if format == "json":
        return Json(await runner.run(results.problem_json, job_id))
    return download(await runner.run(results.problem_workbook, job_id), f"problem-{job_id}", format)


@router.post("/{job_id}/stop", response_model=Job, responses=error_responses(404))
async def stop_job(request: Request, runner: RunnerDep, job_id: str) -> Json:
    """Stop a job.

    A running job ends `succeeded` with its best plans. A queued job is `cancelled`.
    """
    return Json(await wait_for_job(request, await runner.run(jobs.stop, job_id), _STOP_SECONDS))


@router.delete("/{job_id}", status_code=204, responses=error_responses(404, 409))
async def delete_job(runner: RunnerDep, job_id: str) -> None:
    """Stop a job and remove it."""
    await runner.run(jobs.remove, job_id)
