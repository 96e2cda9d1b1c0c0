"""Errors in the form in which a page shows them to the planner."""

from dataclasses import dataclass, field
from typing import Any, Self

from fastapi.exceptions import RequestValidationError

from app.api.errors import status_of
from app.db.engine import DatabaseDown
from app.pages.forms.fields import label_of
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.words import counted
from app.service.errors import MAX_FAULTS, Refusal
from app.sheets.answers import SUGGESTION

#: The errors that a planner can correct in a form, and then send the form again.
INPUT_ERRORS = (Refusal, InvalidInput)
PAGE_ERRORS = (*INPUT_ERRORS, RequestValidationError, DatabaseDown)


@dataclass(frozen=True)
class ErrorReport:
    """An error's HTTP status, its message, and the faults that the page lists."""

    status: int
    message: str
    faults: list[dict[str, Any]] = field(default_factory=list)
    """Each has a `message`, and either a `field` or some of `sheet`, `row` and `column`."""
    facts: dict[str, Any] = field(default_factory=dict)
    """Further details of a refusal, such as `conflicts` and `reservation_ids`."""

    @classmethod
    def of(cls, error: Exception, subject: str = "") -> Self:
        """Describe one of the `PAGE_ERRORS`. `subject` names what was refused."""
        match error:
            case Refusal():
                lead = f"{subject} was refused. " if subject else ""
                return cls(status_of(error), lead + error.message, facts=error.facts)
            case InvalidInput():
                error.shorten(MAX_FAULTS)
                faults = [_located(fault) for fault in error.faults]
                message = f"{subject or 'The request'} was refused because of {_how_many(error)}."
                return cls(422, message, faults)
            case DatabaseDown():
                return cls(503, "The database is not available. Try again in a moment.")
        return cls(404, "There is no page here.")


def _located(fault: Fault) -> dict[str, Any]:
    place = getattr(fault, "place", None) or {"field": label_of(fault.path)}
    # A page shows the suggested fields in its lists, and takes no parameter.
    return {"message": fault.message.partition(SUGGESTION)[0][:1000], **place}


def _how_many(error: InvalidInput) -> str:
    count = len(error.faults) + error.left_out
    if error.left_out:
        return f"{count:,} faults. These are the first {len(error.faults)}"
    return counted(count, "fault")
