"""Show that the time to a first promising plan grows in proportion to the problem's size.

The time runs from the JSON text to the first checked plan with its reasons, and is the least of
three runs. The exit status is 1 where the time per line doubles from one problem to the next
larger.
"""

import argparse
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from threading import Event
from time import monotonic
from typing import NamedTuple

from app.planning.promising.kind import KIND
from app.planning.schema.jsonio import read_json, write_json
from app.planning.search.budget import Budget
from benchmarks.cases import Case, find_cases
from benchmarks.markdown import print_header, print_row


class Cost(NamedTuple):
    lines: int
    name: str
    seconds: float

    @property
    def microseconds_per_line(self) -> float:
        return 1e6 * self.seconds / max(self.lines, 1)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.first_promises", description=__doc__
    )
    parser.add_argument("places", nargs="+", type=Path)
    parser.add_argument("--names", nargs="+", default=["distributor-*"])
    arguments = parser.parse_args(argv)
    cases = find_cases(arguments.places, arguments.names)
    if len(cases) < 2:
        parser.error("two problems are needed")
    KIND.prepare("auto")
    costs = sorted(map(_measure, cases))
    print_header("problem", "lines", "first plan (s)", "per line (µs)")
    for cost in costs:
        figures = f"{cost.lines:,}", f"{cost.seconds:.2f}", f"{cost.microseconds_per_line:.0f}"
        print_row(f"`{cost.name}`", *figures)
    growth = max(b.microseconds_per_line / a.microseconds_per_line for a, b in pairwise(costs))
    parser.exit(0 if growth < 2 else 1)


def _measure(case: Case) -> Cost:
    document = case.document()
    lines = sum(len(request["lines"]) for request in document["requests"])
    raw = write_json(document)
    return Cost(lines, case.name, min(_seconds_to_first_plan(raw) for _ in range(3)))


def _seconds_to_first_plan(raw: bytes) -> float:
    started, planned = monotonic(), Event()
    problem = KIND.problem.read(read_json(raw))
    KIND.solve(problem, Budget.of(problem.options, stop=planned, report=lambda _: planned.set()))
    return monotonic() - started


if __name__ == "__main__":
    main()
