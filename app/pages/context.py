"""Who is looking at which address."""

from dataclasses import dataclass
from typing import Annotated, Self
from urllib.parse import quote, urlencode

from fastapi import Depends, Request

from app.api.access import LOCAL_CALLER
from app.pages import cookie
from app.service.errors import Unauthorized
from app.settings import Settings


def address(path: str, /, **query: object) -> str:
    """Users' ids go in the query: in a path, one such as `a/b` or `..` would lead elsewhere."""
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return quote(path) + (f"?{given}" if given else "")


@dataclass(frozen=True)
class PageContext:
    path: str
    query: dict[str, str]
    needs_key: bool
    who: str
    """The name of the planner's key. Empty until the planner has signed in."""

    @classmethod
    def of(cls, request: Request) -> Self:
        settings: Settings = request.app.state.runner.settings
        signed_in = cookie.holder(request.cookies.get(cookie.NAME, ""), settings) or ""
        who = signed_in if settings.api_keys else LOCAL_CALLER
        return cls(request.url.path, dict(request.query_params), bool(settings.api_keys), who)

    def link(self, **changes: object) -> str:
        """This address with some parameters changed. None takes one away."""
        return address(self.path, **(self.query | changes))


async def _admitted(request: Request) -> PageContext:
    if not (ctx := PageContext.of(request)).who:
        raise Unauthorized("unauthorized", "Sign in first.")
    request.state.caller = ctx.who
    return ctx


Planner = Annotated[PageContext, Depends(_admitted)]
