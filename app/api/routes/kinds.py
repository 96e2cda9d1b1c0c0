"""The routes that each kind of problem has: submit, check, its template, and its methods."""

from contextlib import suppress
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Header, Request, Response
from pydantic import BaseModel, Field, create_model

from app.api.access import Caller
from app.api.dependencies import Body, FileHints, RunnerDep
from app.api.long_polling import WaitSeconds, wait_for
from app.api.openapi import error_responses, file_responses, request_body, response_header
from app.api.responses import Json, download
from app.db.engine import DatabaseDown
from app.planning.common.fields import Text
from app.planning.common.kind import Kind
from app.planning.common.result import Answer
from app.planning.common.words import some
from app.planning.kinds import KINDS
from app.service import problems
from app.service.books.snapshots.build import kinds_for
from app.service.errors import NotFound
from app.service.jobs import Job
from app.service.submit import submit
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
_XLSX = MEDIA_TYPES["xlsx"]
_ENDED: dict[str, Any] = {"model": Job, "description": "The job ended during the wait."}


class MethodSummary(Answer):
    name: str
    when: str
    """When to pick it."""
    refuses: list[str]
    """The rules that it cannot honour."""


@cache
def _stated(kind: Kind) -> type[BaseModel]:
    """The problem as it may be sent: with the id of a stored book in place of its lists."""
    fields: dict[str, Any] = {}
    for book in kinds_for(kind.name):
        description = f"A stored {book.noun}, less what is reserved, for {some(book.parts)}."
        fields[book.field] = (Text | None, Field(None, description=description))
        for part in book.parts:
            listed: Any = kind.problem.model_fields[part].annotation
            fields[part] = (listed | None, None)
    if not fields:
        return kind.problem
    return create_model(f"{kind.name.title()}Submission", __base__=kind.problem, **fields)


def _add_submit(kind: Kind) -> None:
    @router.post(
        f"/{kind.name}/jobs",
        name=f"submit_{kind.name}_job",
        tags=[kind.name],
        status_code=202,
        response_model=Job,
        response_description="The job.",
        openapi_extra=response_header("Location"),
        responses={200: _ENDED}
        | request_body(_stated(kind), kind.example(), [_XLSX])
        | error_responses(404, 409, 429),
    )
    async def submit_job(
        request: Request,
        runner: RunnerDep,
        caller: Caller,
        body: Body,
        wait: WaitSeconds,
        hints: FileHints,
        key: IdempotencyKey = None,
    ) -> Json:
        """Queue a problem to be solved, as JSON or as one workbook."""
        job = await runner.run(submit, kind.name, body, caller, key, hints)
        request.state.job_id = job.id
        # The job is accepted, whatever becomes of the wait: an error would invite a second one.
        with suppress(DatabaseDown, NotFound):
            job = await wait_for(request, job, wait)
        status = 200 if wait and job.finished_at else 202
        return Json(job, status, {"Location": f"/v1/jobs/{job.id}"})


def _add_check(kind: Kind) -> None:
    title = kind.name.title()
    draft: Any = kind.draft | None
    question = create_model(f"{title}Check", problem=_stated(kind), plan=(draft, None))
    checked: Any = problems.Checked.__class_getitem__(kind.plan)
    answer = create_model(f"{title}Checked", __base__=checked)

    @router.post(
        f"/{kind.name}/check",
        name=f"check_{kind.name}",
        tags=[kind.name],
        response_model=answer,
        responses=request_body(question, {"problem": kind.example()}) | error_responses(404, 409),
    )
    async def check(runner: RunnerDep, body: Body) -> Json:
        """Validate a problem without solving it. With a `plan`, score that and list its faults."""
        return Json(await runner.run(problems.check, kind.name, body))


def _add_template(kind: Kind) -> None:
    @router.get(
        f"/{kind.name}/template",
        name=f"get_{kind.name}_template",
        tags=[kind.name],
        response_class=Response,
        responses=file_responses(_XLSX),
    )
    def get_template(example: bool = False) -> Response:
        """A workbook for a whole problem: only its headers, or filled with a made-up `example`."""
        if not example:
            return download(write_template(kind.problem, "xlsx"), kind.name, "xlsx")
        return download(write_example(kind.problem, kind.example()), kind.name, "xlsx")


for _kind in KINDS.values():
    _add_submit(_kind)
    _add_check(_kind)
    _add_template(_kind)


@router.get("/methods", tags=["jobs"])
async def list_methods() -> dict[str, list[MethodSummary]]:
    """Each kind's methods, for `options.method`."""
    return {
        kind.name: [
            MethodSummary(name=name, when=method.when, refuses=list(method.refuses))
            for name, method in kind.problem.methods.items()
        ]
        for kind in KINDS.values()
    }
