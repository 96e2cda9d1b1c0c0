"""The load times of a large plan's pages: `python -m benchmarks.pages PROBLEM.json.gz`.

It solves a matching problem on a service of its own, and times whole page loads in Chromium.
"""

import gzip
import shutil
import time
from argparse import ArgumentParser
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

from app.planning.schema.jsonio import read_json
from tests.pages.conftest import QUIET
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


def report(job_url: str, repeats: int) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page()
        for name, path in VIEWS.items():
            times = [seconds_to_open(page, job_url + path) for _ in range(repeats)]
            print(f"{name}: median {median(times):.2f} s, max {max(times):.2f} s", flush=True)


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
        job = ended(client, submit(client, problem))
        assert job["progress"]["objective"] is not None, "no plan: raise --time-limit"
        report(f"{client.base_url}/jobs/{job['id']}", given.repeats)
        started = time.monotonic()
        client.get(f"/v1/jobs/{job['id']}/plans/0?format=xlsx").raise_for_status()
        print(f"the plan's workbook: {time.monotonic() - started:.2f} s")


if __name__ == "__main__":
    main()
