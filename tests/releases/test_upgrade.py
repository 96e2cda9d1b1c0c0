"""Data that any release has stored is complete and usable after migration to this release."""

from contextlib import closing
from importlib.metadata import version

import psycopg
import pytest

from app.db.engine import Database
from app.db.migrate import migrate
from app.planning.schema.jsonio import read_json
from app.settings import Settings
from tests.books.erp import SUPPLY, Erp, lines, request, row, shipment
from tests.releases.day import submit_last_job
from tests.releases.record import FOLDER

RELEASES = sorted(file.stem for file in FOLDER.glob("*.sql"))


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def database_url(new_database, release):
    url = new_database("template0")
    with psycopg.connect(url) as connection:
        connection.execute((FOLDER / f"{release}.sql").read_bytes())
    with closing(Database(Settings(database_url=url))) as database:
        migrate(database)
    return url


@pytest.fixture
def erp(client):
    return Erp(client)


def comparable_part(old, new):
    """Return a new response without the parts that a later release may add or reword."""
    if isinstance(old, dict) and isinstance(new, dict):
        kept = {name: comparable_part(old[name], new[name]) for name in old.keys() & new.keys()}
        return kept | {name: old[name] for name in kept.keys() & {"message"}}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(comparable_part, old, new))
    return new


def test_this_release_is_recorded():
    assert version("millplan") in RELEASES, "run `python -m tests.releases.record`"


def test_everything_reads_as_it_did(erp, release):
    for path, old in read_json((FOLDER / f"{release}.json").read_bytes()).items():
        assert comparable_part(old, read_json(erp.client.get(path).content)) == old, path


def test_every_plan_can_be_explained(erp):
    jobs = erp.get("/v1/jobs", status="succeeded")["items"]
    assert {job["kind"] for job in jobs} == {"matching", "scheduling", "promising"}
    for job in jobs:
        for n, plan in enumerate(erp.get(f"/v1/jobs/{job['id']}/result")["plans"]):
            assert comparable_part(plan, erp.get(f"/v1/jobs/{job['id']}/plans/{n}")) == plan


def test_a_job_of_a_release_is_run_again_on_its_snapshot_and_on_the_current_books(
    erp, solve_queued
):
    erp = Erp(erp.client, solve_queued)
    jobs = erp.get("/v1/jobs", status="succeeded")["items"]
    for job in {(each["kind"], bool(each["sources"])): each for each in jobs}.values():
        quick = {"options": {"method": "cpsat", "max_plans": 1, "threads": 1}}
        assert erp.changes(erp.rerun(job["id"], change=quick))["items"] == []
        if job["sources"]:
            now = erp.get(f"/v1/jobs/{erp.rerun(job['id'], books='current', change=quick)}/problem")
            books = {f"{kind}_id": source["id"] for kind, source in job["sources"].items()}
            fresh = erp.next_problem(books)
            lists = [name for name, value in fresh.items() if isinstance(value, list)]
            assert [now[name] for name in lists] == [fresh[name] for name in lists]


def test_the_queued_job_is_known_by_its_key_and_gets_solved(erp, solve_queued):
    (queued,) = erp.get("/v1/jobs", status="queued")["items"]
    assert submit_last_job(erp)["id"] == queued["id"]
    solve_queued()
    assert erp.get(f"/v1/jobs/{queued['id']}/result")["plans"][-1]["applied_weight"] == 20.5


def test_a_promise_of_a_release_can_be_amended_and_shipped_in_parts(erp):
    held = erp.amend(request("L-1", due=8, A=12))
    assert (held["date"], held["profit"], held["warnings"]) == ("2027-01-08", 1, [])
    erp.patch(SUPPLY, {"upsert": [row(88)], "shipped": [shipment("DN-1", "L-1", A=2)]})
    assert erp.reload(held)["promises"][0]["lines"] == lines(A=10)
    assert erp.available() == {1: 78}


def test_the_promises_of_a_release_can_be_split_and_repromised(erp, solve_queued):
    erp = Erp(erp.client, solve_queued)
    before = erp.promises()
    erp.amend(request("L-1", due=8, A=12.5) | {"max_deliveries": 2})
    assert erp.patch(SUPPLY, {"upsert": [row(10), row(10, 20)], "handling_days": 1})["at_risk"]
    erp.accept(erp.repromise())
    after = erp.promises()
    assert {name: each["lines"] for name, each in after.items()} == {
        name: each["lines"] for name, each in before.items()
    }
    assert (after["L-1"]["date"], after["L-1"]["risks"]) == ("2027-01-21", [])
    assert not any(each["risks"] for each in after.values())


def test_what_is_held_stays_held_until_it_is_released(erp):
    def available():
        return len(erp.next_problem()["slabs"]), erp.quote({"due": "2027-01-09"} | asked)["date"]

    asked = {"lines": lines(A=90)}
    slabs, date = available()
    assert date is None
    assert slabs < len(erp.get("/v1/inventories/main")["slabs"])
    for reservation in erp.get("/v1/reservations", status="held")["items"]:
        erp.release(reservation)
    assert available() == (len(erp.get("/v1/inventories/main")["slabs"]), "2027-01-09")
