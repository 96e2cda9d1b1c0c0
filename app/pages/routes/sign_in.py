"""Sign in with a key, and sign out."""

import re

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from app.api.access import key_name
from app.api.dependencies import RunnerDep
from app.pages import cookie
from app.pages.context import PageContext
from app.pages.forms.posted import read_form
from app.pages.render import render
from app.pages.routing import page_router, redirect

router = page_router()

#: A path that begins with exactly one slash, because `//host` would lead to another site.
_OWN_PAGE = re.compile(r"/\w[!-~]*", re.ASCII)
#: Anyone may send this form, so its size limit is far below that of an upload.
_FORM_MB = 0.01


@router.get("/sign-in")
async def sign_in_page(request: Request) -> Response:
    """The sign-in form, unless the planner is already signed in."""
    if (ctx := PageContext.of(request)).who:
        return _redirect_after_sign_in(ctx)
    return HTMLResponse(render("sign_in.html", ctx, refused=False))


@router.post("/sign-in")
async def sign_in(request: Request, runner: RunnerDep) -> Response:
    """Check the key, and set the sign-in cookie."""
    form = await read_form(request, runner.settings.model_copy(update={"max_body_mb": _FORM_MB}))
    ctx, key = PageContext.of(request), form.values.get("key", "").strip()
    if not key_name(key, runner.settings):
        return HTMLResponse(render("sign_in.html", ctx, refused=True), 403)
    # `Origin` shows whether the browser reached a proxy in front of us by HTTPS.
    secure = request.headers.get("origin", request.url.scheme).startswith("https")
    response = _redirect_after_sign_in(ctx)
    response.set_cookie(
        cookie.NAME,
        cookie.issue(key),
        cookie.LIFETIME_SECONDS,
        secure=secure,
        httponly=True,
        samesite="lax",
    )
    return response


@router.post("/sign-out")
async def sign_out() -> Response:
    """Remove the sign-in cookie."""
    response = redirect("/sign-in")
    response.delete_cookie(cookie.NAME)
    return response


def _redirect_after_sign_in(ctx: PageContext) -> Response:
    wanted = ctx.query.get("then", "")
    return RedirectResponse(wanted if _OWN_PAGE.fullmatch(wanted) else "/", 303)
