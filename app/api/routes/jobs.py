"""The routes for jobs of any kind, and for their problems, results and plans."""

from enum import StrEnum
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response

from app.api.access import Planner, Viewer
from app.api.dependencies import NO_DRY_RUN, Body, Paged, RunnerDep
from app.api.long_polling import WaitSeconds, wait_for_job
from app.api.openapi import error_responses, file_responses, request_body, response_header
from app.api.responses import Json, download
from app.api.routes.kinds import ENDED, IdempotencyKey, JobName, submitted
from app.db.tables.jobs import JobStatus
from app.planning.kinds import KINDS
from app.service import jobs
from app.service.changes.compare import changes_json
from app.service.changes.responses import PlanChanges
from app.service.jobs import Job, results
from app.service.paging import Page
from app.service.reruns.request import Rerun
from app.service.reruns.start import submit_rerun
from app.service.work_lists.documents import ListName, WorkLists
from app.service.work_lists.files import Source, lists_file
from app.sheets.write import MEDIA_TYPES

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

KindName = StrEnum("KindName", list(KINDS))  # type: ignore[misc]
PlanIndex = Annotated[int, Path(description="The index in the result's `plans`, from 0.")]
CsvTable = Annotated[str | None, Query(description="For CSV: the list of the plan to write.")]
Against = Annotated[
    str | None,
    Query(description="Another plan of this kind, as `JOB_ID:N`. The default is the baseline."),
]
ListChoice = Annotated[
    ListName | None,
    Query(description="For a file: the only list to write."),
]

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
    runner: RunnerDep,
    _: Viewer,
    paging: Paged,
    kind: KindName | None = None,
    status: JobStatus | None = None,
) -> Json:
    """List jobs, the newest first."""
    return Json(await runner.run(jobs.newest_first, paging, kind and kind.value, status))


@router.get("/{job_id}", response_model=Job, responses=error_responses(404))
async def get_job(
    request: Request, runner: RunnerDep, _: Viewer, job_id: str, wait: WaitSeconds
) -> Json:
    """Get a job's status and progress."""
    return Json(await wait_for_job(request, await runner.run(jobs.get, job_id), wait))


@router.get(
    "/{job_id}/result", response_model=_of_any_kind("result"), responses=error_responses(404, 409)
)
async def get_result(runner: RunnerDep, _: Viewer, job_id: str) -> Json:
    """Get a job's result. While the job runs, this is the best result so far."""
    return Json(await runner.run(results.result_json, job_id))


@router.get(
    "/{job_id}/plans/{n}",
    response_model=_of_any_kind("explained_plan"),
    responses=file_responses(*MEDIA_TYPES.values()) | error_responses(404, 409, 413),
)
async def get_plan(
    runner: RunnerDep,
    _: Viewer,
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
    "/{job_id}/plans/{n}/changes",
    response_model=PlanChanges,
    responses=error_responses(404, 409, 413),
)
async def get_plan_changes(
    runner: RunnerDep, _: Viewer, job_id: str, n: PlanIndex, paging: Paged, against: Against = None
) -> Json:
    """Compare a plan with its baseline, or with another plan.

    The answer has the totals of both, and one page of the slabs, items, requests or orders that
    differ.
    """
    return Json(await runner.run(changes_json, job_id, n, against, paging))


@router.post(
    "/{job_id}/reruns",
    status_code=202,
    dependencies=NO_DRY_RUN,
    response_model=Job,
    response_description="The new job.",
    openapi_extra=response_header("Location"),
    responses={200: ENDED}
    | request_body(Rerun, {"change": {"options": {"time_limit": 30}}}, required=False)
    | error_responses(404, 409, 429),
)
async def rerun_job(
    request: Request,
    runner: RunnerDep,
    caller: Planner,
    job_id: str,
    body: Body,
    wait: WaitSeconds,
    key: IdempotencyKey = None,
    name: JobName = None,
) -> Json:
    """Queue a new job that starts from a plan of this one.

    It solves this job's snapshot with your changes, or the stored books as they are now.
    """
    job = await runner.run(submit_rerun, job_id, body, caller, key, name)
    return await submitted(request, job, wait)


@router.get(
    "/{job_id}/plans/{n}/lists",
    response_model=WorkLists,
    responses=file_responses(*MEDIA_TYPES.values()) | error_responses(404, 409, 413),
)
async def get_plan_lists(
    runner: RunnerDep,
    _: Viewer,
    job_id: str,
    n: PlanIndex,
    format: Literal["json", "csv", "xlsx"] = "json",
    table: ListChoice = None,
) -> Response:
    """Get the cut list, the production list or the shipping list of a whole plan."""
    content = await runner.run(lists_file, Source(job_id, n), format, table)
    return Json(content) if format == "json" else download(content, f"lists-{job_id}-{n}", format)


@router.get(
    "/{job_id}/problem",
    response_model=_of_any_kind("problem"),
    responses=file_responses(MEDIA_TYPES["xlsx"]) | error_responses(404, 413),
)
async def get_problem(
    runner: RunnerDep, _: Viewer, job_id: str, format: Literal["json", "xlsx"] = "json"
) -> Response:
    """Get the exact problem that the job solves."""
    if format == "json":
        return Json(await runner.run(results.problem_json, job_id))
    return download(await runner.run(results.problem_workbook, job_id), f"problem-{job_id}", format)


@router.post(
    "/{job_id}/stop", dependencies=NO_DRY_RUN, response_model=Job, responses=error_responses(404)
)
async def stop_job(request: Request, runner: RunnerDep, _: Planner, job_id: str) -> Json:
    """Stop a job.

    A running job ends `succeeded` with its best plans. A queued job is `cancelled`.
    """
    return Json(await wait_for_job(request, await runner.run(jobs.stop, job_id), _STOP_SECONDS))


@router.delete(
    "/{job_id}", status_code=204, dependencies=NO_DRY_RUN, responses=error_responses(404, 409)
)
async def delete_job(runner: RunnerDep, _: Planner, job_id: str) -> None:
    """Stop a job and remove it."""
    await runner.run(jobs.remove, job_id)
