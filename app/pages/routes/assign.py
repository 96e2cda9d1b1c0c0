"""The page on which a planner gives an order a slab, and solves again with that cut pinned."""

from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Planner
from app.pages.errors import ErrorReport
from app.pages.forms.posted import Posted
from app.pages.render import render
from app.pages.routes.jobs import redirect_to_job
from app.pages.routing import page_router, redirect
from app.pages.views.assignment import OrderInPlan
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
from app.service.reruns.start import rerun

router = page_router()


@router.get("/jobs/{job_id}/plans/{n}/assign")
async def assign_page(
    ctx: Planner, runner: RunnerDep, job_id: str, n: int, order: Text
) -> Response:
    """Why an order is not filled, and the slabs that fit it. With `slab`, that cut is checked."""
    page = await runner.run(_page, ctx, job_id, n, order)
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


@collector_paused()
@exactly
def _page(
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
