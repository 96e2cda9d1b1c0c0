"""The four heuristics of Ben-Kheder and Yano on their own recipe (section 5), beside their tables.

    python -m benchmarks.surrogate [--problems 10] [--proofs 10]

The problems are made up from fixed seeds, and no figure depends on the machine's speed.
"""

from argparse import ArgumentParser
from decimal import Decimal
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

from app.planning.scheduling.kind import KIND
from app.planning.schema.result import Result
from app.planning.search.budget import Budget
from benchmarks.markdown import print_header, print_row

BASELINES = ("argmin", "mvh", "sikh")


class Row(NamedTuple):
    items: int
    schedules: int
    periods: int
    beta: float
    published: tuple[float, float, float, float]
    """ARGMIN, MVH and SIKH above MLKH (tables 1 to 3), and MLKH above its bound (table 4), in %."""


# The text gives 45 items for table 3, but its middle row and table 4 are those of 40.
ROWS = (
    Row(25, 10, 5, 0.5, (28.4, 11.5, 0.8, 3.4)),
    Row(25, 20, 5, 0.5, (56.3, 15.9, 1.6, 3.7)),
    Row(25, 30, 5, 0.5, (30.9, 13.0, 1.9, 3.9)),
    Row(25, 40, 5, 0.5, (39.2, 16.7, 2.6, 4.2)),
    Row(10, 25, 5, 0.5, (31.3, 11.9, 3.2, 4.2)),
    Row(20, 25, 5, 0.5, (19.6, 8.6, 1.6, 3.8)),
    Row(30, 25, 5, 0.5, (31.5, 14.0, 1.3, 3.8)),
    Row(40, 25, 5, 0.5, (36.9, 20.3, 2.6, 3.1)),
    Row(40, 20, 3, 0.5, (48.6, 14.0, 1.4, 0.5)),
    Row(40, 20, 4, 0.5, (24.7, 12.0, 2.2, 1.8)),
    Row(40, 20, 5, 0.5, (23.1, 9.7, 0.5, 3.0)),
    Row(40, 20, 6, 0.5, (29.5, 17.7, 3.4, 4.4)),
    Row(40, 20, 8, 0.5, (28.9, 15.9, 1.5, 4.7)),
    Row(40, 20, 10, 0.5, (26.5, 16.8, 1.0, 4.9)),
    Row(40, 25, 5, 0.1, (8.4, 4.1, 0.3, 1.6)),
    Row(40, 25, 5, 0.3, (26.4, 12.7, 2.2, 2.4)),
    Row(40, 25, 5, 0.7, (47.7, 24.2, 4.2, 3.9)),
    Row(40, 25, 5, 0.9, (37.8, 17.7, 3.6, 4.8)),
)


def recipe(row: Row, seed: int) -> dict[str, Any]:
    """A problem with figures to two decimals.

    Where the cheapest schedules need no overtime the paper deletes them; we draw again, so that
    the problem keeps its size.
    """
    random, shape = np.random.default_rng([seed, *row[:3]]), row[:3]
    overtime = 0.0
    while overtime < 0.01:
        cost = random.uniform(50, 150, shape[:2]).round(2)
        total = random.uniform(10 * row.periods, 100 * row.periods, (row.items, 1, 1))
        alpha = random.uniform(1, 50, shape)
        workload = (total * alpha / alpha.sum(axis=2, keepdims=True)).round(2)
        capacity = ((workload.max(axis=1) + workload.min(axis=1)).sum(axis=0) / 2).round(2)
        loads = workload[np.arange(row.items), cost.argmin(axis=1)].sum(axis=0)
        overtime = np.maximum(loads - capacity, 0).sum()
    price = row.beta / (1 - row.beta) * cost.min(axis=1).sum() / overtime
    prices = random.uniform(price / 2, 2 * price, row.periods).round(2)
    periods = [
        {"id": at, "capacity": hours, "overtime_cost": prices[at].item()}
        for at, hours in enumerate(capacity.tolist())
    ]
    return {
        "periods": periods,
        "items": list(map(_item, range(row.items), cost.tolist(), workload.tolist())),
    }


def _item(name: int, costs: list[float], workloads: list[list[float]]) -> dict[str, Any]:
    schedules = [
        {"id": at, "cost": cost, "workload": workloads[at]} for at, cost in enumerate(costs)
    ]
    return {"id": name, "schedules": schedules}


def solve(document: dict[str, Any], methods: tuple[str, ...]) -> dict[str, Result[Any]]:
    problem, results = KIND.problem.read(document), {}
    for method in methods:
        KIND.prepare(method)
        options = problem.options.read({"method": method, "max_plans": 1, "time_limit": 600})
        results[method] = KIND.solve(
            problem.model_copy(update={"options": options}), Budget.of(options)
        )
    return results


def deviations(results: dict[str, Result[Any]]) -> list[float]:
    """In the order of `Row.published`."""
    mlkh = results["mlkh"]
    above_mlkh = [_percent_above(results[name].objective, mlkh.objective) for name in BASELINES]
    return [*above_mlkh, _percent_above(mlkh.objective, mlkh.bound)]


def _percent_above(value: Decimal | None, base: Decimal | None) -> float:
    assert value is not None
    assert base is not None
    return float(100 * (value - base) / base)


def measure(row: Row, problems: int, proofs: int) -> list[str]:
    """Each heuristic's mean with the paper's in brackets, and how many problems `auto` proves."""
    runs = [
        solve(recipe(row, seed), (*BASELINES, "mlkh") + ("auto",) * (seed < proofs))
        for seed in range(problems)
    ]
    ours = map(mean, zip(*map(deviations, runs), strict=True))
    figures = [f"{own:z.1f} ({paper})" for own, paper in zip(ours, row.published, strict=True)]
    proved = [run["auto"].status == "optimal" for run in runs if "auto" in run]
    return [*figures, f"{sum(proved)} of {len(proved)}"]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=10, help="for each row")
    parser.add_argument("--proofs", type=int, default=10, help="how many of them `auto` solves")
    arguments = parser.parse_args()
    methods = (f"`{method}`" for method in (*BASELINES, "mlkh"))
    print_header("items", "schedules", "periods", "β", *methods, "`auto` proves")
    for row in ROWS:
        print_row(*row[:4], *measure(row, arguments.problems, arguments.proofs))


if __name__ == "__main__":
    main()
