"""A refusal, as a planner is told it."""

from dataclasses import dataclass, field
from typing import Any, Self

from fastapi.exceptions import RequestValidationError

from app.api.errors import status_of
from app.db.engine import DatabaseDown
from app.pages.forms.fields import label_of
from app.planning.common.faults import Fault, InvalidInput
from app.planning.common.words import counted
from app.service.errors import MAX_FAULTS, Refusal

#: What a planner can mend in a form and send again.
INPUT_ERRORS = (Refusal, InvalidInput)
PAGE_ERRORS = (*INPUT_ERRORS, RequestValidationError, DatabaseDown)


@dataclass(frozen=True)
class ErrorReport:
    status: int
    message: str
    faults: list[dict[str, Any]] = field(default_factory=list)
    """Each has a `message`, and a `field` or some of `sheet`, `row` and `column`."""
    facts: dict[str, Any] = field(default_factory=dict)
    """Such as `conflicts` and `reservation_ids`."""

    @classmethod
    def of(cls, error: Exception, subject: str = "This") -> Self:
        match error:
            case Refusal():
                lead = "" if subject == "This" else f"{subject} was refused. "
                return cls(status_of(error), lead + error.message, facts=error.facts)
            case InvalidInput():
                error.shorten(MAX_FAULTS)
                faults = [_located(fault) for fault in error.faults]
                return cls(422, f"{subject} was refused for {_how_many(error)}.", faults)
            case DatabaseDown():
                return cls(503, "The database is not available. Try again in a moment.")
        return cls(404, "There is no page here.")


def _located(fault: Fault) -> dict[str, Any]:
    place = getattr(fault, "place", None) or {"field": label_of(fault.path)}
    return {"message": fault.message[:1000], **place}


def _how_many(error: InvalidInput) -> str:
    count = len(error.faults) + error.left_out
    if error.left_out:
        return f"{count:,} faults; these are the first {len(error.faults)}"
    return counted(count, "fault")
