"""The sign-in cookie: an expiry time, signed with the planner's API key.

Any process that has the key can verify the cookie. Removing the key ends all of its sign-ins.
"""

import hmac
from time import time

from app.settings import Settings

NAME = "millplan_sign_in"
LIFETIME_SECONDS = 12 * 3600


def issue(key: str) -> str:
    """A new cookie value, signed with this key."""
    return _signed(str(int(time()) + LIFETIME_SECONDS), key)


def holder(cookie: str, settings: Settings) -> str | None:
    """The name of the key that signed the cookie, or None if it is invalid or has expired."""
    expiry = cookie.partition(".")[0]
    for name, key in settings.api_keys:
        if hmac.compare_digest(cookie.encode(), _signed(expiry, key.get_secret_value()).encode()):
            return name if int(expiry) > time() else None
    return None


def _signed(expiry: str, key: str) -> str:
    return f"{expiry}.{hmac.digest(key.encode(), f'{NAME} {expiry}'.encode(), 'sha256').hex()}"
