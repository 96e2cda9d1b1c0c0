"""The entry of promising in the table of kinds."""

from app.planning.kind import Kind
from app.planning.promising.check import check
from app.planning.promising.explain.explained_plan import explain
from app.planning.promising.explain.warnings import warn
from app.planning.promising.schema.plan import (
    ExplainedPromisingPlan,
    PromisingDraft,
    PromisingPlan,
    PromisingResult,
)
from app.planning.promising.schema.problem import PromisingProblem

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
