"""The exceptions with which the service refuses a request.

An invalid document raises `InvalidInput` instead.
"""

from collections.abc import Sequence
from typing import Any

from app.planning.schema.faults import Fault
from app.planning.schema.result import Finding

#: The response to an invalid document lists at most this many faults, and counts all of them.
MAX_FAULTS = 200


class ParameterFault(Fault):
    """A fault in a parameter of the request, not in its body. The path names the parameter."""

    @property
    def pointer(self) -> str:
        """Empty, because the fault is not in the body."""
        return ""

    @property
    def place(self) -> dict[str, str | int]:
        """The name of the parameter."""
        return {"parameter": self.path[0]}

    def __str__(self) -> str:
        return f"{self.path[0]}: {self.message}"


class Refusal(Exception):
    """A refused request: a stable `code` for programs, a `message` for people, and `facts`."""

    def __init__(self, code: str, message: str, **facts: Any) -> None:
        super().__init__(code, message)
        self.code, self.message, self.facts = code, message, facts

    def __str__(self) -> str:
        return self.message


class Malformed(Refusal):
    """The request itself cannot be read."""


class Unauthorized(Refusal):
    """The caller gave no valid API key."""


class Forbidden(Refusal):
    """The caller's role, host or origin does not allow the request."""


class NotFound(Refusal):
    """The request names something that does not exist."""


class Conflict(Refusal):
    """The stored data does not allow the request."""


class Outdated(Refusal):
    """The data has changed since the version that the caller names."""


class TooLarge(Refusal):
    """The request exceeds a limit on size."""


class Unsupported(Refusal):
    """The request uses an encoding that is not supported."""


class Unprocessable(Refusal):
    """The request is well formed but invalid, and no single field is the cause."""


class Busy(Refusal):
    """The service has too much work. The same request may succeed later."""


class Unavailable(Refusal):
    """A part of the service is down. The same request may succeed later."""


def no_longer_fits(conflicts: Sequence[Finding]) -> Conflict:
    """Return the refusal of a plan that conflicts with the stored data as it is now."""
    more = f" (and {len(conflicts) - 1:,} more)" if conflicts[1:] else ""
    message = f"The plan no longer fits the stored data: {conflicts[0].message}{more}."
    return Conflict("plan_conflicts", message, conflicts=[each.model_dump() for each in conflicts])
