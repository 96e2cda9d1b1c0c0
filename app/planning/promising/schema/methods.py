"""The table of promising methods."""

from app.planning.schema.problem import Method

_SOLVER, _PAPERS = "app.planning.promising.solver.methods", "app.planning.promising.papers"
_NOT_IN_PAPER = ("max_deliveries", "partial", "fewest_changes")

METHODS = {
    "auto": Method(f"{_SOLVER}:auto", "The strongest method. Use it unless you compare methods."),
    "greedy": Method(
        f"{_PAPERS}.greedy:run", "A plan at once, by profit per unit of stock.", _NOT_IN_PAPER
    ),
    "greedy-split": Method(
        f"{_PAPERS}.greedy_split:run",
        "A plan at once, where every request is partial and has no min_delivery.",
        ("partial: false", "min_delivery", "baseline", "fewest_changes"),
    ),
    "tabu": Method(
        f"{_PAPERS}.tabu:run", "Tabu search from the greedy plan, as in its paper.", _NOT_IN_PAPER
    ),
    "ant-colony": Method(
        f"{_PAPERS}.ant_colony:run", "Ant colony optimisation, as in its paper.", _NOT_IN_PAPER
    ),
    "cpsat": Method(f"{_SOLVER}:cpsat", "The compact model, for small problems or to compare."),
}
