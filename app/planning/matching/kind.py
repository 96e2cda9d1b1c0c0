"""Matching, as the rest of the product sees it."""

from app.planning.kind import Kind
from app.planning.matching.check import check
from app.planning.matching.explain import explain
from app.planning.matching.plan import (
    ExplainedMatchingPlan,
    MatchingDraft,
    MatchingPlan,
    MatchingResult,
)
from app.planning.matching.problem import MatchingProblem
from app.planning.matching.warn import warn

KIND = Kind(
    name="matching",
    problem=MatchingProblem,
    draft=MatchingDraft,
    plan=MatchingPlan,
    explained_plan=ExplainedMatchingPlan,
    result=MatchingResult,
    warn=warn,
    check=check,
    explain=explain,
)
