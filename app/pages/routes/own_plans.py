"""The pages that check a planner's own decisions: one cut for an order, or a whole plan."""

from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Planner
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.posted import Posted, as_upload, uncompressed
from app.pages.render import render
from app.pages.routes.jobs import redirect_to_job
from app.pages.routing import page_router, redirect
from app.pages.views.assignment import OrderInPlan
from app.pages.views.changes import own_totals
from app.planning.matching.schema.plan import MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.mill.schema.plan import MillPlan
from app.planning.schema.decimals import exactly
from app.planning.schema.faults import InvalidInput
from app.planning.schema.fields import Text
from app.planning.schema.garbage import collector_paused
from app.service import jobs
from app.service.errors import NotFound
from app.service.jobs import Job, results
from app.service.jobs.own_plans import check_own_plan
from app.service.reruns.start import rerun
from app.service.uploads import Upload
from app.sheets.faults import refuse_file

router = page_router()


@router.get("/jobs/{job_id}/plans/{n}/assign")
async def assign_page(
    ctx: Planner, runner: RunnerDep, job_id: str, n: int, order: Text
) -> Response:
    """Why an order is not filled, and the slabs that fit it. With `slab`, that cut is checked."""
    page = await runner.run(_assign, ctx, job_id, n, order)
    return HTMLResponse(*page) if page else redirect(f"/jobs/{job_id}")


@router.post("/jobs/{job_id}/plans/{n}/assign")
async def press_pin(
    request: Request, ctx: Planner, runner: RunnerDep, job_id: str, n: int, form: Posted
) -> Response:
    """Solve again from this plan, with the cut in the query pinned."""
    name = form.values.get("name", "").strip() or None
    asked = {"plan": n, "pin": [ctx.query], "name": name}
    job = await runner.run(rerun, job_id, asked, ctx.who, runner.settings)
    return await redirect_to_job(request, job, then="changes")


@router.post("/jobs/{job_id}/check")
async def press_check(
    ctx: Planner, runner: RunnerDep, job_id: str, form: Posted, plan: int | None = None
) -> Response:
    """Check an uploaded plan against the job's problem, and show its totals beside `plan`."""
    file = (await uncompressed(form.files, runner)).get("plan") or refuse_file("Choose a file.")
    upload = as_upload(file, runner.settings)
    return HTMLResponse(*await runner.run(_checked, ctx, job_id, plan, file.name, upload))


@collector_paused()
def _checked(
    session: Session, ctx: PageContext, job_id: str, number: int | None, name: str, upload: Upload
) -> tuple[bytes, int]:
    row, verdict, report = jobs.find(session, job_id), None, None
    try:
        verdict = check_own_plan(session, row, upload)
    except INPUT_ERRORS as error:
        report = ErrorReport.of(error, name)
    solved = None if number is None else results.plan_of(session, row, number)
    totals = own_totals(verdict.plan, solved, row.kind) if verdict else []
    variables = {"job": Job.of(row), "number": number, "name": name, "totals": totals}
    page = render("checked.html", ctx, verdict=verdict, error_report=report, **variables)
    return page, report.status if report else 200


@collector_paused()
@exactly
def _assign(
    session: Session, ctx: PageContext, job_id: str, number: int, order_id: str
) -> tuple[bytes, int] | None:
    """The page and its status, or None until the job has succeeded."""
    if (row := jobs.find(session, job_id)).status != "succeeded":
        return None
    problem, plan = results.problem_of(session, row), results.plan_of(session, row, number)
    cuts = plan.matching if isinstance(plan, MillPlan) else plan
    if not (isinstance(problem, MatchingProblem) and isinstance(cuts, MatchingPlan)):
        raise NotFound("not_matching", "Only a matching plan or a mill plan cuts slabs.")
    order = OrderInPlan(problem, cuts, order_id)
    variables: dict[str, Any] = {"checked": None, "error_report": None}
    try:
        if ctx.query.get("slab", "").strip():
            variables["checked"] = order.check(ctx.query)
    except InvalidInput as error:
        variables["error_report"] = ErrorReport.of(error, "The cut")
    variables |= {"job": Job.of(row), "number": number, "unit": problem.weight_unit, "plan": cuts}
    page = render("assign.html", ctx, view=order, **variables)
    return page, 422 if variables["error_report"] else 200
