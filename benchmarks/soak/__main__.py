"""Mixed work on two workers, while workers and the database are killed at random.

`python -m benchmarks.soak [JOBS]` fails unless no call gets a 500, each job ends exactly once with
plans that pass the checker, nothing is held twice, each job and each reservation has its webhook
event, and memory stays flat.
"""

import json
import sys
import time
from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from app.db.embedded import embedded_server, embedded_url
from app.settings import Settings
from benchmarks.soak.chaos import Chaos
from benchmarks.soak.work import Work
from tests.running import Command, Processes, until
from tests.service.receiver import OK, SECRET, Receiver, receiving

#: A trigger counts how often each job ends, so that a fault in the service cannot hide a repeat.
COUNT_ENDINGS = """
    CREATE TABLE endings (job uuid);
    CREATE FUNCTION count_ending() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NEW; END';
    CREATE TRIGGER count_ending AFTER UPDATE ON jobs FOR EACH ROW
        WHEN (NEW.finished_at IS NOT NULL OR OLD.finished_at IS NOT NULL)
        EXECUTE FUNCTION count_ending()
"""
EXPECTED_EVENTS = """
    SELECT 'job.finished', id::text FROM jobs
    UNION SELECT 'reservation.changed', id::text FROM reservations
"""


def soak(serve: Command, receiver: Receiver, url: str, jobs: int) -> bool:
    with psycopg.connect(url) as connection:
        connection.execute(COUNT_ENDINGS)
    chaos, work = Chaos(serve), Work(serve.client)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work.run, jobs)
        while not running.done():
            chaos.kill_one()
    running.result()
    time.sleep(1)
    until(serve.is_ready)
    with psycopg.connect(url) as connection:
        query = "SELECT count(job) FROM jobs LEFT JOIN endings ON job = id GROUP BY id"
        endings = Counter(count for (count,) in connection.execute(query))
        expected = set(connection.execute(EXPECTED_EVENTS))

    def missing() -> set[tuple[str, str]]:
        return expected - {(x["type"], x["data"]["id"]) for x in receiver.got(OK).values()}

    with suppress(AssertionError):
        until(lambda: not missing())
    print(f"kills: {dict(chaos.kills)}")
    print(*(f"{name}: {count}" for name, count in sorted(work.counts.items())), sep="\n")
    print(f"jobs by times ended: {dict(endings)}")
    events, deliveries = len(receiver.got(OK)), len(receiver.requests)
    print(f"events: {events} in {deliveries} deliveries; missing: {sorted(missing())}")
    return chaos.memory_is_flat() and endings == {1: jobs} and not missing()


def print_exceptions(serve: Command) -> None:
    """The log is deleted with its folder, so show the causes of any 500 first."""
    for line in serve.log.read_text().splitlines():
        if '"exception": ' in line:
            print(json.loads(line)["exception"], file=sys.stderr)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("jobs", type=int, nargs="?", default=300)
    jobs = parser.parse_args().jobs
    with TemporaryDirectory() as folder, receiving() as receiver:
        settings = Settings(data_dir=Path(folder, "data"))
        url = embedded_url(settings)
        processes = Processes(
            Path(folder),
            database_url=url,
            max_attempts=1000,  # The jobs do not cause the kills, so no kill may fail a job.
            stall_seconds=4,
            webhook_urls=f"http://{receiver.address}",
            webhook_secret=SECRET,
        )
        with embedded_server(settings), closing(processes):
            serve = processes.serve(workers=2)
            try:
                passed = soak(serve, receiver, url, jobs)
            finally:
                print_exceptions(serve)
    sys.exit(0 if passed else "The soak test failed.")


if __name__ == "__main__":
    main()
