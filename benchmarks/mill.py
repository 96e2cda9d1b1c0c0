"""Compare the mill plan with matching first and scheduling afterwards, on one problem.

Each run has a process of its own, so that its peak memory is its own.
"""

import argparse
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

from app import planning
from app.planning.schema.jsonio import write_json
from benchmarks.cases import find_cases
from benchmarks.markdown import figure, print_header, print_row
from benchmarks.trials import PROCESSES, peak_megabytes
from benchmarks.variations import Document, another_month, larger_mill

_RUNS = ("stated", "one-price", "auto", "larger")
_TITLES = "run", "total cost", "without surplus", "late orders", "first plan (s)", "time (s)", "MB"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mill", description=__doc__)
    add = parser.add_argument
    add("places", nargs="+", type=Path, help="problem documents or their folders")
    add("--name", default="mill-month")
    add("--runs", nargs="+", choices=_RUNS, default=_RUNS)
    add("--time-limit", type=float, default=30, help="in seconds; the larger mill gets twice this")
    add("--times", type=int, default=10, help="the size of the larger mill")
    add("--month", type=int, metavar="SEED", help="draw the dates, weights and hours anew")
    add("--threads", type=int, default=os.cpu_count() or 1)
    add("--out", type=Path, help="a folder for each run's problem and result")
    arguments = parser.parse_args(argv)
    if not (cases := find_cases(arguments.places, [arguments.name])):
        parser.error(f"no problem is named {arguments.name}")
    problem = cases[0].document()
    if arguments.month is not None:
        problem = another_month(problem, arguments.month)
    print_header(*_TITLES)
    for run in arguments.runs:
        title, varied = _varied(run, problem, arguments)
        out = arguments.out and arguments.out / run
        with ProcessPoolExecutor(1, PROCESSES) as process:
            print_row(title, *process.submit(_measure, varied, out).result())


def _varied(run: str, problem: Document, arguments: argparse.Namespace) -> tuple[str, Document]:
    title, method, seconds = "the mill plan", "auto", arguments.time_limit
    if run == "stated":
        title, method = "match by the stated priorities, then schedule", "sequential"
    elif run == "one-price":
        title, method = "match with one price for every tonne, then schedule", "sequential"
        price = median(item.get("unit_cost", 0) for item in problem["plant"]["items"])
        problem = problem | {"orders": [o | {"priority": price} for o in problem["orders"]]}
    elif run == "larger":
        title, seconds = f"the mill plan, {arguments.times} times as large", 2 * seconds
        problem = larger_mill(problem, arguments.times)
    options = {"method": method, "time_limit": seconds, "threads": arguments.threads}
    return title, problem | {"options": options}


def _measure(problem: Document, out: Path | None) -> list[object]:
    times: list[float] = []
    result = planning.solve(
        "mill",
        problem,
        on_progress=lambda so_far: times.extend(so_far.seconds for _ in so_far.plans),
    )
    usage = [
        f"{min([*times, result.seconds]):.2f}",
        f"{result.seconds:.1f}",
        round(peak_megabytes()),
    ]
    if out:
        out.mkdir(parents=True, exist_ok=True)
        (out / "problem.json").write_bytes(write_json(problem))
        (out / "result.json").write_bytes(write_json(result))
    if not result.plans:
        return [result.status, "", "", *usage]
    (plan,) = result.plans
    assert planning.check("mill", problem, plan).valid
    costs = (plan.objective, plan.cost_without_surplus)
    late = sum(order.days_late != 0 for order in plan.orders)
    return [*(figure(cost and round(cost)) for cost in costs), late, *usage]


if __name__ == "__main__":
    main()
