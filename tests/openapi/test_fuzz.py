"""Schemathesis on every route: no 500, and no answer that the OpenAPI file does not describe.

The suite runs a short, seeded round. `make fuzz` runs a long one, while a worker solves jobs.
"""

import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

from tests.books.erp import Erp
from tests.openapi import published
from tests.releases.day import end_the_day, work_a_day

SECONDS = os.environ.get("FUZZ_SECONDS")
SHORT = ["--phases=examples,fuzzing", "--max-examples=2", "--seed=1", "--no-shrink"]
LONG = [f"--max-time={SECONDS}", "--max-examples=25"]
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]
#: A round must have a success for each of these. The long one needs one for every operation too.
MUST_SUCCEED = """
    get_plant put_plant+dry_run put_inventory+dry_run patch_supply_plan+dry_run
    submit_mill_job+sources submit_scheduling_job+sources rerun_job get_plan_changes
    accept_plan+lots get_plan_lists get_reservation_lists search_records get_attention
    quote_request+lots reserve_request+lots amend_request+lots repromise_supply_plan
"""


def known_ids(erp):
    """The ids of all jobs and reservations, in the order that the hooks expect."""
    items = {name: erp.get(f"/v1/{name}")["items"] for name in ("jobs", "reservations")}
    plan = next(each for each in items["reservations"] if each["kind"] == "mill")
    first = {"jobs": [plan["job_id"]], "reservations": [plan["id"], erp.promises()["M-1"]["id"]]}
    return {
        name: first[name] + [each["id"] for each in items[name] if each["id"] not in first[name]]
        for name in items
    }


def test_every_route(new_client, solve_queued, processes, tmp_path):
    client = new_client(api_keys="erp:secret", max_wait=1, max_time_limit=30)
    client.headers["Authorization"] = "Bearer secret"
    work_a_day(erp := Erp(client, solve_queued))
    end_the_day(erp)
    (tmp_path / "known.json").write_text(json.dumps(known_ids(erp)))
    hooks = json.dumps(str(Path(__file__).with_name("hooks.py")))
    (tmp_path / "schemathesis.toml").write_text(f"hooks = {hooks}\nmax-redirects = 0\n")
    if SECONDS:
        processes.worker()
    options = [
        f"--url={client.base_url}",
        "--header=Authorization: Bearer secret",
        f"--checks={','.join(CHECKS)}",
        "--suppress-health-check=all",
        *(LONG if SECONDS else SHORT),
    ]
    command = [sys.executable, "-m", "schemathesis.cli", "run", published.FILE, *options]
    ran = subprocess.run(command, cwd=tmp_path)
    successes = Counter((tmp_path / "reached.txt").read_text().split())
    print(
        "Answers with a 2xx status:", *(f"{x}: {n}" for x, n in sorted(successes.items())), sep="\n"
    )
    assert ran.returncode == 0
    assert erp.get("/v1/jobs", status="failed")["items"] == []
    every = [each["operationId"] for *_, each in published.operations(published.read())]
    assert sorted({*MUST_SUCCEED.split(), *(every if SECONDS else ())} - successes.keys()) == []
