import gzip
import json
import os
import re
import signal
import subprocess
import sys
import termios

import pytest

from app.planning.kinds import KINDS
from app.sheets.write import write_document
from app.worker import machine
from tests.running import MILLPLAN, ROOT, until
from tests.service.problems import SMALL, SMALL_OBJECTIVE, endless, refusal, submit


def millplan(*arguments, stdin=b"", **variables):
    command, environment = [*MILLPLAN, *map(str, arguments)], os.environ | variables
    return subprocess.run(command, input=stdin, capture_output=True, cwd=ROOT, env=environment)


def test_solve_reads_standard_input_warns_and_explains():
    problem = SMALL | {"rules": {"waste_weight": 1.0000001}}
    packed = gzip.compress(json.dumps(problem).encode("utf-16"))
    done = millplan("solve", "matching", "-", "--explain", "--method", "greedy", stdin=packed)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["method"], result["objective"]) == ("greedy", SMALL_OBJECTIVE)
    assert [order["order_id"] for order in result["plans"][0]["unfilled"]] == ["SO-3"]
    assert "rounded" in [warning["code"] for warning in result["warnings"]]
    assert done.stderr.count(b"warning: `rules.waste_weight` has too many decimals") == 1
    assert b"objective 20," in done.stderr
    assert done.stderr.endswith(b"No order states a grade, so grades were not checked.\n")


def test_on_a_terminal_solve_shows_a_bar_and_ctrl_c_keeps_the_best_plan(tmp_path):
    (file := tmp_path / "long.json").write_text(json.dumps(endless()))
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 120))
    command = [*MILLPLAN, "solve", "promising", file]
    with (
        os.fdopen(ours, "rb", buffering=0) as terminal,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, cwd=ROOT) as solve,
    ):
        os.close(theirs)
        shown = b""
        while b"of 600 s  objective" not in shown:
            shown += terminal.read(4096)
        solve.send_signal(signal.SIGINT)
        result = json.load(solve.stdout)
    assert (solve.returncode, result["stopped_by"], len(result["plans"])) == (0, "user", 1)


def test_solve_reads_a_workbook_and_prints_its_steps_and_what_it_matched_on(tmp_path):
    model, file = KINDS["matching"].problem, tmp_path / "monday morning.xlsx"
    records = [{"id": "1", "weight": 5, "grade": "DC01", "width": 900}]
    problem = model.read({"orders": records, "slabs": records})
    file.write_bytes(write_document(model, problem.clean(), "xlsx"))
    done = millplan("solve", "matching", file, "--verbose")
    assert json.loads(done.stdout)["objective"] == 5
    status, last = done.stderr.decode().splitlines()[-2:]
    assert (status.startswith("matching: optimal"), last) == (True, "Matched on grade and width.")
    assert re.search(rb"^step +calls +seconds +better plans +better bounds$", done.stderr, re.M)
    steps = re.findall(rb"^\S.*? +(\d+) +\d+\.\d{3} +(\d+) +\d+$", done.stderr, re.M)
    assert all(int(calls) > 0 for calls, _ in steps)
    assert sum(int(plans) for _, plans in steps) > 0


@pytest.mark.parametrize(
    ("content", "flags", "causes"),
    [
        (None, [], ["No such file"]),
        (b"\x1f\x8b", [], ["not valid gzip"]),
        (b'{"orders": [{"id": 1, "weight": 0}]}', ["--seed", "x"], ["/orders/0/weight", "/seed"]),
    ],
)
def test_solve_exits_2_on_bad_input(tmp_path, content, flags, causes):
    file = tmp_path / "problem.json"
    if content:
        file.write_bytes(content)
    done = millplan("solve", "matching", file, *flags)
    assert (done.returncode, done.stdout) == (2, b"")
    assert all(cause in done.stderr.decode() for cause in causes)


def test_with_no_keys_serve_listens_only_on_a_loopback_address(tmp_path):
    done = millplan("serve", "--host", "0.0.0.0", MILLPLAN_DATA_DIR=str(tmp_path / "data"))
    assert (done.returncode, b"MILLPLAN_API_KEYS" in done.stderr) == (2, True)
    assert not (tmp_path / "data").exists()


def test_a_worker_may_start_before_its_database_and_two_servers_never_share_one(processes):
    worker = processes.start("worker", database_url="")
    until(lambda: "Waiting for `millplan serve`" in worker.log.read_text())
    client = processes.serve(workers=0, database_url="").client
    second = processes.start("serve", "--port", 0, database_url="")
    assert processes.start("migrate", database_url="").wait(60) == 0
    address = submit(client)
    until(lambda: client.get(address).json()["status"] == "succeeded", seconds=600)
    assert second.wait(60) == 2
    assert "MILLPLAN_DATA_DIR" in second.log.read_text()


def test_serve_solves_an_example_and_logs_ids_but_no_keys(processes):
    serve = processes.serve("--example", api_keys="erp:hunter2")
    until(lambda: "/docs" in serve.log.read_text())
    assert "matching: optimal" in serve.log.read_text()

    key = {"Authorization": "Bearer hunter2"}
    (plan,) = re.findall(r"Plan +http\S+(/jobs/\S+)", serve.log.read_text())
    held = serve.client.post(f"/v1{plan}/plans/0/accept", headers=key).json()
    assert held["assignments"]
    assert held["warnings"] == []
    lot = held["lots"][-1]
    asked = {"due": lot["end"], "lines": [{"item": lot["item_id"], "quantity": 10}], "make": True}
    quote = serve.client.post("/v1/supply-plans/example-supply/quotes", json=asked, headers=key)
    assert quote.json()["date"]

    address = submit(serve.client, **key, **{"X-Request-ID": "r-1", "Prefer": "wait=60"})
    refusal(serve.client.get("/v1/jobs?key=hunter2"), 401, "unauthorized")
    metrics = serve.client.get("/metrics", headers=key).text.splitlines()
    assert {
        "millplan_queue_depth 0.0",
        "millplan_workers 1.0",
        'millplan_job_seconds_count{kind="matching"} 2.0',
        'millplan_job_gap_bucket{kind="matching",le="0.0"} 2.0',
        'millplan_request_seconds_count{operation="submit_matching_job",status="200"} 1.0',
    } <= set(metrics)

    serve.terminate()
    assert serve.wait(60) == 0
    log = serve.log.read_text()
    lines = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    ours = {line["message"]: line for line in lines if address.endswith(line.get("job_id", "-"))}
    assert set(ours) == {"Job started", "Job succeeded", "Request"}
    assert (ours["Request"]["request_id"], ours["Request"]["caller"]) == ("r-1", "erp")
    assert "hunter2" not in log


def test_the_api_loads_no_solver():
    script = "import sys, app.cli.serve, app.cli.server; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "app.web" in loaded
    assert not {"ortools", "numba", "scipy"} & set(loaded)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "250000 100000"}, 2),
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu.max": "max 100000"}, 16),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_threads_follow_the_containers_quota(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    assert machine.cores(tmp_path) == cores
