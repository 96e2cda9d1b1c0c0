"""The ways in which the service says no. Faulty documents are `InvalidInput`, not these."""

from typing import Any

from app.planning.common.faults import Fault

#: A refused document is answered with this many of its faults, and the count of all.
MAX_FAULTS = 200


class ParameterFault(Fault):
    """A fault in the parameter that its path names, and not in the body."""

    @property
    def pointer(self) -> str:
        return ""

    @property
    def place(self) -> dict[str, str | int]:
        return {"parameter": self.path[0]}

    def __str__(self) -> str:
        return f"{self.path[0]}: {self.message}"


class Refusal(Exception):
    """A stable `code` for programs, a sentence for people, and any `facts` that go with them."""

    def __init__(self, code: str, message: str, **facts: Any) -> None:
        super().__init__(code, message)
        self.code, self.message, self.facts = code, message, facts

    def __str__(self) -> str:
        return self.message


class Malformed(Refusal):
    """The request itself cannot be read."""


class Unauthorized(Refusal):
    """The caller gave no key that we know."""


class Forbidden(Refusal):
    """The request comes from where none may."""


class NotFound(Refusal):
    """There is no such thing."""


class Conflict(Refusal):
    """The stored state does not allow it."""


class Outdated(Refusal):
    """The data has changed since the version that the caller names."""


class TooLarge(Refusal):
    """The request passes a limit on size."""


class Unsupported(Refusal):
    """The request is in a form that we do not read."""


class Unprocessable(Refusal):
    """The request is well formed, and wrong as a whole."""


class Busy(Refusal):
    """There is too much work already. The same request may succeed later."""


class Unavailable(Refusal):
    """A part of the service is down. The same request may succeed later."""
