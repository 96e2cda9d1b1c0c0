import csv
import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import text

from app.planning.kinds import KINDS
from app.planning.schema.jsonio import write_json
from app.service import jobs
from tests.running import until
from tests.service.problems import SMALL, SMALL_OBJECTIVE, faults, refusal, submit

JOBS = "/v1/matching/jobs"


def test_a_job_is_queued_solved_and_read(client, solve_queued):
    reply = client.post(JOBS, json=SMALL)
    address = reply.headers["Location"]
    assert (reply.status_code, reply.json()["status"]) == (202, "queued")
    assert address == f"/v1/jobs/{reply.json()['id']}"
    refusal(client.get(f"{address}/result"), 409, "no_result")

    solve_queued()

    job = client.get(address).json()
    assert (job["status"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    assert job["progress"]["objective"] == job["progress"]["bound"] == SMALL_OBJECTIVE
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert '"waste":0.6,' in client.get(f"{address}/result").text
    assert client.get(f"{address}/problem").json() == SMALL
    assert [row["order_id"] for row in client.get(f"{address}/plans/0").json()["unfilled"]] == [
        "SO-3"
    ]
    rows = csv.DictReader(
        client.get(f"{address}/plans/0?format=csv").content.decode("utf-8-sig").splitlines()
    )
    assert {row["order_id"] for row in rows} == {"000004711", "SO-2"}
    for index in (1, -1, 10**30):
        refusal(client.get(f"{address}/plans/{index}"), 404, "plan_not_found")


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_goes_from_its_workbook_to_a_checked_plan(client, solve_queued, kind):
    workbook = client.get(f"/v1/{kind}/template?example=true").content
    example = client.post(f"/v1/{kind}/jobs", content=workbook).headers["Location"]
    client.post(f"{example}/stop")
    one_plan = {"change": {"options": {"max_plans": 1, "gap": 1}}}
    address = client.post(f"{example}/reruns", json=one_plan).headers["Location"]
    solve_queued()

    result, problem = (client.get(f"{address}/{part}").json() for part in ("result", "problem"))
    plan = result["plans"][result["recommended"]]
    checked = client.post(f"/v1/{kind}/check", json={"problem": problem, "plan": plan}).json()
    assert (checked["valid"], checked["violations"]) == (True, [])
    assert checked["objective"] == checked["plan"]["objective"] == result["objective"]
    for file in (
        f"{address}/plans/0?format=xlsx",
        f"{address}/problem?format=xlsx",
        f"/v1/{kind}/template",
    ):
        assert client.get(file).content.startswith(b"PK")
    assert client.get("/v1/methods").json()[kind][0]["name"] == "auto"


def test_check_lists_the_violations_and_stores_nothing(client):
    plan = {"assignments": [{"slab_id": "SL-1", "order_id": "SO-3", "pieces": 1, "weight": 30}]}
    checked = client.post("/v1/matching/check", json={"problem": SMALL, "plan": plan}).json()
    assert not checked["valid"]
    assert "SL-1" in checked["violations"][0]["ids"]

    bad = {"problem": SMALL | {"slabs": 1}, "plan": {"assignments": 2}}
    assert set(faults(client.post("/v1/matching/check", json=bad))) == {
        "/problem/slabs",
        "/plan/assignments",
    }
    assert client.get("/v1/jobs").json() == {"items": [], "next_cursor": None}


def test_json_reads_the_same_however_it_is_saved(client):
    document = json.dumps(SMALL).replace("12.5", '"12.5"')
    forms = [document.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")]
    for raw, headers in [
        *((raw, {}) for raw in forms),
        (gzip.compress(forms[0]), {"Content-Encoding": "gzip"}),
    ]:
        address = client.post(JOBS, content=raw, headers=headers).headers["Location"]
        assert client.get(f"{address}/problem").json() == SMALL


def test_a_repeated_key_gives_the_same_job_even_in_a_race(client):
    key = {"Idempotency-Key": "monday"}
    with ThreadPoolExecutor(8) as pool:
        (address,) = set(pool.map(lambda _: submit(client, **key), range(8)))
    assert submit(client, dict(reversed(SMALL.items())), **key) == address
    other = client.post(JOBS, json=SMALL | {"slabs": []}, headers=key)
    refusal(other, 422, "idempotency_key_reused")
    assert len(client.get("/v1/jobs").json()["items"]) == 1


def test_a_waiting_submit_returns_when_the_job_ends(client, solve_queued):
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.post, JOBS, json=SMALL, headers={"Prefer": "wait=60"})
        until(solve_queued)
    assert (waiting.result().status_code, waiting.result().json()["status"]) == (200, "succeeded")


def test_a_wait_is_capped_at_the_limit(new_client):
    headers = {"Prefer": "respond-async, wait=" + "9" * 500}
    reply = new_client(max_wait=1).post(JOBS, json=SMALL, headers=headers)
    assert (reply.status_code, reply.json()["status"]) == (202, "queued")


def test_cancelled_and_deleted_jobs_never_run(client, database, solve_queued):
    cancelled, deleted, kept = (submit(client) for _ in range(3))
    for _ in range(2):
        assert client.post(f"{cancelled}/stop").json()["status"] == "cancelled"
    assert client.delete(deleted).status_code == 204

    assert [f"/v1/jobs/{attempt.job_id}" for attempt in solve_queued()] == [kept]
    assert client.post(f"{kept}/stop").json()["status"] == "succeeded"
    for address in (deleted, "/v1/jobs/nonsense", "/v1/jobs/%00"):
        refusal(client.get(address), 404, "job_not_found")
    with database.transaction() as session:
        assert session.scalar(text("SELECT count(*) FROM procrastinate_jobs")) == 0


def test_pages_of_the_list_do_not_shift(client):
    ids = [submit(client).rpartition("/")[2] for _ in range(3)]
    first = client.get("/v1/jobs?limit=2").json()
    client.post(f"{submit(client)}/stop")
    second = client.get(f"/v1/jobs?limit=2&cursor={first['next_cursor']}").json()
    assert [job["id"] for job in first["items"] + second["items"]] == ids[::-1]
    assert second["next_cursor"] is None
    assert len(client.get("/v1/jobs?status=cancelled&kind=matching").json()["items"]) == 1
    refusal(client.get("/v1/jobs?cursor=é"), 422, "invalid_cursor")
    assert (
        refusal(client.get("/v1/jobs?limit=0"), 422, "invalid_input")["errors"][0]["parameter"]
        == "limit"
    )


def test_only_jobs_that_ended_long_ago_expire(client, database):
    old, recent, queued = (submit(client) for _ in range(3))
    client.post(f"{old}/stop")
    with database.transaction() as session:
        age = "interval '31 days'"
        session.execute(
            text(f"UPDATE jobs SET created_at = now() - {age}, finished_at = finished_at - {age}")
        )
    client.post(f"{recent}/stop")
    with database.transaction() as session:
        jobs.remove_expired(session, timedelta(days=30))
    assert [client.get(job).status_code for job in (old, recent, queued)] == [404, 200, 200]


def test_a_large_problem_is_stored_or_refused_like_a_small_one(client):
    large = SMALL | {"slabs": [{"id": f"SL-{n}", "weight": 20.5} for n in range(8000)]}
    assert client.get(f"{submit(client, large)}/problem").json() == large
    large["slabs"][-1]["weight"] = -1
    assert list(faults(client.post(JOBS, content=write_json(large)))) == ["/slabs/7999/weight"]
