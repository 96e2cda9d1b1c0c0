"""The entry that registers matching with the service, the pages and the library."""

from app.planning.kind import Kind
from app.planning.matching.check import check
from app.planning.matching.explain.explained_plan import explain
from app.planning.matching.explain.warnings import warn
from app.planning.matching.schema.plan import (
    ExplainedMatchingPlan,
    MatchingDraft,
    MatchingPlan,
    MatchingResult,
)
from app.planning.matching.schema.problem import MatchingProblem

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
