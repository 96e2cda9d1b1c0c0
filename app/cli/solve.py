"""`millplan solve`: the result on standard output, and progress on standard error."""

import signal
import sys
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

from tqdm import tqdm

from app.cli.main import BAD_INPUT
from app.planning.kind import Kind
from app.planning.kinds import KINDS
from app.planning.schema.documents import Document, did_you_mean
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.jsonio import read_own_json, write_json
from app.planning.schema.problem import Options, Problem
from app.planning.schema.words import some
from app.service.errors import Refusal
from app.service.jobs.reports import Failure, Report, summary_line
from app.service.uploads import GZIP_MARK, Upload, gunzip, reading_warnings
from app.settings import CannotStart, Settings
from app.sheets.hints import Hints
from app.worker import machine
from app.worker.solver import Solver, SolverTask
from app.worker.warm import allow_temporary_cache, notify_on_compile

_BAR = "{bar:24} {n:.1f} of {total:g} s  {desc}"
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_print_to_stderr = partial(print, file=sys.stderr)


def run(arguments: Namespace, settings: Settings) -> int:
    """Solve one problem and print its result. Return the exit code."""
    if not (kind := KINDS.get(arguments.kind)):
        raise CannotStart(
            f"{arguments.kind!r} is not a kind; {did_you_mean(arguments.kind, KINDS)}"
        )
    try:
        upload, started = _upload(arguments.file, settings), monotonic()
        problem = _problem(kind, upload, arguments)
    except (InvalidInput, Refusal) as error:
        _print_to_stderr(f"millplan: {arguments.file} is refused:\n{error}")
        return BAD_INPUT
    task = _prepare_task(kind, problem, monotonic() - started, settings)
    outcome, statistics = _solve(replace(task, wants_statistics=arguments.verbose))
    if statistics:
        _print_to_stderr(statistics)
    if isinstance(outcome, Failure):
        _print_to_stderr(f"millplan: {outcome.message}")
        return 1
    _write(kind, problem, read_own_json(outcome.result), arguments.explain)
    return 0


def _upload(file: str, settings: Settings) -> Upload:
    try:
        raw = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    except OSError as error:
        raise InvalidInput([Fault((), f"cannot be read: {error.strerror}")]) from None
    raw = gunzip(raw, settings) if raw.startswith(GZIP_MARK) else raw
    return Upload(raw, settings, file.lower().endswith((".xlsx", ".xls", ".csv")))


def _problem(kind: Kind, upload: Upload, arguments: Namespace) -> Problem:
    imported = upload.read(kind.problem, Hints.read(_flags(Hints, arguments)))
    for warning in reading_warnings(imported):
        _print_to_stderr(f"warning: {warning.message}")
    imported.data = _with_options(imported.data, _flags(Options, arguments))
    return imported.document()


def _flags(model: type[Document], arguments: Namespace) -> dict[str, str]:
    given = vars(arguments).items()
    return {
        name: value for name, value in given if name in model.model_fields and value is not None
    }


def _with_options(data: Any, flags: dict[str, str]) -> Any:
    """Let the flags override the file's options, before both are validated together."""
    if flags and isinstance(data, dict) and isinstance(data.get("options") or {}, dict):
        return data | {"options": (data.get("options") or {}) | flags}
    return data


def _prepare_task(
    kind: Kind, problem: Problem, reading_seconds: float, settings: Settings
) -> SolverTask:
    """Reading the problem counts against the time limit. Loading its method does not."""
    allow_temporary_cache()
    with notify_on_compile(_print_to_stderr):
        kind.prepare(problem.options.method)
    return SolverTask(
        kind=kind,
        method=problem.options.method,
        problem=lambda: problem,
        started=monotonic() - reading_seconds,
        time_limit=float(problem.options.time_limit),
        threads=machine.threads(settings),
        memory_mb=machine.solver_memory_mb(settings),
    )


def _solve(task: SolverTask) -> tuple[Report | Failure, str]:
    """The outcome and the statistics. Ctrl-C stops the search and keeps its best plans."""
    with (
        closing(Solver(task)) as solver,
        tqdm(total=task.time_limit, bar_format=_BAR, leave=False, disable=None) as bar,
    ):
        previous = {
            stop_signal: signal.signal(stop_signal, lambda *_: solver.stop())
            for stop_signal in _STOP_SIGNALS
        }
        while not solver.outcome:
            bar.n = min(solver.seconds, task.time_limit)
            bar.set_description_str(str(solver.latest.progress) if solver.latest else "")
            solver.watch(0.1)
        for stop_signal, handler in previous.items():
            signal.signal(stop_signal, handler)
        return solver.outcome, solver.statistics


def _write(kind: Kind, problem: Problem, result: dict[str, Any], explain: bool) -> None:
    if explain and (best := result["recommended"]) is not None:
        plans = result["plans"]
        plans[best] = kind.explain(problem, kind.plan.model_validate(plans[best]))
    for warning in result["warnings"]:
        _print_to_stderr(f"warning: {warning['message']}")
    _print_to_stderr(summary_line(result))
    if attributes := result.get("matched_on"):
        _print_to_stderr(f"Matched on {some(attributes, len(attributes))}.")
    if note := result.get("matched_on_note"):
        _print_to_stderr(note)
    # A reader such as `head` may leave early, which is no error.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.stdout.buffer.write(write_json(result) + b"\n")
