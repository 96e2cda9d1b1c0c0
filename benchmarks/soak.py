"""Mixed jobs on two workers, while workers and the database are killed at random.

`python -m benchmarks.soak [JOBS]` fails unless each job ends exactly once, with plans that pass the
checker, and memory stays flat.
"""

import random
import sys
import time
from argparse import ArgumentParser
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import psutil
import psycopg

from app.db.embedded import embedded_server, embedded_url
from app.planning.kinds import KINDS
from app.planning.schema.jsonio import read_json, write_json
from app.settings import MB, Settings
from tests.running import Command, Processes, until
from tests.service.problems import endless

CLIENTS = 4
MAX_GROWTH = 1.15
#: A trigger counts how often each job ends, so that a fault in the service cannot hide a repeat.
COUNT_ENDINGS = """
    CREATE TABLE endings (job uuid);
    CREATE FUNCTION count_ending() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NEW; END';
    CREATE TRIGGER count_ending AFTER UPDATE ON jobs FOR EACH ROW
        WHEN (NEW.finished_at IS NOT NULL OR OLD.finished_at IS NOT NULL)
        EXECUTE FUNCTION count_ending()
"""


def mixed_problem(seed: int) -> tuple[str, dict[str, Any]]:
    """Each kind's example, or a problem that takes all of its time."""
    if (name := random.Random(seed).choice([*KINDS, "long"])) == "long":
        return "promising", endless(time_limit=2)
    return name, KINDS[name].example() | {"options": {"time_limit": 2, "seed": seed}}


def request_with_retry(
    client: httpx.Client, method: str, path: str, **request: Any
) -> httpx.Response:
    """Send a request, and repeat it after a 503, as an ERP system should."""
    while (reply := client.request(method, path, **request)).status_code == 503:
        time.sleep(int(reply.headers["Retry-After"]))
    return reply.raise_for_status()


def run_job(client: httpx.Client, seed: int) -> int:
    """Submit a job, check its plans, and return its number of attempts."""
    name, document = mixed_problem(seed)
    request = {"content": write_json(document), "headers": {"Idempotency-Key": str(seed)}}
    address = request_with_retry(client, "POST", f"/v1/{name}/jobs", **request).headers["Location"]

    def ended() -> Any:
        job = request_with_retry(client, "GET", address, headers={"Prefer": "wait=30"}).json()
        return job["finished_at"] and job

    job, kind = until(ended, seconds=300), KINDS[name]
    plans = read_json(request_with_retry(client, "GET", f"{address}/result").content)["plans"]
    assert plans, job
    for plan in plans:
        verdict = kind.check(kind.problem.read(document), kind.draft.read(plan))
        assert (verdict.violations, verdict.plan.objective) == ([], plan["objective"]), job
    return int(job["attempts"])


def children(parent: psutil.Process, word: str) -> Iterator[psutil.Process]:
    for child in parent.children():
        with suppress(psutil.NoSuchProcess):
            if any(part.endswith(word) for part in child.cmdline()):
                yield child


class Chaos:
    """Kills workers and the database at random, and samples the service's memory."""

    def __init__(self, serve: Command) -> None:
        self.kills: Counter[str] = Counter()
        self.megabytes: defaultdict[str, list[float]] = defaultdict(list)
        self._serve, self._random = serve, random.Random(0)

    def kill_one(self) -> None:
        """Wait a while, note the memory, and kill one of the processes that we started."""
        time.sleep(self._random.uniform(3, 9))
        workers = list(children(self._serve, "worker"))
        database = list(children(psutil.Process(), "postgres"))
        with suppress(psutil.NoSuchProcess, IndexError, ValueError):
            self.megabytes["API"].append(self._serve.memory_info().rss / MB)
            self.megabytes["worker"].append(max(each.memory_info().rss for each in workers) / MB)
            (victim := self._random.choice(workers + database)).kill()
            self.kills["database" if victim in database else "worker"] += 1

    def memory_is_flat(self) -> bool:
        growths = []
        for name, samples in self.megabytes.items():
            third = max(len(samples) // 3, 1)
            early, late = median(samples[:third]), median(samples[-third:])
            print(f"{name}: {early:.0f} MB early, {late:.0f} MB late")
            growths.append(late / early)
        return max(growths) < MAX_GROWTH


def soak(serve: Command, url: str, jobs: int) -> bool:
    with psycopg.connect(url) as connection:
        connection.execute(COUNT_ENDINGS)
    chaos = Chaos(serve)
    with ThreadPoolExecutor(CLIENTS) as pool:
        futures = [pool.submit(run_job, serve.client, seed) for seed in range(jobs)]
        while not all(future.done() for future in futures):
            chaos.kill_one()
    attempts = Counter(future.result() for future in futures)
    time.sleep(1)
    until(serve.is_ready)
    with psycopg.connect(url) as connection:
        query = "SELECT count(job) FROM jobs LEFT JOIN endings ON job = id GROUP BY id"
        endings = Counter(count for (count,) in connection.execute(query))
    print(f"kills: {dict(chaos.kills)}")
    print(f"jobs by attempts: {dict(attempts)}; by times ended: {dict(endings)}")
    return chaos.memory_is_flat() and endings == {1: jobs}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("jobs", type=int, nargs="?", default=300)
    jobs = parser.parse_args().jobs
    with TemporaryDirectory() as folder:
        settings = Settings(data_dir=Path(folder, "data"))
        url = embedded_url(settings)
        # The jobs do not cause these kills, so no number of lost workers may fail a job.
        processes = Processes(Path(folder), database_url=url, max_attempts=1000, stall_seconds=4)
        with embedded_server(settings), closing(processes):
            passed = soak(processes.serve(workers=2), url, jobs)
    sys.exit(0 if passed else "The soak test failed.")


if __name__ == "__main__":
    main()
