"""The preview of an upload, on which the planner adjusts, confirms or cancels it."""

from collections.abc import Mapping

from fastapi import Request, Response
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Planner
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms import uploads
from app.pages.forms.posted import Posted, uncompressed
from app.pages.render import render
from app.pages.routes.jobs import redirect_to_job
from app.pages.routing import page_or_redirect, page_router, redirect
from app.pages.views.books import all_books
from app.pages.views.upload_preview import preview_files
from app.planning.schema.garbage import collector_paused
from app.service import pending_uploads
from app.service.runner import Runner
from app.settings import Settings

router = page_router()


async def redirect_to_preview(
    runner: Runner,
    who: str,
    job_kind: str | None,
    values: Mapping[str, str],
    files: uploads.Files,
) -> Response:
    """Keep a form's files as a pending upload, and send the browser to its preview."""
    files = await uncompressed(files, runner)
    upload_id = await runner.run(uploads.start, who, job_kind, values, files, runner.settings)
    return redirect(f"/uploads/{upload_id}")


@router.get("/uploads/{upload_id}")
async def upload_page(ctx: Planner, runner: RunnerDep, upload_id: str) -> Response:
    """The preview, or a redirect to the result if the upload is already confirmed."""
    return page_or_redirect(await runner.run(_preview, ctx, upload_id, runner.settings))


@router.post("/uploads/{upload_id}")
async def submit_preview(
    request: Request, ctx: Planner, runner: RunnerDep, upload_id: str, form: Posted
) -> Response:
    """Save the planner's choices. Confirm the upload only if they are the previewed ones."""
    who, settings, is_confirmed = ctx.who, runner.settings, form.values.get("action") == "confirm"
    try:
        files = await uncompressed(form.files, runner)
        revision = await runner.run(uploads.revise, upload_id, who, form.values, files, settings)
        if not is_confirmed or revision is None:
            return redirect(ctx.path, unconfirmed="yes" if is_confirmed else None)
        versions = form.within("previewed_version")
        done = await runner.run(uploads.confirm, upload_id, who, revision, versions, settings)
    except INPUT_ERRORS as error:
        error_report = ErrorReport.of(error)
        page = await runner.run(_preview, ctx, upload_id, settings, error_report)
        return page_or_redirect(page, error_report.status)
    return await redirect_to_job(request, done.job) if done.job else page_or_redirect(done.path)


@router.post("/uploads/{upload_id}/cancel")
async def cancel_upload(ctx: Planner, runner: RunnerDep, upload_id: str) -> Response:
    """Delete the upload's files without storing anything."""
    return page_or_redirect(await runner.run(uploads.cancel, upload_id, ctx.who))


@collector_paused()
def _preview(
    session: Session,
    ctx: PageContext,
    upload_id: str,
    settings: Settings,
    error_report: ErrorReport | None = None,
) -> bytes | str:
    """The preview's page, or the address of the result of a confirmed upload."""
    upload = pending_uploads.get(session, upload_id, ctx.who)
    if upload.result_path:
        return upload.result_path
    return render(
        "upload.html",
        ctx,
        upload=upload,
        previews=preview_files(session, upload, ctx, settings),
        book_kinds=uploads.books_of_job(upload),
        books=all_books(session),
        error_report=error_report,
    )
