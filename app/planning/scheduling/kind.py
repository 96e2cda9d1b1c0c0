"""Scheduling, as the rest of the product sees it."""

from app.planning.kind import Kind
from app.planning.scheduling.check import check
from app.planning.scheduling.explain import explain
from app.planning.scheduling.plan import (
    ExplainedSchedulingPlan,
    SchedulingDraft,
    SchedulingPlan,
    SchedulingResult,
)
from app.planning.scheduling.problem import SchedulingProblem
from app.planning.scheduling.warn import warn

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
)
