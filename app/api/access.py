"""Who may call: a caller has a named API key or, if no keys are set, is on this machine.

Each route states the least role that it needs with one parameter, of the type `Viewer`, `Sales` or
`Planner`. List it before the body, so that nothing is read from a caller who is refused.
"""

import hashlib
import hmac
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request, Security
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer, SecurityScopes
from starlette.datastructures import Headers

from app.service.errors import Forbidden, Unauthorized
from app.settings import Role, Settings, allows, is_loopback

LOCAL_CALLER = "local"

_BEARER = HTTPBearer(
    scheme_name="ApiKey", description="A key from `MILLPLAN_API_KEYS`.", auto_error=False
)


def key_name(key: str, settings: Settings) -> str | None:
    """The name of an API key, or None if the key is unknown.

    The comparison takes constant time, so it reveals nothing about a key, not even its length.
    """
    given = _digest(key)
    names = [
        name
        for name, known in settings.api_keys
        if hmac.compare_digest(given, _digest(known.get_secret_value()))
    ]
    return names[0] if names else None


async def authenticate(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> str:
    """Return the caller's name, or refuse the request with 401."""
    settings: Settings = request.app.state.runner.settings
    if not settings.api_keys:
        return LOCAL_CALLER
    if name := key_name(bearer.credentials if bearer else "", settings):
        request.state.caller = name
        return name
    raise Unauthorized("unauthorized", "Send a valid key as `Authorization: Bearer KEY`.")


def require_role(name: str, role: Role, needs: SecurityScopes) -> None:
    """Refuse a caller whose role is below the one that the route states."""
    (needed,) = needs.scopes
    if not allows(role, needed):
        message = f"This needs the role {needed}, and the key of {name} has the role {role}."
        raise Forbidden("forbidden", message)


async def _authorize(
    request: Request, needs: SecurityScopes, name: Annotated[str, Depends(authenticate)]
) -> str:
    require_role(name, request.app.state.runner.settings.role_of(name), needs)
    return name


# The value of each is the name of the caller's key.
Viewer = Annotated[str, Security(_authorize, scopes=["viewer"])]
Sales = Annotated[str, Security(_authorize, scopes=["sales"])]
Planner = Annotated[str, Security(_authorize, scopes=["planner"])]


def refuse_foreign_request(headers: Headers) -> None:
    """Refuse a request from another site's page.

    This protects a service that has no keys. The check of `Host` prevents DNS rebinding, in which
    another site's name resolves to this machine.
    """
    advice = "No API keys are set. To serve other machines or sites, set MILLPLAN_API_KEYS."
    if not is_loopback(_hostname(headers.get("host", "localhost"))):
        raise Forbidden("foreign_host", f"`Host` must be this machine. {advice}")
    if not is_own_origin(headers):
        raise Forbidden("foreign_origin", f"`Origin` must be this service. {advice}")


def is_own_origin(headers: Headers) -> bool:
    """Whether `Origin` is this service. It is absent where no web page sent the request."""
    host, origin = headers.get("host", "localhost"), headers.get("origin")
    return origin is None or origin.partition("://")[2].lower() == host.lower()


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode(errors="replace")).digest()
