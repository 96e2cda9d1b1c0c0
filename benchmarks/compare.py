"""Compare millplan with a textbook model in CP-SAT and HiGHS. The solvers run one at a time."""

import argparse
import os
import tomllib
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatchcase
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from app.planning.kinds import KINDS
from app.planning.schema.jsonio import write_json
from benchmarks.archive import TrialArchive
from benchmarks.cases import Case, find_cases, kind_of
from benchmarks.markdown import figure, print_header, print_row
from benchmarks.solvers import MILLPLAN, PEERS, compile_method, solve
from benchmarks.trials import PROCESSES, Trial, TrialSettings, run_trial

_TITLES = "problem", "solver", "limit (s)", "status", "objective", "bound", "time (s)", "peak (MB)"


def main(argv: Sequence[str] | None = None) -> None:
    parser = _parser()
    arguments = parser.parse_args(argv)
    for place in arguments.places:
        if not place.exists():
            parser.error(f"{place} does not exist")
    for pattern in arguments.names:
        if not find_cases(arguments.places, [pattern]):
            parser.error(f"no problem is named {pattern}")
    print_header(*_TITLES)
    with TemporaryDirectory() as scratch:
        for case in find_cases(arguments.places, arguments.names):
            for trial in _trials(case, arguments, arguments.out or Path(scratch)):
                _print(case.name, trial)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    add, solvers = parser.add_argument, [MILLPLAN, *PEERS]
    methods = sorted({name for kind in KINDS.values() for name in kind.problem.methods})
    add("places", nargs="+", type=Path, help="problem documents, public data or their folders")
    add("--names", nargs="+", default=["*"], metavar="PATTERN", help="such as mkc or 'm8-*'")
    add("--solvers", nargs="+", default=solvers, choices=solvers)
    add(
        "--methods",
        nargs="+",
        default=["auto"],
        choices=methods,
        help="millplan's methods; each runs on the kinds that have it",
    )
    add("--max-plans", type=int, default=1)
    add(
        "--time-limit",
        nargs="+",
        type=_time_limit,
        default=[],
        metavar="[PATTERN=]SECONDS",
        help="millplan's time limits, which override time_limits.toml",
    )
    add("--peer-time-limit", type=float, default=60.0, metavar="SECONDS")
    add(
        "--grace",
        type=float,
        default=30.0,
        metavar="SECONDS",
        help="how long a solver may overrun its limit before it is killed",
    )
    add("--threads", type=int, default=os.cpu_count() or 1, help="for millplan and CP-SAT")
    add("--seed", type=int, default=0)
    add("--out", type=Path, help="save trials in this folder, and reuse those already there")
    return parser


def _time_limit(text: str) -> tuple[str, float]:
    pattern, _, seconds = text.rpartition("=")
    return pattern or "*", float(seconds)


def _trials(case: Case, arguments: argparse.Namespace, out: Path) -> Iterator[Trial]:
    """Run or reuse each trial of an instance. A JSON file that is not a problem has no trials."""
    document = case.document()
    if (kind := kind_of(document)) is None:
        return
    problem = write_json(document)
    archive = TrialArchive(out / case.name, problem)
    for settings in _settings(case.name, kind, arguments):
        if (trial := archive.find(settings)) is None:
            if settings.solver == MILLPLAN:
                _precompile(kind, settings.method)
            trial, result = run_trial(partial(solve, problem), settings, arguments.grace)
            archive.save(trial, result)
        yield trial


def _settings(name: str, kind: str, arguments: argparse.Namespace) -> Iterator[TrialSettings]:
    stated = tomllib.loads(Path(__file__).with_name("time_limits.toml").read_text())
    limits = [*arguments.time_limit, *stated.items()]
    limit = next(float(seconds) for pattern, seconds in limits if fnmatchcase(name, pattern))
    threads, seed = arguments.threads, arguments.seed
    for solver in arguments.solvers:
        if solver in PEERS:
            yield TrialSettings(kind, solver, arguments.peer_time_limit, threads, seed)
            continue
        for method in filter(KINDS[kind].problem.methods.__contains__, arguments.methods):
            yield TrialSettings(kind, solver, limit, threads, seed, method, arguments.max_plans)


@cache
def _precompile(kind: str, method: str) -> None:
    """Compile in a separate process, so that no trial's peak memory includes the compiler."""
    with ProcessPoolExecutor(1, PROCESSES) as pool:
        pool.submit(compile_method, kind, method).result()


def _print(name: str, trial: Trial) -> None:
    _, objective, bound = trial.trace[-1] if trial.trace else (0, None, None)
    print_row(
        f"`{name}`",
        trial.settings.label,
        f"{trial.settings.time_limit:g}",
        trial.status,
        figure(objective),
        figure(bound),
        f"{trial.seconds:.2f}",
        f"{trial.peak_megabytes:,.0f}",
    )


if __name__ == "__main__":
    main()
