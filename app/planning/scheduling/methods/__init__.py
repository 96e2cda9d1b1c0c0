"""The scheduling methods. Each module has `run(search: Search) -> None`."""

from app.planning.schema.problem import Method

METHODS = {
    "auto": Method(
        f"{__name__}.auto", "The best that we can do, with the trade-off. Pick it unless you study."
    ),
    "cpsat": Method(f"{__name__}.cpsat", "The compact model, for small problems or to compare."),
    "mlkh": Method(
        f"{__name__}.mlkh",
        "For a good plan and a bound at once: rounds each linear surrogate knapsack.",
    ),
    "sikh": Method(
        f"{__name__}.sikh", "The plan of one 0-1 surrogate knapsack, to compare with its paper."
    ),
    "mvh": Method(
        f"{__name__}.mvh",
        "Relieves only the dearest period, to compare with its paper.",
    ),
    "argmin": Method(
        f"{__name__}.argmin", "Each item's cheapest schedule: what planning item by item costs."
    ),
}
