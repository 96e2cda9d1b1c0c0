"""What a solver reports: a serialised result, its progress figures, or a failure."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import msgspec

from app.planning.schema.fields import Figure
from app.planning.schema.jsonio import read_own_json, write_json
from app.planning.schema.result import Answer, Finding, Plan, Result, StoppedBy
from app.planning.schema.words import counted


class Progress(Answer):
    """The figures of a job's best result so far."""

    seconds: float
    """The time since the job started."""
    objective: Figure | None = None
    bound: Figure | None = None
    gap: Figure | None = None

    def __str__(self) -> str:
        figures = {"objective": self.objective, "bound": self.bound}
        parts = [f"{name} {value:f}" for name, value in figures.items() if value is not None]
        return ", ".join([*parts, f"gap {self.gap:.2%}"] if self.gap else parts)


class Failure(Answer):
    """The cause of a failed job."""

    code: str
    """`solver_crashed`, `solver_out_of_memory`, `solver_error` or `worker_lost`."""
    message: str


@dataclass(frozen=True)
class Report:
    """A solver's result as JSON, with the progress figures that the service needs from it."""

    progress: Progress
    result: bytes

    @classmethod
    def of(cls, result: Result[Any]) -> Self:
        """Serialise a result."""
        figures = {name: getattr(result, name) for name in Progress.model_fields}
        return cls(Progress(**figures), write_json(result))

    @classmethod
    def empty(cls, kind: str, method: str) -> Self:
        """The report of a solver that has not found a plan yet."""
        fields = dict.fromkeys(["stopped_by", "objective", "bound", "gap", "recommended"]) | {
            "kind": kind,
            "method": method,
            "status": "unknown",
            "seconds": 0,
            "front_complete": False,
        }
        return cls.of(Result[Plan](**fields, warnings=[], conflicts=[], plans=[]))

    def as_final(self, stopped_by: StoppedBy, seconds: float, warning: Finding) -> Self:
        """Turn an intermediate report into the final one, because the solver sends no more."""
        fields: dict[str, Any] = unparsed_fields(self.result)
        warnings = [*read_own_json(bytes(fields["warnings"])), warning]
        fields |= {"stopped_by": stopped_by, "seconds": seconds, "warnings": warnings}
        return type(self)(self.progress.model_copy(update={"seconds": seconds}), write_json(fields))


def summary_line(result: Mapping[str, Any]) -> str:
    """Summarise a result in one line, for a terminal."""
    plans = counted(len(result["plans"]), "plan")
    parts = [result["status"], str(Progress.model_validate(result)), plans]
    return f"{result['kind']}: {', '.join(filter(None, parts))} in {result['seconds']:.2f} s"


def unparsed_fields(document: bytes) -> dict[str, msgspec.Raw]:
    """Split a JSON object into its members without parsing their values."""
    return msgspec.json.decode(document, type=dict[str, msgspec.Raw])
