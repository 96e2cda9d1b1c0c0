"""The promising methods. Each module has `run(search: Search) -> None`."""

from app.planning.schema.problem import Method

METHODS = {
    "auto": Method(f"{__name__}.auto", "The best that we can do. Pick it unless you study."),
    "greedy": Method(f"{__name__}.greedy", "For a plan at once: the most profit for the stock."),
    "tabu": Method(f"{__name__}.tabu", "Tabu search from the greedy plan, as in its paper."),
    "ant-colony": Method(
        f"{__name__}.ant_colony", "Ants with a trail from request to date, as in their paper."
    ),
    "cpsat": Method(f"{__name__}.cpsat", "The compact model, for small problems or to compare."),
}
