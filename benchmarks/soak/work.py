"""What the clients do. Each task makes one job, and the tasks of a round run at the same time."""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from threading import Lock
from typing import Any

import httpx

from app import planning
from app.planning.kinds import KINDS
from app.planning.schema.jsonio import read_json
from benchmarks.soak import books
from benchmarks.soak.books import Data
from tests.books.erp import MATCHING, SCHEDULING, SUPPLY, Erp
from tests.running import until
from tests.service.problems import endless

CLIENTS, TASKS_PER_ROUND = 4, 20
_ON_BOOKS = {
    "matching": MATCHING,
    "scheduling": SCHEDULING,
    "promising": {"request_book_id": "main", "supply_plan_id": "main"},
    "mill": MATCHING | SCHEDULING,
}


class PatientErp(Erp):
    """It repeats a request after a 503, as an ERP system should."""

    def send(self, *arguments: Any, **more: Any) -> httpx.Response:
        while (reply := super().send(*arguments, **more)).status_code == 503:
            time.sleep(int(reply.headers["Retry-After"]))
        return reply


class Work:
    """An unexpected status, a wrong plan or a failed audit raises `AssertionError`."""

    def __init__(self, client: httpx.Client) -> None:
        self.counts: Counter[str] = Counter()
        self._erp, self._lock = PatientErp(client), Lock()
        self._ended_on_books: list[Data] = []
        self._confirmed: set[str] = set()

    def run(self, jobs: int) -> None:
        """Each round uploads the books, runs its tasks, and then audits what is held."""
        for number, first in enumerate(range(0, jobs, TASKS_PER_ROUND)):
            books.upload(self._erp, is_late=number % 2 == 1)
            with ThreadPoolExecutor(CLIENTS) as pool:
                list(pool.map(self._task, range(first, min(first + TASKS_PER_ROUND, jobs))))
            self._audit_and_release(random.Random(number))

    def _task(self, seed: int) -> None:
        draw = random.Random(seed)
        kind, options = draw.choice(list(KINDS)), {"options": {"time_limit": 2, "seed": seed}}
        task = draw.choice(
            ["long", "example", "promise", "promise", "rerun", "rerun", *3 * ["books"]]
        )
        if task == "long":
            self._solve(seed, "/v1/promising/jobs", endless(time_limit=2), is_whole=True)
        elif task == "example":
            self._solve(seed, f"/v1/{kind}/jobs", KINDS[kind].example() | options, is_whole=True)
        elif task == "promise":
            for asked in (
                books.request(f"W-{seed}", WIRE=draw.randint(5, 30)) | {"make": True},
                books.request(f"B-{seed}", BAR=draw.randint(5, 20)),
            ):
                self._hold(
                    "make" if "make" in asked else "reserve", f"{SUPPLY}/reservations", asked
                )
            self._accept(self._solve(seed, f"{SUPPLY}/repromise", options), draw)
        elif task == "rerun" and self._ended_on_books:
            parent = draw.choice(self._ended_on_books[-10:])
            body = {"books": draw.choice(["as_solved", "current"])}
            job = self._solve(seed, f"/v1/jobs/{parent['id']}/reruns", body)
            self._erp.changes(job["id"], against=parent["id"])
            self._accept(job, draw)
        else:
            job = self._solve(seed, f"/v1/{kind}/jobs", _ON_BOOKS[kind] | options)
            self._ended_on_books.append(job)
            self._accept(job, draw)

    def _solve(self, seed: int, path: str, body: Data, is_whole: bool = False) -> Data:
        """Submit a job, wait for it, and check its plans. `is_whole`: the body is the problem."""
        erp = self._erp
        address = f"/v1/jobs/{erp.post(path, body, headers={'Idempotency-Key': str(seed)})['id']}"
        until(lambda: erp.get(address, headers={"Prefer": "wait=30"})["finished_at"], seconds=300)
        job: Data = erp.get(address)
        problem = body if is_whole else erp.get(f"{address}/problem")
        plans = erp.get(f"{address}/result")["plans"]
        assert plans, job
        for plan in plans:
            verdict = planning.check(job["kind"], problem, plan)
            assert (verdict.violations, verdict.plan.objective) == ([], plan["objective"]), job
        self._count(f"jobs: {_described(job)}", f"jobs with {job['attempts']} attempts")
        return job

    def _accept(self, job: Data, draw: random.Random) -> None:
        """Of a plan's slabs only a few are accepted, so that later plans find some too."""
        address = f"/v1/jobs/{job['id']}"
        address += f"/plans/{self._erp.get(f'{address}/result')['recommended']}"
        plan = self._erp.get(address)
        selection: Data = {"until": draw.choice(["W1", "W3"])} if job["kind"] == "mill" else {}
        if cuts := plan.get("matching", plan).get("assignments"):
            selection["slab_ids"] = sorted({cut["slab_id"] for cut in draw.choices(cuts, k=4)})
        what = "re-promise" if job["is_repromise"] else job["kind"]
        self._hold(f"Accept of {what}", f"{address}/accept", selection)

    def _hold(self, name: str, path: str, body: Data) -> None:
        """Another client may have been first, so a 409 is a right answer too."""
        reply = self._erp.send("POST", path, body)
        assert reply.status_code in (200, 201, 409), reply.text
        answer = read_json(reply.content)
        if reply.is_success and answer["status"] == "held":
            self._confirmed.add(answer["id"])
        self._count(f"{name}: {answer.get('code', 'done')}")

    def _audit_and_release(self, draw: random.Random) -> None:
        """Most reservations are released, so that the next round has something to compete for."""
        page = self._erp.get("/v1/reservations", status="held", limit=200)
        held = [self._erp.reload(each) for each in page["items"]]
        assert {each["id"] for each in held} == self._confirmed, "A reservation is lost or unknown."
        assert not (excess := books.held_twice(held)), f"More is held than there is: {excess}"
        for reservation in held:
            if draw.random() < 0.7:
                self._confirmed.remove(self._erp.release(reservation)["id"])
                self._count("releases")

    def _count(self, *names: str) -> None:
        with self._lock:
            self.counts.update(names)


def _described(job: Data) -> str:
    if job["is_repromise"]:
        return "re-promise"
    origin = "rerun" if job["parent_id"] else "on books" if job["sources"] else "stated"
    return f"{job['kind']}, {origin}"
