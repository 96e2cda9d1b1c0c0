"""Show what each search step wins: run `auto` with it and without it, on a problem that needs it.

A problem is made up, or comes from the data folders. Of several seeds, the run with the median
objective is shown.
"""

import argparse
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from functools import cache, partial
from math import inf
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from app.planning.schema.result import Result
from benchmarks.cases import find_cases
from benchmarks.markdown import figure, print_header, print_row
from benchmarks.quality.problems import PROBLEMS, Document, lot_sizing
from benchmarks.quality.runs import sense_of, solve


class Trial(NamedTuple):
    """A step, and a problem on which it matters."""

    solver: str
    step: str
    problem: str
    time_limit: float = 3
    max_plans: int = 1


TRIALS = [
    Trial("matching", "column-generation", "matching-priced"),
    Trial("matching", "annealing", "matching-many-slabs"),
    Trial("matching", "dive", "matching-slab-design"),
    Trial("matching", "branch-and-price", "matching-dated"),
    Trial("matching", "enumeration", "steel-mill-2-18"),
    Trial("matching", "branch-and-cut", "hard28-13"),
    Trial("matching", "pool-cuts", "steel-mill-4-13", 5),
    Trial("matching", "pool-dive", "triplets-501"),
    Trial("matching", "completion-cuts", "all-complete", 10),
    Trial("matching", "surrogate-bound", "knapsacks-50_500_2"),
    Trial("matching", "surrogate-packing", "knapsacks-50_500_2"),
    Trial("matching", "cpsat", "matching-trade-off", max_plans=20),
    Trial("matching", "waste-prices", "yard-rich", 5, max_plans=20),
    Trial("MMKP", "dual-ascent", "distributor-quarter", 10),
    Trial("MMKP", "sifting", "m8-1"),
    Trial("MMKP", "knapsack-bound", "plain-requests", 5),
    Trial("MMKP", "quick-search", "promising-dense-small"),
    Trial("MMKP", "core-search", "promising-dense"),
    Trial("MMKP", "annealing", "promising-sparse"),
    Trial("MMKP", "local-annealing", "supplygraph", 4),
    Trial("MMKP", "rins", "distributor-month", 5),
    Trial("MMKP", "reduced-cost-fixing", "promising-dense-small"),
    Trial("MMKP", "branch-and-bound", "promising-dense-small"),
    Trial("MMKP", "cpsat", "promising-many-lines"),
    Trial("deliveries", "lagrangian-bound", "promising-split"),
    Trial("deliveries", "mixed-knapsack-bound", "split-requests", 10),
    Trial("deliveries", "lp-rounding", "promising-partial"),
    Trial("deliveries", "pattern-knapsack", "split-requests", 10),
    Trial("deliveries", "ruin-and-recreate", "promising-split"),
    Trial("unsplit lots", "path-dual-ascent", "lots-100x200"),
    Trial("unsplit lots", "column-generation", "scheduling-lots"),
    Trial("unsplit lots", "pool-search", "scheduling-lots"),
    Trial("unsplit lots", "softened-search", "lots-tightly-capped"),
    Trial("unsplit lots", "network-cpsat", "scheduling-lots-small"),
    Trial("unsplit lots", "weighted-sum", "lots-60x20", max_plans=20),
    Trial("split lots", "lagrangian-ascent", "scheduling-split-many-items"),
    Trial("split lots", "annealing", "trigeiro-X11429A", 2),
    Trial("split lots", "crossover", "trigeiro-X11219A", 5),
    Trial("split lots", "rounding", "pharma-1", 2),
    Trial("split lots", "unsplit-start", "trigeiro-G57", 4),
    Trial("mill", "priced-rounds", "mill-busy-line"),
    Trial("mill", "marginal-costs", "mill-month", 10),
]
#: These steps need a baseline, or do not improve the objective or the bound of a large problem.
NOT_MEASURED = {
    "tie-breaks": "It chooses between plans with equal figures.",
    "few-changes": "It keeps the cuts of a baseline.",
    "fewest-changes": "It keeps the promises of a baseline.",
    "baseline-setups": "It keeps the setups of a baseline.",
    "shortfall": "It finds the hours that a mill without a plan lacks.",
    "infeasibility": "It proves that a mill has no plan.",
    "probing-rounds": "It finds the optimum of a tiny mill.",
    "lot-sizing-cpsat": "It proves the optimum of a tiny plant.",
}

_MORE_PROBLEMS = {
    "lots-100x200": partial(lot_sizing, 100, 200, 84, None),
    "lots-tightly-capped": partial(lot_sizing, 25, 24, 88, 4),
}
_TRADE_OFF_POINTS = 10


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.steps", description=__doc__)
    parser.add_argument("places", nargs="*", type=Path, help="folders with the other problems")
    parser.add_argument("--steps", nargs="+", default=["*"], metavar="PATTERN")
    parser.add_argument("--seeds", type=int, default=1, help="the number of runs per cell")
    arguments = parser.parse_args(argv)
    makers = PROBLEMS | _MORE_PROBLEMS
    makers |= {case.name: case.document for case in find_cases(arguments.places)}
    print_header("solver", "step", "problem", "limit (s)", "with it", "without it")
    for trial in TRIALS:
        if trial.problem in makers and any(fnmatchcase(trial.step, p) for p in arguments.steps):
            make = makers[trial.problem]
            both = [
                _median_run(make, trial.time_limit, trial.max_plans, arguments.seeds, without)
                for without in (frozenset(), frozenset([trial.step]))
            ]
            names = f"`{trial.step}`", f"`{trial.problem}`", f"{trial.time_limit:g}"
            print_row(trial.solver, *names, *_cells(both, trial.max_plans))


@cache
def _median_run(
    make: Callable[[], Document], limit: float, plans: int, seeds: int, without: frozenset[str]
) -> Result[Any]:
    problem = make() | {"options": {"time_limit": limit, "threads": 2, "max_plans": plans}}
    results = [solve(problem, seed, without) for seed in range(seeds)]

    def quality(result: Result[Any]) -> tuple[float, float]:
        signed = -inf if result.objective is None else sense_of(result) * float(result.objective)
        return signed, -result.seconds

    return sorted(results, key=quality)[seeds // 2]


def _cells(results: list[Result[Any]], max_plans: int) -> list[str]:
    if max_plans == 1 or any(result.front_complete for result in results):
        return [_outcome(result) for result in results]
    return [f"mean {figure(round(each))}" for each in _means_along_trade_off(results)]


def _outcome(result: Result[Any]) -> str:
    if result.objective is None:
        return "no plan"
    objective = figure(float(result.objective))
    if result.stopped_by == "proof":
        return f"{objective} ✓ {result.seconds:.2f}"
    return objective if result.bound is None else f"{objective} ({figure(float(result.bound))})"


def _means_along_trade_off(results: list[Result[Any]]) -> list[float]:
    """The mean of the best value or schedule cost, within even limits on waste or overtime cost."""
    is_matching = results[0].kind == "matching"
    names = ("waste", "applied_value") if is_matching else ("overtime_cost", "schedule_cost")
    fronts = [[[float(getattr(p, name)) for name in names] for p in r.plans] for r in results]
    least, most = (max(end(front)[0] for front in fronts) for end in (min, max))
    limits = [least + (most - least) * n / _TRADE_OFF_POINTS for n in range(_TRADE_OFF_POINTS)]
    best = max if is_matching else min
    return [
        mean(best(value for used, value in front if used <= limit) for limit in limits)
        for front in fronts
    ]


if __name__ == "__main__":
    main()
