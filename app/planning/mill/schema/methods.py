"""The table of the mill's methods."""

from app.planning.schema.problem import Method

_SOLVER = "app.planning.mill.solver.methods"

METHODS = {
    "auto": Method(
        f"{_SOLVER}:auto", "Gives the surplus to the orders that save most. Pick it for planning."
    ),
    "sequential": Method(
        f"{_SOLVER}:sequential", "Matches by the stated priorities and then schedules, to compare."
    ),
}
