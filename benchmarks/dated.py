"""Solve a large matching problem with made-up dates and costs, or with unlimited casts."""

import argparse
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from app.planning.schema.jsonio import write_json
from benchmarks.cases import find_cases
from benchmarks.markdown import figure, print_header, print_row
from benchmarks.solvers import MILLPLAN, compile_method, solve
from benchmarks.trials import TrialSettings, run_trial
from benchmarks.variations import with_casts, with_dates

_GRACE_SECONDS = 30


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.dated", description=__doc__)
    parser.add_argument("places", nargs="+", type=Path, help="problem documents or their folders")
    parser.add_argument("--name", default="plant-year")
    parser.add_argument("--casts", action="store_true", help="add casts instead of dates and costs")
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--out", type=Path, help="save problem.json and result.json in this folder")
    arguments = parser.parse_args(argv)
    if not (cases := find_cases(arguments.places, [arguments.name])):
        parser.error(f"no problem is named {arguments.name}")
    problem = write_json((with_casts if arguments.casts else with_dates)(cases[0].document()))
    compile_method("matching", "auto")
    settings = TrialSettings("matching", MILLPLAN, arguments.time_limit, arguments.threads)
    trial, result = run_trial(partial(solve, problem), settings, _GRACE_SECONDS)
    _, objective, bound = trial.trace[-1] if trial.trace else (0, None, None)
    gap = f"{bound / objective - 1:.3%}" if objective and bound else "none"
    print_header("problem", "status", "objective", "bound", "gap", "time (s)", "peak (MB)")
    figures = figure(objective), figure(bound), gap, f"{trial.seconds:.2f}"
    print_row(f"`{cases[0].name}`", trial.status, *figures, f"{trial.peak_megabytes:,.0f}")
    if arguments.out and result:
        arguments.out.mkdir(parents=True, exist_ok=True)
        (arguments.out / "problem.json").write_bytes(problem)
        (arguments.out / "result.json").write_bytes(result)


if __name__ == "__main__":
    main()
