"""Time quotes on accepted promising problems and mill plans, and a large upload of slabs.

It starts a service of its own in a temporary folder, and calls it over HTTP, one call at a time.
"""

import argparse
import random
import statistics
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from time import perf_counter, sleep
from typing import Any

import httpx

from app.planning.schema.jsonio import write_json
from benchmarks.cases import Case, find_cases
from benchmarks.markdown import print_header, print_row
from tests.running import Processes

QUOTES = 1_000
MILL_CALLS = 300
SLABS = 100_000


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.books", description=__doc__)
    parser.add_argument("places", nargs="+", type=Path)
    names = ["distributor-month", "distributor-quarter", "mill-month"]
    parser.add_argument("--names", nargs="+", default=names)
    arguments = parser.parse_args(argv)
    if not (cases := find_cases(arguments.places, arguments.names)):
        parser.error("no such problem")
    with tempfile.TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        client = processes.serve().client
        mills = [case for case in cases if "plant" in case.document()]
        if promising := [case for case in cases if case not in mills]:
            measure(client, promising)
        for case in mills:
            measure_mill(client, case.name, case.document())


def measure(client: httpx.Client, cases: Sequence[Case]) -> None:
    print_header("problem", "promises held", "accept, s", "quote: median, ms", "99th percentile")
    for case in cases:
        document = case.document()
        seconds, held = store_and_accept(client, case.name, document)
        quote = quoter(client, case.name, document, {})
        print_row(
            case.name,
            f"{held:,}",
            f"{seconds:.1f}",
            *percentiles([quote() for _ in range(QUOTES)]),
        )
    print()
    print_header("upload", "seconds", "quotes meanwhile", "median, ms", "99th percentile")
    file = made_up_slabs(SLABS)
    for label in (f"{SLABS:,} slabs as CSV", "again, replacing them"):
        seconds, latencies = _upload_while(client, file, quote)
        print_row(label, f"{seconds:.1f}", len(latencies), *percentiles(latencies))


def measure_mill(client: httpx.Client, name: str, mill: dict[str, Any]) -> None:
    """Quote orders like those of a mill, on a supply plan that names its plant."""
    lots, plan = store_and_accept_mill(client, name, mill), f"/v1/supply-plans/{name}"
    timed(client, "PUT", plan, write_json({"supply": [], "plant_id": name}))
    rng = random.Random(0)

    def call(route: str, lines: int, **terms: Any) -> tuple[float, Any]:
        orders = rng.sample(mill["orders"], lines)
        asked = [{"item": order["item"], "quantity": order["weight"]} for order in orders]
        body = {"today": mill["today"], "due": orders[0]["due"], "lines": asked} | terms
        return timed(client, "POST", f"{plan}/{route}", write_json(body))

    print(f"\n{name}: {lots} held lots\n")
    print_header("call", "with lots", "median, ms", "99th percentile")
    for label, answers in (
        ("quote from stock", [call("quotes", 1) for _ in range(MILL_CALLS)]),
        ("quote with make", [call("quotes", 1, make=True) for _ in range(MILL_CALLS)]),
        ("the same, 5 lines", [call("quotes", 5, make=True) for _ in range(MILL_CALLS)]),
        ("reserve with make", [call("reservations", 1, make=True, id=n) for n in range(100)]),
        ("quote with make, after those", [call("quotes", 1, make=True) for _ in range(MILL_CALLS)]),
    ):
        made = f"{sum(bool(answer['lots']) for _, answer in answers)} of {len(answers)}"
        print_row(label, made, *percentiles([seconds for seconds, _ in answers]))


def store_and_accept_mill(client: httpx.Client, name: str, mill: dict[str, Any]) -> int:
    """Return the number of held lots."""
    for path, book in (
        ("order-books", {"orders": mill["orders"]}),
        ("inventories", {"slabs": mill["slabs"]}),
        ("plants", mill["plant"]),
    ):
        timed(client, "PUT", f"/v1/{path}/{name}", write_json(book))
    problem = dict.fromkeys(("order_book_id", "inventory_id", "plant_id"), name)
    stated = {"today": mill["today"], "rules": mill.get("rules"), "options": {"time_limit": 10}}
    _, job = timed(client, "POST", "/v1/mill/jobs", write_json(problem | stated))
    return len(timed(client, "POST", f"/v1/jobs/{job['id']}/plans/0/accept")[1]["lots"])


def timed(client: httpx.Client, method: str, path: str, body: bytes = b"") -> tuple[float, Any]:
    started = perf_counter()
    answer = client.request(method, path, content=body, headers={"Prefer": "wait=60"})
    return perf_counter() - started, answer.raise_for_status().json()


def store_and_accept(
    client: httpx.Client, name: str, document: dict[str, Any]
) -> tuple[float, int]:
    job = store_and_solve(client, name, document)
    seconds, reservation = timed(client, "POST", f"/v1/jobs/{job}/plans/0/accept")
    return seconds, len(reservation["promises"])


def store_and_solve(client: httpx.Client, name: str, document: dict[str, Any]) -> str:
    """Return the id of the ended job."""
    supply = {part: document.get(part, []) for part in ("supply", "commitments")}
    supply["calendar"] = document.get("calendar")
    timed(client, "PUT", f"/v1/supply-plans/{name}", write_json(supply))
    timed(
        client, "PUT", f"/v1/request-books/{name}", write_json({"requests": document["requests"]})
    )
    problem = {"supply_plan_id": name, "request_book_id": name, "today": document.get("today")}
    options = {"options": {"method": "greedy", "time_limit": 50}}
    return timed(client, "POST", "/v1/promising/jobs", write_json(problem | options))[1]["id"]


def quoter(
    client: httpx.Client, name: str, document: dict[str, Any], terms: dict[str, Any]
) -> Callable[[], float]:
    """Return a timed quote for a random request of the problem, so busy items come most often."""
    rng = random.Random(0)

    def quote() -> float:
        request = rng.choice(document["requests"])
        body = {"due": request["due"], "lines": request["lines"], "today": document.get("today")}
        return timed(client, "POST", f"/v1/supply-plans/{name}/quotes", write_json(body | terms))[0]

    return quote


def _upload_while(
    client: httpx.Client, file: bytes, quote: Callable[[], float]
) -> tuple[float, list[float]]:
    latencies = []
    with ThreadPoolExecutor(1) as pool:
        upload = pool.submit(timed, client, "PUT", "/v1/inventories/yard", file)
        while not upload.done():
            latencies.append(quote())
            sleep(0.02)
    seconds, receipt = upload.result()
    assert receipt["size"] == SLABS
    return seconds, latencies


def made_up_slabs(count: int) -> bytes:
    """A clean CSV file."""
    rng = random.Random(0)
    rows = (
        f"SL-{number:07},{rng.uniform(8, 32):.3f},S{rng.choice([235, 275, 355])}JR,"
        f"{rng.randint(1, 4)},{(width := rng.randrange(900, 1800, 10))},{width + 150},1.5,4.5"
        for number in range(count)
    )
    header = "id,weight,grade,quality.surface,width_min,width_max,thickness_min,thickness_max"
    return "\n".join([header, *rows]).encode()


def percentiles(seconds: list[float]) -> list[str]:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    return [f"{1000 * cuts[percent - 1]:.1f}" for percent in (50, 99)]


if __name__ == "__main__":
    main()
