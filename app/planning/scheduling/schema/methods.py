"""The table of scheduling methods."""

from app.planning.schema.problem import Method

_SOLVER = "app.planning.scheduling.solver.methods"
_PAPERS = "app.planning.scheduling.papers.heuristics"

METHODS = {
    "auto": Method(
        f"{_SOLVER}:auto", "The strongest method, with the trade-off. Pick it for daily planning."
    ),
    "cpsat": Method(f"{_SOLVER}:cpsat", "The compact model, for small problems or to compare."),
    "mlkh": Method(
        f"{_PAPERS}:mlkh",
        "For a good plan and a bound at once: rounds each linear surrogate knapsack.",
    ),
    "sikh": Method(
        f"{_PAPERS}:sikh", "The plan of one 0-1 surrogate knapsack, to compare with its paper."
    ),
    "mvh": Method(
        f"{_PAPERS}:mvh", "Relieves only the most overloaded period, to compare with its paper."
    ),
    "argmin": Method(
        f"{_SOLVER}:argmin", "Each item's cheapest schedule: what planning item by item costs."
    ),
}
