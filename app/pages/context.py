"""The context of a page request: its address, and the planner who is signed in."""

from dataclasses import dataclass
from typing import Annotated, Self
from urllib.parse import quote, urlencode

from fastapi import Request, Security
from fastapi.security import SecurityScopes

from app.api.access import LOCAL_CALLER, require_role
from app.pages import cookie
from app.service.errors import Unauthorized
from app.settings import Role, Settings


def address(path: str, /, **query: object) -> str:
    """Build a URL from a path and the query parameters that are not blank.

    Users' ids belong in the query, because in a path an id such as `a/b` or `..` would change the
    route.
    """
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return quote(path) + (f"?{given}" if given else "")


@dataclass(frozen=True)
class PageContext:
    """The requested address and the signed-in planner. Templates know it as `ctx`."""

    path: str
    query: dict[str, str]
    needs_key: bool
    who: str
    """The name of the planner's key. It is empty until the planner has signed in."""
    role: Role = "viewer"

    @classmethod
    def of(cls, request: Request) -> Self:
        """Read the context from a request and its sign-in cookie."""
        settings: Settings = request.app.state.runner.settings
        signed_in = cookie.holder(request.cookies.get(cookie.NAME, ""), settings) or ""
        who = signed_in if settings.api_keys else LOCAL_CALLER
        role = settings.role_of(who) if who else "viewer"
        return cls(request.url.path, dict(request.query_params), bool(settings.api_keys), who, role)

    def link(self, **changes: object) -> str:
        """This address with some query parameters changed. A value of None removes one."""
        return address(self.path, **(self.query | changes))


async def _authorize(request: Request, needs: SecurityScopes) -> PageContext:
    if not (ctx := PageContext.of(request)).who:
        raise Unauthorized("unauthorized", "Sign in first.")
    request.state.caller = ctx.who
    require_role(ctx.who, ctx.role, needs)
    return ctx


# Each page states the least role that it needs with a parameter of one of these types.
Viewer = Annotated[PageContext, Security(_authorize, scopes=["viewer"])]
Sales = Annotated[PageContext, Security(_authorize, scopes=["sales"])]
Planner = Annotated[PageContext, Security(_authorize, scopes=["planner"])]
