"""The load times of a large plan's pages: `python -m benchmarks.pages PROBLEM.json.gz`.

It solves a matching problem on stored books, on a service of its own, and times whole page loads
in Chromium. For the search and the start page, the plan is accepted and half its slabs are removed.
"""

import gzip
import shutil
import time
from argparse import ArgumentParser
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from httpx import Client
from playwright.sync_api import Page, sync_playwright

from app.pages.context import address
from app.planning.schema.jsonio import read_json
from tests.books.erp import MATCHING, SLABS, Erp
from tests.pages.conftest import PROGRAMS, QUIET
from tests.running import Processes
from tests.service.problems import ended, submit

VIEWS = {
    "the job, redirected to its plan": "",
    "slabs, searched and sorted": "/plans/0?slabs_find=1&slabs_sort=-slab.leftover",
    "orders, searched": "/plans/0?show=orders&orders_find=SO-1",
    "cut list": "/plans/0/lists/cut_list",
    "unfilled orders": "/plans/0?show=unfilled",
    "unfilled orders, sorted": "/plans/0?show=unfilled&unfilled_sort=reason&unfilled_page=2",
}


def seconds_to_open(page: Page, url: str) -> float:
    started = time.monotonic()
    reply = page.goto(url)
    assert reply is not None
    assert reply.ok, reply.text()
    return time.monotonic() - started


def report(url: str, views: dict[str, str], repeats: int) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=next(filter(None, map(shutil.which, PROGRAMS))), args=QUIET
        )
        page = browser.new_page()
        for name, path in views.items():
            times = [seconds_to_open(page, url + path) for _ in range(repeats)]
            print(f"{name}: median {median(times):.2f} s, max {max(times):.2f} s", flush=True)


def next_morning(client: Client, job_id: str) -> dict[str, str]:
    """Accept the job's plan, put half of it at risk, and return the views of that state."""
    erp = Erp(client)
    number = erp.get(f"/v1/jobs/{job_id}/result")["recommended"]
    cuts = erp.post(f"/v1/jobs/{job_id}/plans/{number}/accept")["assignments"]
    slabs = list(dict.fromkeys(cut["slab_id"] for cut in cuts))
    erp.patch(SLABS, {"remove": slabs[::2]})
    order = cuts[0]["order_id"]
    return {
        f"the start page, with {len(slabs):,} slabs held": "/",
        "a search for one order": address("/search", q=order),
        "a search that nearly all orders match": address("/search", q=order[:1]),
        "the slabs for one order": address(f"/jobs/{job_id}/plans/{number}/assign", order=order),
    }


def what_if(client: Client, job_id: str) -> dict[str, str]:
    """Rerun the job with a higher cost of waste, and return the views of that what-if."""
    change = {"rules": {"waste_weight": 3}}
    reply = client.post(f"/v1/jobs/{job_id}/reruns", json={"change": change}).raise_for_status()
    rerun = f"/jobs/{ended(client, reply.headers['Location'])['id']}"
    changes = f"{rerun}/plans/{client.get(f'/v1{rerun}/result').json()['recommended']}/changes"
    count = client.get(f"/v1{changes}").json()["count"]
    return {
        f"the changes of a rerun, with {count:,} slabs that differ": changes,
        "those changes, searched and sorted": f"{changes}?slabs_find=1&slabs_sort=-after",
        "the form of a what-if, searched": f"{rerun}/what-if?find=SO-1",
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("problem", type=Path)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    problem = read_json(gzip.decompress(given.problem.read_bytes()))
    problem["options"] = {"time_limit": given.time_limit}
    with TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        client = processes.serve().client
        Erp(client).stock_up(problem.pop("orders"), problem.pop("slabs"))
        job = ended(client, submit(client, problem | MATCHING))
        assert job["progress"]["objective"] is not None, "no plan: raise --time-limit"
        report(f"{client.base_url}/jobs/{job['id']}", VIEWS, given.repeats)
        report(str(client.base_url), what_if(client, job["id"]), given.repeats)
        report(str(client.base_url), next_morning(client, job["id"]), given.repeats)
        started = time.monotonic()
        client.get(f"/v1/jobs/{job['id']}/plans/0?format=xlsx").raise_for_status()
        print(f"the plan's workbook: {time.monotonic() - started:.2f} s")


if __name__ == "__main__":
    main()
