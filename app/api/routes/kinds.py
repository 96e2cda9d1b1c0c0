"""The routes that each kind of problem has: submit, check, template and methods."""

from contextlib import suppress
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import BaseModel, Field, create_model

from app.api.access import Planner, Viewer
from app.api.dependencies import NO_DRY_RUN, Body, FileHints, RunnerDep
from app.api.long_polling import WaitSeconds, wait_for_job
from app.api.openapi import error_responses, file_responses, request_body, response_header
from app.api.responses import Json, download
from app.db.engine import DatabaseDown
from app.planning.kind import Kind
from app.planning.kinds import KINDS
from app.planning.schema.fields import LONGEST_TEXT, Text
from app.planning.schema.result import Answer
from app.planning.schema.words import some
from app.service.books.documents import PlantOverride
from app.service.books.kinds import PLANT
from app.service.books.snapshots.build import kinds_for
from app.service.errors import NotFound
from app.service.jobs import Job, problems
from app.service.jobs.baselines import PlanReference
from app.service.jobs.submit import submit
from app.sheets.write import MEDIA_TYPES, write_example, write_template

router = APIRouter(prefix="/v1")

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        pattern=r"^[ -~]+$",
        description="Send the same key with a retry, and get the same job.",
    ),
]
JobName = Annotated[
    str | None, Query(description=f"A name for the job, of at most {LONGEST_TEXT} characters.")
]
_XLSX = MEDIA_TYPES["xlsx"]
ENDED: dict[str, Any] = {"model": Job, "description": "The job ended during the wait."}


class MethodSummary(Answer):
    """A solution method that `options.method` can name."""

    name: str
    when: str
    """When to choose this method."""
    refuses: list[str]
    """The rules that this method does not support."""


@cache
def _submission_model(kind: Kind) -> type[BaseModel]:
    """The schema of a submitted problem, in which a stored book's id may replace its lists."""
    fields: dict[str, Any] = {}
    for book in kinds_for(kind.name):
        parts = book.fields_in(kind.name)
        description = f"A stored {book.noun}, less what is reserved, for {some(parts)}."
        fields[book.field] = (Text | None, Field(None, description=description))
        for part in parts:
            listed: Any = kind.problem.model_fields[part].annotation
            fields[part] = ((listed | PlantOverride if part == PLANT.name else listed) | None, None)
    if baseline := kind.problem.model_fields.get("baseline"):
        earlier: Any = baseline.annotation
        description = "An earlier plan to start from, or the job and the index of one."
        fields["baseline"] = (earlier | PlanReference, Field(None, description=description))
    return create_model(f"{kind.name.title()}Submission", __base__=kind.problem, **fields)


def _body_model(kind: Kind) -> Any:
    """Clients of version 0.1.0 know a scheduling job's body as `SchedulingProblem`."""
    model = _submission_model(kind)
    return kind.problem | model if kind.name == "scheduling" else model


async def submitted(request: Request, job: Job, wait: float) -> Json:
    """Return the answer to a submission, once the job has ended or `wait` seconds have passed."""
    request.state.job_id = job.id
    # The job is stored even if the wait fails. An error would make the client submit it twice.
    with suppress(DatabaseDown, NotFound):
        job = await wait_for_job(request, job, wait)
    status = 200 if wait and job.finished_at else 202
    return Json(job, status, {"Location": f"/v1/jobs/{job.id}"})


def _add_submit(kind: Kind) -> None:
    @router.post(
        f"/{kind.name}/jobs",
        name=f"submit_{kind.name}_job",
        tags=[kind.name],
        status_code=202,
        dependencies=NO_DRY_RUN,
        response_model=Job,
        response_description="The job.",
        openapi_extra=response_header("Location"),
        responses={200: ENDED}
        | request_body(_body_model(kind), kind.example(), [_XLSX])
        | error_responses(404, 409, 429),
    )
    async def submit_job(
        request: Request,
        runner: RunnerDep,
        caller: Planner,
        body: Body,
        wait: WaitSeconds,
        hints: FileHints,
        key: IdempotencyKey = None,
        name: JobName = None,
    ) -> Json:
        """Queue a problem to be solved, as JSON or as one workbook."""
        job = await runner.run(submit, kind.name, body, caller, key, hints, name)
        return await submitted(request, job, wait)


def _add_check(kind: Kind) -> None:
    title = kind.name.title()
    draft: Any = kind.draft | None
    check_request = create_model(f"{title}Check", problem=_body_model(kind), plan=(draft, None))
    checked: Any = problems.Checked.__class_getitem__(kind.plan)
    check_response = create_model(f"{title}Checked", __base__=checked)

    @router.post(
        f"/{kind.name}/check",
        name=f"check_{kind.name}",
        tags=[kind.name],
        response_model=check_response,
        responses=request_body(check_request, {"problem": kind.example()})
        | error_responses(404, 409),
    )
    async def check(runner: RunnerDep, _: Planner, body: Body) -> Json:
        """Validate a problem without solving it.

        If a `plan` is given, score it and list its violations.
        """
        return Json(await runner.run(problems.check, kind.name, body))


def _add_template(kind: Kind) -> None:
    @router.get(
        f"/{kind.name}/template",
        name=f"get_{kind.name}_template",
        tags=[kind.name],
        response_class=Response,
        responses=file_responses(_XLSX),
    )
    def get_template(_: Viewer, example: bool = False) -> Response:
        """Get a workbook for a whole problem.

        It has only headers, or a made-up problem if `example` is true.
        """
        if not example:
            return download(write_template(kind.problem, "xlsx"), kind.name, "xlsx")
        return download(write_example(kind.problem, kind.example()), kind.name, "xlsx")


for _kind in KINDS.values():
    _add_submit(_kind)
    _add_check(_kind)
    _add_template(_kind)


@router.get("/methods", tags=["jobs"])
async def list_methods(_: Viewer) -> dict[str, list[MethodSummary]]:
    """List the methods of each kind, which are the values of `options.method`."""
    return {
        kind.name: [
            MethodSummary(name=name, when=method.when, refuses=list(method.refuses))
            for name, method in kind.problem.methods.items()
        ]
        for kind in KINDS.values()
    }
