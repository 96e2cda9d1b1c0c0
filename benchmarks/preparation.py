"""Show that preparing a matching problem grows no faster than its fitting pairs.

Preparation covers every stage from the JSON text to the solver's arrays. The exit status is 1 if,
from one problem to the next larger one, time or memory grows faster than the number of pairs.
"""

import argparse
import tracemalloc
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from timeit import repeat
from typing import NamedTuple

from app.planning.matching.explain.warnings import warn
from app.planning.matching.model.presolve import presolve
from app.planning.matching.schema.fit import Fit
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.schema.jsonio import read_json, write_json
from benchmarks.cases import Case, find_cases
from benchmarks.markdown import print_header, print_row


class Cost(NamedTuple):
    """The time and the memory that preparing one problem takes."""

    pairs: int
    name: str
    seconds: float
    megabytes: float
    """The peak of what Python and NumPy allocate."""


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.preparation", description=__doc__)
    parser.add_argument("places", nargs="+", type=Path)
    parser.add_argument("--names", nargs="+", default=["plant-week", "plant-year"])
    arguments = parser.parse_args(argv)
    cases = find_cases(arguments.places, arguments.names)
    if len(cases) < 2:
        parser.error("two problems are needed")
    costs = sorted(map(_measure, cases))
    print_header("problem", "fitting pairs", "time (s)", "peak (MB)")
    for cost in costs:
        print_row(
            f"`{cost.name}`", f"{cost.pairs:,}", f"{cost.seconds:.3f}", f"{cost.megabytes:.1f}"
        )
    is_linear = [_print_growth(small, large) for small, large in pairwise(costs)]
    parser.exit(0 if all(is_linear) else 1)


def _prepare(raw: bytes) -> MatchingProblem:
    problem = MatchingProblem.read(read_json(raw))
    warn(problem)
    presolve(problem)
    return problem


def _measure(case: Case) -> Cost:
    raw = write_json(case.document())
    seconds = min(repeat(lambda: _prepare(raw), "gc.enable()", number=1, repeat=3))
    tracemalloc.start()
    problem = _prepare(raw)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    orders, _ = Fit(problem.orders, problem.slabs, problem.rules, problem.today).pairs()
    return Cost(len(orders), case.name, seconds, peak / 1e6)


def _print_growth(small: Cost, large: Cost) -> bool:
    pairs = large.pairs / max(small.pairs, 1)
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    print_row(f"`{large.name}` / `{small.name}`", *(f"{r:.1f}" for r in (pairs, time, memory)))
    return max(time, memory) <= pairs


if __name__ == "__main__":
    main()
