"""Workers, solvers and databases are killed or frozen while they work."""

import signal
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil

from app.db.embedded import embedded_server, embedded_url
from app.settings import Settings
from tests.running import until
from tests.service.problems import SMALL_OBJECTIVE, ended, endless, refusal, submit

STALL_SECONDS = 4


def running(client):
    """Submit a long job, wait for its first plan, and return its address."""
    address = submit(client, endless(), "promising")
    until(lambda: client.get(f"{address}/result").is_success)
    return address


def await_attempt(client, address, number):
    until(lambda: client.get(address).json()["attempts"] >= number)
    until(lambda: client.get(f"{address}/result").is_success)


def checked_result(client, address):
    assert ended(client, address)["status"] == "succeeded"
    result, problem = (client.get(f"{address}/{part}").json() for part in ("result", "problem"))
    question = {"problem": problem, "plan": result["plans"][0]}
    assert client.post(f"/v1/{result['kind']}/check", json=question).json()["valid"]
    return result


def warning_codes(result):
    return [warning["code"] for warning in result["warnings"]]


def solves_the_next_job(client):
    return checked_result(client, submit(client))["objective"] == SMALL_OBJECTIVE


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def child(parent, word):
    (found,) = until(lambda: [p for p in parent.children() if word in " ".join(p.cmdline())])
    return found


def test_a_worker_survives_its_solvers_and_returns_its_job_on_sigterm(client, processes):
    worker = processes.worker(drain_seconds=0.2)

    stopped = running(client)
    assert client.get(f"{stopped}/result").json()["stopped_by"] is None
    client.post(f"{stopped}/stop")
    assert checked_result(client, stopped)["stopped_by"] == "user"

    crashed = running(client)
    child(worker, "worker").kill()
    assert warning_codes(checked_result(client, crashed)) == ["solver_crashed"]

    unresponsive = running(client)
    child(worker, "worker").suspend()
    client.post(f"{unresponsive}/stop")
    result = checked_result(client, unresponsive)
    assert (result["stopped_by"], warning_codes(result)) == ("user", ["solver_killed"])

    overdue = submit(client, endless(time_limit=3), "promising")
    until(lambda: client.get(overdue).json()["attempts"])
    child(worker, "worker").suspend()
    assert ended(client, overdue)["status"] == "succeeded"
    result = client.get(f"{overdue}/result").json()
    assert (result["stopped_by"], warning_codes(result)) == ("time_limit", ["solver_killed"])

    assert client.delete(running(client)).status_code == 204
    assert solves_the_next_job(client)

    unfinished = running(client)
    worker.terminate()
    assert worker.wait(60) == 0
    job = client.get(unfinished).json()
    assert (job["status"], job["attempts"], job["progress"]) == ("queued", 1, None)


def test_a_solver_past_its_memory_cap_is_ended(client, processes):
    worker = processes.worker(solver_memory_mb=1)
    address = submit(client, endless(), "promising")
    job = ended(client, address)
    failure = job["error"] or checked_result(client, address)["warnings"][0]
    assert failure["code"] == "solver_out_of_memory"
    assert "MILLPLAN_SOLVER_MEMORY_MB" in failure["message"]
    assert worker.poll() is None


def test_a_frozen_or_killed_workers_job_passes_to_another(client, processes):
    first = processes.worker(stall_seconds=STALL_SECONDS)
    address = running(client)
    second = processes.worker(stall_seconds=STALL_SECONDS)
    assert solves_the_next_job(client), "a short job does not wait behind a long one"

    first.suspend()
    await_attempt(client, address, 2)
    first.resume()
    until(lambda: "Result dropped" in first.log.read_text())
    assert client.get(address).json()["status"] == "running"

    solver = child(second, "worker")
    second.kill()
    until(lambda: is_gone(solver))
    await_attempt(client, address, 3)
    client.post(f"{address}/stop")
    assert warning_codes(checked_result(client, address)) == []


def test_serve_replaces_dead_workers_and_their_job_fails_at_its_last_attempt(processes):
    serve = processes.serve(stall_seconds=2, max_attempts=2)
    address = running(serve.client)
    for attempt in (1, 2):
        await_attempt(serve.client, address, attempt)
        child(serve, "worker").kill()
    job = ended(serve.client, address)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 2, "worker_lost")
    refusal(serve.client.get(f"{address}/result"), 409, "no_result")
    assert solves_the_next_job(serve.client)


def test_the_service_recovers_when_the_database_stops_or_crashes(processes, tmp_path):
    own = Settings(data_dir=tmp_path / "own")
    with embedded_server(own):
        serve = processes.serve(database_url=embedded_url(own))
        client, address = serve.client, running(serve.client)

    for path in (address, "/readyz"):
        refusal(reply := client.get(path), 503, "database_unavailable")
        assert reply.headers["Retry-After"]
    assert client.get("/healthz").is_success
    assert "millplan_database_up 0.0" in client.get("/metrics").text

    with embedded_server(own):
        until(serve.is_ready)
        postmaster = int((own.data_dir / "postgres/postmaster.pid").read_text().split()[0])
        descendants = psutil.Process(postmaster).children()
        psutil.Process(postmaster).kill()
        until(lambda: all(map(is_gone, descendants)) and serve.is_ready())
        client.post(f"{address}/stop")
        assert checked_result(client, address)["stopped_by"] == "user"
        assert client.get(address).json()["attempts"] == 1
        assert solves_the_next_job(client)


def test_serve_leaves_no_process_behind_and_loses_nothing(processes, tmp_path):
    own, results = {"database_url": "", "data_dir": tmp_path / "my data, 100%"}, {}
    for stop_signal, exit_code in (signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL):
        serve = processes.serve(**own)
        address = submit(serve.client)
        results[address] = checked_result(serve.client, address)
        descendants = serve.children(recursive=True)

        serve.send_signal(stop_signal)
        assert serve.wait(60) == exit_code
        for process in descendants:
            until(partial(is_gone, process))
        assert "Traceback" not in serve.log.read_text()

    client = processes.serve(workers=0, **own).client
    assert {address: client.get(f"{address}/result").json() for address in results} == results


def test_many_waiting_clients_do_not_block_other_requests(new_client):
    client = new_client(database_connections=1)
    address = submit(client)
    with ThreadPoolExecutor(60) as pool:
        waits = [pool.submit(ended, client, address) for _ in range(60)]
        until(lambda: len(psutil.Process().net_connections("tcp")) > 2 * 60)
        assert client.get("/readyz").is_success
        assert not any(waiting.done() for waiting in waits)
        client.post(f"{address}/stop")
    assert {waiting.result()["status"] for waiting in waits} == {"cancelled"}
