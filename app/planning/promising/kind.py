"""Promising, as the rest of the product sees it."""

from app.planning.kind import Kind
from app.planning.promising.check import check
from app.planning.promising.explain import explain
from app.planning.promising.plan import (
    ExplainedPromisingPlan,
    PromisingDraft,
    PromisingPlan,
    PromisingResult,
)
from app.planning.promising.problem import PromisingProblem
from app.planning.promising.warn import warn

KIND = Kind(
    name="promising",
    problem=PromisingProblem,
    draft=PromisingDraft,
    plan=PromisingPlan,
    explained_plan=ExplainedPromisingPlan,
    result=PromisingResult,
    warn=warn,
    check=check,
    explain=explain,
)
