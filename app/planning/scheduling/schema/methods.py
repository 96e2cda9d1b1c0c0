"""The table of scheduling methods."""

from app.planning.scheduling.schema.records import SPLIT_LOT_FIELDS
from app.planning.schema.problem import Method

_SOLVER = "app.planning.scheduling.solver.methods"
_PAPERS = "app.planning.scheduling.papers.heuristics"
#: The paper's methods choose among schedules in which no lot is split.
_NOT_IN_PAPER = ("split_lots", "lines", *SPLIT_LOT_FIELDS, "firm_lots", "frozen_periods")

METHODS = {
    "auto": Method(
        f"{_SOLVER}:auto", "The strongest method, with the trade-off. Pick it for daily planning."
    ),
    "cpsat": Method(f"{_SOLVER}:cpsat", "The compact model, for small problems or to compare."),
    "mlkh": Method(
        f"{_PAPERS}:mlkh",
        "For a good plan and a bound at once: rounds each linear surrogate knapsack.",
        _NOT_IN_PAPER,
    ),
    "sikh": Method(
        f"{_PAPERS}:sikh",
        "The plan of one 0-1 surrogate knapsack, to compare with its paper.",
        _NOT_IN_PAPER,
    ),
    "mvh": Method(
        f"{_PAPERS}:mvh",
        "Relieves only the most overloaded period, to compare with its paper.",
        _NOT_IN_PAPER,
    ),
    "argmin": Method(
        f"{_SOLVER}:argmin",
        "Each item's cheapest schedule: what planning item by item costs.",
        _NOT_IN_PAPER,
    ),
}
