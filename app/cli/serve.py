"""`millplan serve`: run the web server, the workers and, by default, an embedded database."""

import os
import signal
import socket
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from app.db.embedded import embedded_server
from app.processes import Child, SupervisedProcess, end_all_children, start_child
from app.settings import CannotStart, Settings, is_loopback
from app.worker import machine


def run(arguments: Namespace, settings: Settings) -> None:
    """Start all parts of the service, and stop them in reverse order on SIGTERM or Ctrl-C."""
    signal.signal(signal.SIGINT, signal.getsignal(signal.SIGTERM))
    # Child processes must not import a folder named `app` from the user's working directory.
    os.environ["PYTHONSAFEPATH"] = "1"
    with ExitStack() as stack:
        stack.callback(end_all_children)
        listener = stack.enter_context(_bind(arguments.host, arguments.port, settings))
        if not settings.database_url:
            stack.enter_context(embedded_server(settings))
        drain = stack.enter_context(_workers(arguments.workers, settings))
        # This import is late, so that the workers load their solvers at the same time.
        from app.cli.server import serve_http

        serve_http(listener, arguments, settings, on_shutdown=drain)


@contextmanager
def _bind(host: str, port: int, settings: Settings) -> Iterator[socket.socket]:
    """Bind the address first, so that a wrong address is refused before anything has started."""
    if not settings.api_keys and not is_loopback(host):
        raise CannotStart(
            f"no API keys are set, so anyone who reaches {host or 'this machine'} could use the "
            "service. Set MILLPLAN_API_KEYS=name:key, or listen on 127.0.0.1."
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind((host, port))
        except OSError as error:
            advice = "choose another --host or --port"
            raise CannotStart(f"cannot listen on {host}:{port} ({error}); {advice}") from None
        yield listener


@contextmanager
def _workers(count: int, settings: Settings) -> Iterator[Callable[[], None]]:
    """Supervise the workers. Yield a function that asks all of them to shut down."""
    workers = [
        SupervisedProcess("A worker", partial(_start, count, settings), signal.SIGTERM)
        for _ in range(count)
    ]

    def drain() -> None:
        for worker in workers:
            worker.ask_to_stop()

    try:
        yield drain
    finally:
        drain()
        for worker in workers:
            worker.stop(settings.drain_seconds + 2)


def _start(workers: int, settings: Settings) -> Child:
    share = {
        "MILLPLAN_THREADS": str(machine.threads(settings, workers)),
        "MILLPLAN_SOLVER_MEMORY_MB": str(machine.solver_memory_mb(settings, workers)),
    }
    command = [sys.executable, "-m", "app", "worker"]
    return start_child(command, signal.SIGTERM, env=os.environ | share)
