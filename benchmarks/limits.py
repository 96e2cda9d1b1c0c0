"""Measure the API's memory after large uploads, and its quotes while another book is locked.

It starts a service of its own in a temporary folder, and calls it over HTTP. The uploads are
made up. The large Accept needs a folder with a promising problem.
"""

import argparse
import gzip
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from time import perf_counter, sleep
from typing import Any

import httpx
import psutil

from app.planning.schema.jsonio import write_json
from benchmarks.books import percentiles, quoter, store_and_solve, timed
from benchmarks.cases import find_cases
from benchmarks.markdown import print_header, print_row
from tests.running import Processes

MB = 1_000_000
UPLOAD_MB = 40
TARGET_MB = 300
TARGET_SECONDS = 15
WRITERS = 50


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.limits", description=__doc__)
    parser.add_argument("places", nargs="*", type=Path, help="without any, it measures the memory")
    parser.add_argument("--name", default="distributor-quarter")
    parser.add_argument("--rounds", type=int, default=3, help="how many Accepts")
    parser.add_argument("--rows", default="", help="a pattern that selects the rows on memory")
    arguments = parser.parse_args(argv)
    cases = find_cases(arguments.places, [arguments.name])
    if arguments.places and not cases:
        parser.error("no such problem")
    with tempfile.TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        api = processes.serve(workers=len(cases[:1]))
        if cases:
            measure_waiting(api.client, cases[0].document(), arguments.rounds)
        else:
            measure_memory(api, api.client, arguments.rows)


def measure_memory(api: psutil.Process, client: httpx.Client, rows: str) -> None:
    """The API only passes a body on, so long notes cost it as much as many records would."""
    slabs = [{"id": n, "weight": 20, "meta": {"note": "x" * (MB // 10)}} for n in range(400)]
    book = write_json({"slabs": slabs})
    problem = write_json({"orders": [], "slabs": slabs})
    assert len(book) // MB == UPLOAD_MB
    packed, broken = gzip.compress(book), b"x" + book

    def put(number: int, content: Any) -> httpx.Response:
        return client.put(f"/v1/inventories/{number}", content=content)

    def form(_: int) -> httpx.Response:
        return client.post("/books/new/inventory", files={"inventory": ("yard.json", book)})

    def download(_: int) -> httpx.Response:
        return client.get(f"{job}/problem", headers={"Accept-Encoding": "identity"})

    print(f"Idle: {api.memory_info().rss / MB:.0f} MB\n")
    print_header("calls of 40 MB", "statuses", "peak, MB", "after, MB", "seconds to get there")
    job = client.post("/v1/matching/jobs", content=problem).headers["Location"]
    for label, count, at_once, call in (
        ("50 uploads in turn", 50, 1, lambda _: put(0, book)),
        ("20 uploads at once", 20, 20, lambda n: put(n, book)),
        ("20 chunked at once", 20, 20, lambda n: put(n, iter([book]))),
        ("20 gzipped at once", 20, 20, lambda n: put(n, packed)),
        ("20 invalid in turn", 20, 1, lambda n: put(n, broken)),
        ("20 forms at once", 20, 20, form),
        ("20 downloads at once", 20, 20, download),
    ):
        if re.search(rows, label):
            print_row(label, *_memory_during(api, call, count, at_once))


def _memory_during(
    api: psutil.Process, call: Callable[[int], httpx.Response], count: int, at_once: int
) -> list[str]:
    peak = 0
    with ThreadPoolExecutor(at_once) as pool:
        calls = [pool.submit(lambda n: call(n).status_code, n) for n in range(count)]
        while not all(each.done() for each in calls):
            peak = max(peak, api.memory_info().rss)
            sleep(0.02)
    ended = perf_counter()
    while api.memory_info().rss >= TARGET_MB * MB and perf_counter() < ended + TARGET_SECONDS:
        sleep(0.02)
    seconds = perf_counter() - ended
    sleep(0.5)
    statuses = _counted([each.result() for each in calls])
    return [statuses, f"{peak / MB:.0f}", f"{api.memory_info().rss / MB:.0f}", f"{seconds:.1f}"]


def measure_waiting(client: httpx.Client, document: dict[str, Any], rounds: int) -> None:
    """The writers release, reserve and patch. They all start once the Accept has its lock."""
    store_and_solve(client, "other", document)
    quote, every_latency = quoter(client, "other", document, {}), []
    for _ in range(50):
        quote()
    print_header(
        "accept, s", "writers", "their median wait, s", "quotes", "median, ms", "99th", "longest"
    )
    for number in range(rounds):
        plan = f"/v1/supply-plans/busy-{number}"
        job = store_and_solve(client, f"busy-{number}", document)
        writers = _writers(client, plan, document)
        with ThreadPoolExecutor(WRITERS + 2) as pool:
            accept = pool.submit(client.post, f"/v1/jobs/{job}/plans/0/accept")
            waiting = pool.submit(_start_once_locked, client, pool, writers, accept)
            latencies = []
            while not accept.done():
                latencies.append(quote())
                sleep(0.005)
            answers = [writer.result() for writer in waiting.result()]
        waits = sorted(answer.elapsed.total_seconds() for answer in answers)
        print_row(
            f"{accept.result().raise_for_status().elapsed.total_seconds():.1f}",
            _counted([answer.status_code for answer in answers]),
            f"{waits[WRITERS // 2]:.1f}",
            len(latencies),
            *percentiles(latencies),
            f"{1000 * max(latencies):.0f}",
        )
        every_latency += latencies
    longest = f"{1000 * max(every_latency):.0f}"
    print_row("all", "", "", len(every_latency), *percentiles(every_latency), longest)


def _writers(client: httpx.Client, plan: str, document: dict[str, Any]) -> list[httpx.Request]:
    """They use an item of their own, so that the plan can still be accepted."""
    stock = write_json({"upsert": [{"item": "spare", "quantity": 1000}]})
    timed(client, "PATCH", plan, stock)

    def reserving(number: int) -> httpx.Request:
        asked = {"id": f"live-{number}", "due": document["requests"][0]["due"]}
        asked |= {"today": document.get("today"), "lines": [{"item": "spare", "quantity": 1}]}
        return client.build_request("POST", f"{plan}/reservations", content=write_json(asked))

    held = [client.send(reserving(n)).raise_for_status().headers["Location"] for n in range(30)]
    return [
        *(client.build_request("POST", f"{reservation}/release") for reservation in held),
        *(reserving(n) for n in range(30, WRITERS - 2)),
        *(client.build_request("PATCH", plan, content=stock) for _ in range(2)),
    ]


def _start_once_locked(
    client: httpx.Client,
    pool: ThreadPoolExecutor,
    writers: list[httpx.Request],
    accept: Future[Any],
) -> list[Any]:
    """Repeat a harmless write until it has to wait."""
    while not accept.done():
        probe = pool.submit(client.send, writers[0])
        sleep(0.1)
        if not probe.done():
            return [probe, *(pool.submit(client.send, writer) for writer in writers[1:])]
    raise SystemExit("The Accept ended before a writer had to wait. Choose a larger problem.")


def _counted(statuses: list[int]) -> str:
    return ", ".join(f"{count} of {status}" for status, count in sorted(Counter(statuses).items()))


if __name__ == "__main__":
    main()
