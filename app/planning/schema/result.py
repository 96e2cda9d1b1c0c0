"""The result document, which has the same form for every kind."""

from collections.abc import Sequence
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, computed_field

from app.planning.schema.fields import Figure
from app.planning.schema.words import some

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StoppedBy = Literal["proof", "gap", "time_limit", "user", "method"]

_MOST_WARNED_IDS = 100


class Answer(BaseModel):
    """The base class of the documents that millplan writes."""

    model_config = ConfigDict(
        frozen=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Plan(Answer):
    """The base class of each kind's plan."""

    objective: Figure
    found_by: list[str] = []
    """The methods that made the plan, in order."""


P = TypeVar("P", bound=Plan)


class Finding(Answer):
    """A stable code for programs, a sentence for people, and the ids that it is about."""

    code: str
    message: str
    ids: list[str] = []


def violation(code: str, message: str, *ids: str) -> Finding:
    """A finding that says which rule a plan breaks."""
    return Finding(code=code, message=message, ids=list(ids))


def warning(code: str, message: str, ids: Sequence[str] = ()) -> Finding:
    """A finding about likely mistakes. It may concern every record, so it lists the first ids."""
    return Finding(code=code, message=message, ids=list(ids[:_MOST_WARNED_IDS]))


def listing(code: str, message: str, ids: Sequence[str]) -> Finding:
    """A warning whose sentence ends with the first of its ids."""
    return warning(code, f"{message}: {some(ids)}.", ids)


class Result(Answer, Generic[P]):
    """The plans of a run, its bound, and why it ended."""

    kind: str
    method: str
    status: Status
    """`optimal`: the bound meets the objective. `unknown`: no plan was found in time."""
    stopped_by: StoppedBy | None
    """It is null while the job runs."""
    objective: Figure | None
    bound: Figure | None
    """No plan for the problem as stated has a better objective."""
    gap: Figure | None
    """|bound - objective| / max(|objective|, 1)"""
    seconds: float
    recommended: int | None
    """The index of the plan with the best objective."""
    front_complete: bool
    """Whether it is proved that the search found the whole trade-off. `max_plans` may cut it."""
    warnings: list[Finding]
    conflicts: list[Finding]
    """If the status is `infeasible`, these say which requirements cannot all hold."""
    plans: list[P]
    """The non-dominated plans, in order of rising waste or overtime cost."""


class Verdict(Answer, Generic[P]):
    """A plan as the checker scores it, and each rule that it breaks."""

    plan: P
    violations: list[Finding]
    warnings: list[Finding] = []
    """Rounded figures, and likely mistakes in the problem's data. `Kind.verdict` fills them in."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def valid(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations
