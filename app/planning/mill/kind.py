"""The entry that registers the mill plan with the service, the pages and the library."""

from app.planning.kind import Kind
from app.planning.mill.check import check
from app.planning.mill.explain.explained_plan import explain
from app.planning.mill.explain.warnings import warn
from app.planning.mill.schema.plan import ExplainedMillPlan, MillDraft, MillPlan, MillResult
from app.planning.mill.schema.problem import MillProblem

KIND = Kind(
    name="mill",
    problem=MillProblem,
    draft=MillDraft,
    plan=MillPlan,
    explained_plan=ExplainedMillPlan,
    result=MillResult,
    warn=warn,
    check=check,
    explain=explain,
)
