"""Time split quotes and a re-promise on a stored and accepted promising problem.

The supply plan gets a calendar without weekends. After the quotes, some receipts slip by a week,
and the held promises are planned again. It starts a service of its own in a temporary folder.
"""

import argparse
import random
import tempfile
from collections.abc import Sequence
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import httpx

from app.planning.schema.jsonio import write_json
from benchmarks.books import QUOTES, percentiles, quoter, store_and_accept, timed
from benchmarks.cases import find_cases
from benchmarks.markdown import print_header, print_row
from tests.running import Processes

CALENDAR = {"calendar": {"closed_weekdays": ["sat", "sun"]}}
SLIPPING_SHARE = 0.05
SLIP = timedelta(weeks=1)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.repromise", description=__doc__)
    parser.add_argument("places", nargs="+", type=Path)
    parser.add_argument("--name", default="distributor-quarter")
    parser.add_argument("--time-limit", type=float, default=10, help="of the re-promise")
    arguments = parser.parse_args(argv)
    if not (cases := find_cases(arguments.places, [arguments.name])):
        parser.error("no such problem")
    name, document = cases[0].name, cases[0].document() | CALENDAR
    with tempfile.TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        client = processes.serve().client
        _, held = store_and_accept(client, name, document)
        print_header("promises held", "quote", "median, ms", "99th percentile")
        for label, terms in (("whole", {}), ("up to three deliveries", {"max_deliveries": 3})):
            quote = quoter(client, name, document, terms)
            print_row(f"{held:,}", label, *percentiles([quote() for _ in range(QUOTES)]))
        print()
        measure_repromise(client, name, document, arguments.time_limit)


def measure_repromise(
    client: httpx.Client, name: str, document: dict[str, Any], time_limit: float
) -> None:
    path = f"/v1/supply-plans/{name}"
    plan = {"supply": slipped(document), "commitments": document.get("commitments", [])}
    _, receipt = timed(client, "PUT", path, write_json(plan | CALENDAR))
    asked = {"today": document.get("today"), "options": {"time_limit": time_limit}}
    seconds, job = timed(client, "POST", f"{path}/repromise", write_json(asked))
    _, result = timed(client, "GET", f"/v1/jobs/{job['id']}/result")
    accept_seconds, record = timed(client, "POST", f"/v1/jobs/{job['id']}/plans/0/accept")
    _, after = timed(client, "PATCH", path, b"{}")
    figures = {
        "at risk": _promises(receipt["at_risk"]),
        "broken": sum(not move["kept"] for move in record["moves"]),
        "bound on broken": result["broken_bound"],
        "of these, dropped": sum(move["to_date"] is None for move in record["moves"]),
        "moved earlier": sum(move["kept"] for move in record["moves"]),
        "at risk after Accept": _promises(after["at_risk"]),
    }
    times = {"solve, s": result["seconds"], "whole call, s": seconds, "accept, s": accept_seconds}
    print_header(*figures, *times)
    print_row(*(f"{each:,}" for each in figures.values()), *(f"{x:.1f}" for x in times.values()))


def slipped(document: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the supply with a share of its receipts, the rows after `today`, a week later."""
    supply, today = list(document["supply"]), str(document.get("today", ""))
    receipts = [at for at, row in enumerate(supply) if str(row.get("date") or "") > today]
    for at in random.Random(0).sample(receipts, round(SLIPPING_SHARE * len(receipts))):
        supply[at] = supply[at] | {"date": date.fromisoformat(str(supply[at]["date"])) + SLIP}
    return supply


def _promises(risks: list[dict[str, Any]]) -> int:
    return len({risk["ids"][0] for risk in risks})


if __name__ == "__main__":
    main()
