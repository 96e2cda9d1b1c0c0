"""Read the command line and the settings, and run one command.

A command's module is imported only when it runs, because each needs different large libraries.
"""

import ctypes
import gc
import os
import signal
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version

BAD_INPUT = 2

_M_ARENA_MAX = -8
#: With Python's default of 700, garbage collection takes a sixth of the start-up time.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit code."""
    _limit_library_threads()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    arguments = _parser().parse_args(argv)
    signal.signal(signal.SIGTERM, _exit)
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


def _run(arguments: Namespace) -> int:
    from app.logs import start_logging
    from app.settings import CannotStart, read_settings

    try:
        settings = read_settings()
        start_logging(settings)
        return import_module(f"app.cli.{arguments.command}").run(arguments, settings) or 0
    except CannotStart as error:
        print(f"millplan: {error}", file=sys.stderr)
        return BAD_INPUT


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="millplan",
        description="Matching, scheduling and promising for steel mills.",
        epilog="Settings are MILLPLAN_* environment variables.",
    )
    parser.add_argument("--version", action="version", version=f"millplan {version('millplan')}")
    commands = parser.add_subparsers(dest="command", required=True)

    serve = commands.add_parser("serve", help="run the API, the pages and workers")
    serve.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    serve.add_argument("--port", type=_up_to(65535), default=8000, help="default: %(default)s")
    serve.add_argument("--workers", type=_up_to(256), default=1, metavar="N", help="default: 1")
    serve.add_argument("--example", action="store_true", help="store a made-up mill, and plan it")

    commands.add_parser("worker", help="run one more worker")
    commands.add_parser("migrate", help="bring the database up to this release")
    commands.add_parser("compile", help="compile the solvers now, not at their first use")
    _add_solve_arguments(commands.add_parser("solve", help="solve one problem, with no database"))
    return parser


def _add_solve_arguments(solve: ArgumentParser) -> None:
    solve.add_argument("kind", help="matching, scheduling, promising or mill")
    solve.add_argument("file", help=".json, .json.gz, .xlsx, or - for standard input")
    solve.add_argument("--time-limit", metavar="S", help="in seconds")
    solve.add_argument("--method", metavar="M", help="auto, or one of the kind's named methods")
    solve.add_argument("--max-plans", metavar="N", help="the most plans to return")
    solve.add_argument("--gap", metavar="G", help="stop once the gap is this small")
    solve.add_argument("--threads", metavar="N", help="default: all cores")
    solve.add_argument("--seed", metavar="N")
    solve.add_argument("--explain", action="store_true", help="explain the recommended plan")
    solve.add_argument("--verbose", action="store_true", help="print statistics per search step")
    workbook = solve.add_argument_group("for a workbook that is ambiguous")
    workbook.add_argument("--columns", help="your headers and our fields: Gewicht:weight,Charge:id")
    workbook.add_argument("--decimal", help="point or comma")
    workbook.add_argument("--dates", help="dmy, mdy or ymd")
    workbook.add_argument("--weight-unit", help="t, kg or lb")


def _up_to(most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or int(text) > most:
            raise ArgumentTypeError(f"must be a whole number from 0 to {most}")
        return int(text)

    return read


def _exit(*_: object) -> None:
    """Raise `SystemExit`, so that the child processes are stopped in order."""
    sys.exit(0)


def _limit_library_threads() -> None:
    """Call this before NumPy loads. BLAS would start a thread per core, and glibc a heap each."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[name] = "1"
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 4)
