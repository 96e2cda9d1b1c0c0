"""The table of matching methods."""

from app.planning.schema.problem import Method

_SOLVER = "app.planning.matching.solver.methods"
_PAPERS = "app.planning.matching.papers.methods"
#: The papers' heuristics do not know these rules, so they refuse a problem that uses one.
_NOT_IN_THE_PAPERS = (
    "required",
    "complete",
    "pinned",
    "min_remnant",
    "max_waste",
    "use_cost",
    "age_bonus",
    "urgency",
    "cut_loss",
    "producible_remainder",
    "casts",
    "baseline",
)

METHODS = {
    "auto": Method(
        f"{_SOLVER}:auto", "The strongest method, with the trade-off. Pick it for daily planning."
    ),
    "branch-and-price": Method(
        f"{_SOLVER}:branch_and_price", "For a proof where the pattern LP is nearly tight."
    ),
    "column-generation": Method(
        f"{_SOLVER}:column_generation", "For the LP bound and one plan from it, with no branching."
    ),
    "cpsat": Method(f"{_SOLVER}:cpsat", "The compact model, for small problems or to compare."),
    "greedy": Method(
        f"{_PAPERS}:greedy",
        "For a plan at once: the best of the constructors.",
        _NOT_IN_THE_PAPERS,
    ),
    "backjump": Method(
        f"{_PAPERS}:backjump",
        "Iterated bipartite matching on the fixed split, to compare with its paper.",
        _NOT_IN_THE_PAPERS,
    ),
    "ateam": Method(
        f"{_PAPERS}:ateam",
        "A team of heuristics on the fixed split, for a varied front with each plan's lineage.",
        _NOT_IN_THE_PAPERS,
    ),
}
