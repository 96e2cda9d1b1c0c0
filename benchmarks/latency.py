"""The latency and the memory of the service: `python -m benchmarks.latency`.

It times a second start, a ten-order job, a stop, the end of a frozen solver, oversized bodies,
and `/healthz` during a large upload. For the last two, the server may map at most 1 GB.
"""

import gzip
import io
import json
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import httpx
import psutil

from tests.running import Command, Processes, until
from tests.service.problems import ended, endless, submit

JOBS = "/v1/matching/jobs"
MB = 1_000_000
TEN_ORDERS = {
    "orders": [{"id": n, "weight": 4.5 + 1.25 * n, "route": n % 3 + 1} for n in range(10)],
    "slabs": [{"id": n, "weight": weight} for n, weight in enumerate([18.5, 21.2, 24, 12.4])],
    "options": {"max_plans": 1},
}


@contextmanager
def timed(what: str) -> Iterator[None]:
    started = time.monotonic()
    yield
    print(f"{what}: {time.monotonic() - started:.2f} s")


def milliseconds(call: Callable[[], object]) -> float:
    started = time.monotonic()
    call()
    return 1000 * (time.monotonic() - started)


def small_jobs(client: httpx.Client) -> None:
    def solve() -> None:
        address = submit(client, TEN_ORDERS, Prefer="wait=10")
        assert client.get(f"{address}/result").json()["status"] == "optimal"

    times = [milliseconds(solve) for _ in range(30)]
    print(f"ten orders, submit to result: median {median(times):.0f} ms, max {max(times):.0f} ms")


def stopped_jobs(serve: Command) -> None:
    client = serve.client
    address = submit(client, endless(), "promising")
    until(lambda: client.get(f"{address}/result").is_success)
    with timed("stop of a running job"):
        client.post(f"{address}/stop")
        ended(client, address)

    address = submit(client, endless(time_limit=1), "promising")
    until(lambda: client.get(f"{address}/result").is_success)
    (worker,) = (child for child in serve.children() if "worker" in child.cmdline())
    worker.children()[0].suspend()
    job = ended(client, address)
    started, finished = (datetime.fromisoformat(job[f"{at}_at"]) for at in ("started", "finished"))
    print(f"a frozen solver with a limit of 1 s: {(finished - started).total_seconds():.2f} s")


def inflated_workbook(template: bytes) -> bytes:
    """A workbook whose first sheet is 1.2 GB when it is decompressed."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(template)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as part:
                part.write(old.read(name))
                part.writelines([b" " * MB] * (1200 if "sheet1" in name else 0))
    return file.getvalue()


def oversized_bodies(client: httpx.Client) -> None:
    bodies = {
        "gzip of 1.2 GB": gzip.compress(b" " * (1200 * MB), compresslevel=1),
        "xlsx of 1.2 GB": inflated_workbook(client.get("/v1/matching/template").content),
        "JSON 100,000 deep": b"[" * 100_000 + b"]" * 100_000,
        "1e999999": b'{"orders": [{"id": 1, "weight": 1e999999}], "slabs": []}',
    }
    for name, body in bodies.items():
        with timed(name):
            reply = client.post(JOBS, content=body)
        print(f"  {reply.status_code} {reply.json()['detail']}")


def large_upload(client: httpx.Client) -> None:
    slabs = [{"id": f"SL-{n}", "weight": 20.5, "grade": "S235JR"} for n in range(100_000)]
    body = json.dumps({"problem": {"orders": [], "slabs": slabs}})
    times = []
    with ThreadPoolExecutor() as pool, timed(f"check of 100,000 slabs, {len(body) / MB:.0f} MB"):
        upload = pool.submit(client.post, "/v1/matching/check", content=body)
        while not upload.done():
            times.append(milliseconds(lambda: client.get("/healthz")))
            time.sleep(0.02)
    upload.result().raise_for_status()
    print(f"  /healthz meanwhile: median {median(times):.0f} ms, max {max(times):.0f} ms")


def main() -> None:
    with TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        with timed("first start"):
            serve = processes.serve()
        serve.terminate()
        serve.wait()
        with timed("second start"):
            serve = processes.serve()
        print(f"idle API process: {serve.memory_info().rss / MB:.0f} MB")
        small_jobs(serve.client)
        stopped_jobs(serve)
        for process in (serve, *(p for p in serve.children() if "-c" in p.cmdline())):
            process.rlimit(psutil.RLIMIT_AS, (1000 * MB, 1000 * MB))
        oversized_bodies(serve.client)
        large_upload(serve.client)
        print(f"API process afterwards: {serve.memory_info().rss / MB:.0f} MB")


if __name__ == "__main__":
    main()
