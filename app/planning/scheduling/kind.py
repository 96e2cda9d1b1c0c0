"""The scheduling kind, as the rest of the product sees it."""

from app.planning.kind import Kind
from app.planning.scheduling.check import check
from app.planning.scheduling.explain.explained_plan import explain
from app.planning.scheduling.explain.warnings import warn
from app.planning.scheduling.schema.plan import (
    ExplainedSchedulingPlan,
    SchedulingDraft,
    SchedulingPlan,
    SchedulingResult,
)
from app.planning.scheduling.schema.problem import SchedulingProblem

KIND = Kind(
    name="scheduling",
    problem=SchedulingProblem,
    draft=SchedulingDraft,
    plan=SchedulingPlan,
    explained_plan=ExplainedSchedulingPlan,
    result=SchedulingResult,
    warn=warn,
    check=check,
    explain=explain,
    recommended={"rules": {"split_lots": True}},
)
