"""Schemathesis on every route: no 500, and no answer that the OpenAPI file does not describe.

The suite runs a short, seeded round. `make fuzz` runs a long one, while a worker solves jobs.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.books.erp import Erp
from tests.openapi import published
from tests.releases.day import submit_last_job, work_a_day

SECONDS = os.environ.get("FUZZ_SECONDS")
SHORT = ["--phases=examples,fuzzing", "--max-examples=4", "--seed=1", "--no-shrink"]
LONG = [f"--max-time={SECONDS}", "--max-examples=25"]
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]
#: Made-up ids would find nothing, so most requests name things that exist.
CONFIG = """
hooks = {hooks}
max-redirects = 0
[dictionaries]
books.values = ["main"]
jobs.values = {jobs}
plans.values = [0, 1]
requests.values = ["L-1", "L-2", "R-5"]
reservations.values = {reservations}
[parameters]
"path.id" = {{ dictionary = "books", probability = 0.8 }}
"path.job_id" = {{ dictionary = "jobs", probability = 0.8 }}
"path.n" = {{ dictionary = "plans", probability = 0.8 }}
"path.request_id" = {{ dictionary = "requests", probability = 0.8 }}
[[operations]]
include-tag = "reservations"
parameters."path.id" = {{ dictionary = "reservations", probability = 0.8 }}
"""


def test_every_route(new_client, solve_queued, processes, tmp_path):
    client = new_client(api_keys="erp:secret", max_wait=1, max_time_limit=10)
    client.headers["Authorization"] = "Bearer secret"
    work_a_day(erp := Erp(client), solve_queued)
    submit_last_job(erp)
    ids = {
        name: json.dumps([each["id"] for each in erp.get(f"/v1/{name}")["items"]])
        for name in ("jobs", "reservations")
    }
    hooks = json.dumps(str(Path(__file__).with_name("hooks.py")))
    (tmp_path / "schemathesis.toml").write_text(CONFIG.format(hooks=hooks, **ids))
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
    assert subprocess.run(command, cwd=tmp_path).returncode == 0
    assert erp.get("/v1/jobs", status="failed")["items"] == []
