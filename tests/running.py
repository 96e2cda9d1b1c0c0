"""Run the product for a test: on a thread, or as the real commands."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread

import httpx
import psutil
import uvicorn

from app.web import create_app

MILLPLAN = [sys.executable, "-m", "app"]
ROOT = Path(__file__).parents[1]
#: Long enough for a first start, which compiles the solvers, on a busy machine.
START_TIMEOUT = 600


def until(condition, seconds=90):
    """Poll `condition()`, and return its first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(0.05)
    return value


def client_of(port):
    url = f"http://127.0.0.1:{port}"
    return httpx.Client(base_url=url, timeout=90, trust_env=False, verify=False)


@contextmanager
def served(settings):
    """A client of the application, which runs on a thread with no workers."""
    server = uvicorn.Server(uvicorn.Config(create_app(settings), log_config=None, ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            with client_of(listener.getsockname()[1]) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


class Command(psutil.Popen):
    """A running `millplan`. For `serve`, `client` talks to it."""

    log = client = None

    def is_ready(self):
        assert self.poll() is None, self.log.read_text()
        with suppress(httpx.TransportError):
            return self.client.get("/readyz").status_code == 200


class Processes:
    """Keyword arguments are settings, such as `stall_seconds=2`."""

    def __init__(self, folder, **settings):
        self._folder, self._settings, self._started = folder, settings, []

    def start(self, *arguments, **settings):
        given = {"data_dir": self._folder / "data"} | self._settings | settings
        variables = {f"MILLPLAN_{name.upper()}": str(value) for name, value in given.items()}
        log = self._folder / f"{len(self._started)}-{arguments[0]}.log"
        with log.open("wb") as output:
            command = Command(
                [*MILLPLAN, *map(str, arguments)],
                env=os.environ | variables,
                cwd=ROOT,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        command.log = log
        self._started.append(command)
        return command

    def serve(self, *arguments, workers=1, port=None, **settings):
        """Returns once the service is ready."""
        port = port or free_port()
        command = self.start("serve", "--port", port, "--workers", workers, *arguments, **settings)
        command.client = client_of(port)
        until(command.is_ready, START_TIMEOUT)
        return command

    def worker(self, **settings):
        """Returns once the worker takes jobs."""
        command = self.start("worker", **settings)
        until(lambda: command.poll() or "Ready for jobs" in command.log.read_text(), START_TIMEOUT)
        assert command.poll() is None, command.log.read_text()
        return command

    def close(self):
        for command in self._started:
            with suppress(psutil.NoSuchProcess):
                command.resume()
                command.terminate()
        for command in self._started:
            if command.client:
                command.client.close()
            try:
                command.wait(30)
            except psutil.TimeoutExpired:
                command.kill()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]
