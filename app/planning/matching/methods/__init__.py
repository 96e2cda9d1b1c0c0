"""The matching methods. Each module has `run(search: Search) -> None`."""

from app.planning.schema.problem import Method

_BEYOND_THE_PAPERS = ("required", "complete", "pinned", "min_remnant", "max_waste")

METHODS = {
    "auto": Method(
        f"{__name__}.auto", "The best that we can do, with the trade-off. Pick it unless you study."
    ),
    "branch-and-price": Method(
        f"{__name__}.branch_and_price", "For a proof where the pattern LP is nearly tight."
    ),
    "column-generation": Method(
        f"{__name__}.column_generation", "For the LP bound and one plan from it, with no branching."
    ),
    "cpsat": Method(f"{__name__}.cpsat", "The compact model, for small problems or to compare."),
    "greedy": Method(
        f"{__name__}.greedy",
        "For a plan at once: the best of the constructors.",
        _BEYOND_THE_PAPERS,
    ),
    "backjump": Method(
        f"{__name__}.backjump",
        "Iterated bipartite matching on the fixed split, to compare with its paper.",
        _BEYOND_THE_PAPERS,
    ),
    "ateam": Method(
        f"{__name__}.ateam",
        "A team of heuristics on the fixed split, for a varied front with each plan's lineage.",
        _BEYOND_THE_PAPERS,
    ),
}
