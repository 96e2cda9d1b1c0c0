"""Run `auto` on a fixed set of problems, and fail where it does worse than the recorded table.

The table holds for the machine that recorded it. On another machine, record a table before you
change the solvers, and compare with that one.
"""

import argparse
import hashlib
import sys
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from math import inf
from pathlib import Path
from statistics import median

from app import planning
from app.planning.schema.jsonio import write_json
from benchmarks.cases import find_cases, kind_of
from benchmarks.markdown import figure, print_header, print_row
from benchmarks.quality.problems import PROBLEMS, Document
from benchmarks.quality.runs import sense_of, solve
from benchmarks.quality.table import Run, read_table, regressions, write_table

_SEEDS = range(3)
#: These seeds are added when a table is recorded, and before a problem is reported as worse.
_FURTHER_SEEDS = range(3, 6)
_TITLES = "problem", "objective", "recorded", "bound", "recorded", "time (s)", "recorded", "verdict"


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status: 1 if any problem is worse than recorded."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    for place in arguments.places:
        if not place.exists():
            parser.error(f"{place} does not exist")
    table, verdicts = read_table(arguments.table), []
    without = frozenset(arguments.without)
    print_header(*_TITLES)
    for name, problem in _problems(arguments):
        try:
            runs = _runs(name, problem, _SEEDS, without)
        except planning.InvalidInput as error:
            print(f"{name} is left out, because it is refused: {error.faults[0]}", file=sys.stderr)
            continue
        recorded = [run for run in table if run.digest == runs[0].digest]
        if arguments.record or (recorded and not without and regressions(runs, recorded)):
            runs += _runs(name, problem, _FURTHER_SEEDS, without)
        verdicts.append(regressions(runs, recorded) if recorded else [])
        _print(runs, recorded, verdicts[-1])
        if arguments.record:
            table = [run for run in table if run.problem != name] + runs
            write_table(arguments.table, table)
    if not verdicts:
        parser.error("no problem has such a name")
    return int(any(verdicts) and not arguments.record)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    add = parser.add_argument
    add("places", nargs="*", type=Path, help="folders or files with more problems")
    add("--names", nargs="+", default=["*"], metavar="PATTERN", help="such as 'matching-*'")
    add("--table", type=Path, default=Path(__file__).with_name("recorded.csv"))
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--record", action="store_true", help="replace these problems' rows in the table")
    mode("--without", nargs="+", default=[], metavar="STEP", help="switch these search steps off")
    add("--time-limit", type=float, default=3.0, metavar="SECONDS")
    return parser


def _problems(arguments: argparse.Namespace) -> Iterator[tuple[str, Document]]:
    """The gate's own problems, then those of the data folders, with the gate's options."""
    makers = PROBLEMS | {case.name: case.document for case in find_cases(arguments.places)}
    for name, make in makers.items():
        if any(fnmatchcase(name, pattern) for pattern in arguments.names):
            problem = make()
            if kind_of(problem):
                plans = problem.get("options", {}).get("max_plans", 1)
                options = {"time_limit": arguments.time_limit, "threads": 2, "max_plans": plans}
                yield name, problem | {"options": options}


def _runs(name: str, problem: Document, seeds: range, without: frozenset[str]) -> list[Run]:
    digest, runs = hashlib.sha256(write_json(problem)).hexdigest()[:12], []
    for seed in seeds:
        sense = sense_of(result := solve(problem, seed, without))
        objective = -sense * inf if result.objective is None else float(result.objective)
        bound = objective if result.bound is None else float(result.bound)
        seconds = (
            result.seconds if result.stopped_by == "proof" else problem["options"]["time_limit"]
        )
        runs.append(Run(name, digest, seed, sense, objective, bound, seconds))
    return runs


def _print(runs: list[Run], recorded: list[Run], worse: list[str]) -> None:
    medians = [
        figure(median(getattr(run, field) for run in some) if some else None)
        for field in ("objective", "bound", "seconds")
        for some in (runs, recorded)
    ]
    verdict = f"WORSE: {', '.join(worse)}" if worse else "ok" if recorded else "not recorded"
    print_row(f"`{runs[0].problem}`", *medians, verdict)


if __name__ == "__main__":
    sys.exit(main())
