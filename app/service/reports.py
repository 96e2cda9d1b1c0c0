"""A result on its way from the solver: its JSON, and the few figures that we look at."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import msgspec

from app.planning.common.fields import Figure
from app.planning.common.jsonio import read_own_json, write_json
from app.planning.common.result import Answer, Finding, Plan, Result, StoppedBy
from app.planning.common.words import counted


class Progress(Answer):
    seconds: float
    """Since the job started."""
    objective: Figure | None = None
    bound: Figure | None = None
    gap: Figure | None = None

    def __str__(self) -> str:
        figures = {"objective": self.objective, "bound": self.bound}
        told = [f"{name} {value:f}" for name, value in figures.items() if value is not None]
        return ", ".join([*told, f"gap {self.gap:.2%}"] if self.gap else told)


class Failure(Answer):
    code: str
    """`solver_crashed`, `solver_out_of_memory`, `solver_error` or `worker_lost`."""
    message: str


@dataclass(frozen=True)
class Report:
    progress: Progress
    result: bytes

    @classmethod
    def of(cls, result: Result[Any]) -> Self:
        figures = {name: getattr(result, name) for name in Progress.model_fields}
        return cls(Progress(**figures), write_json(result))

    @classmethod
    def blank(cls, kind: str, method: str) -> Self:
        """What there is to say before the first plan."""
        fields = dict.fromkeys(["stopped_by", "objective", "bound", "gap", "recommended"]) | {
            "kind": kind,
            "method": method,
            "status": "unknown",
            "seconds": 0,
            "front_complete": False,
        }
        return cls.of(Result[Plan](**fields, warnings=[], conflicts=[], plans=[]))

    def as_last(self, stopped_by: StoppedBy, seconds: float, warning: Finding) -> Self:
        """Make a report along the way the final one, for a solver that will send no other."""
        fields: dict[str, Any] = unparsed_fields(self.result)
        warnings = [*read_own_json(bytes(fields["warnings"])), warning]
        fields |= {"stopped_by": stopped_by, "seconds": seconds, "warnings": warnings}
        return type(self)(self.progress.model_copy(update={"seconds": seconds}), write_json(fields))


def headline(result: Mapping[str, Any]) -> str:
    """A result's JSON in one line, for a terminal."""
    plans = counted(len(result["plans"]), "plan")
    parts = [result["status"], str(Progress.model_validate(result)), plans]
    return f"{result['kind']}: {', '.join(filter(None, parts))} in {result['seconds']:.2f} s"


def unparsed_fields(document: bytes) -> dict[str, msgspec.Raw]:
    """The members of a JSON object, with no time spent on what they hold."""
    return msgspec.json.decode(document, type=dict[str, msgspec.Raw])
