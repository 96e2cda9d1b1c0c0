"""Data that any release has stored is complete and usable after migration to this release.

Each test goes on with the made-up day, so a step starts from what the steps before it have left.
"""

import asyncio
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import text

from app.db.engine import Database
from app.db.migrate import migrate
from app.planning.schema.jsonio import read_json
from app.service.webhooks import deliveries
from app.settings import Settings
from app.worker.webhooks.post import post
from tests.books.erp import SLABS, SUPPLY, Erp, lines, request, row, schedule, shipment
from tests.books.plants import by_id
from tests.releases import day
from tests.releases.record import FOLDER, VERSION, WEBHOOKS, confirm
from tests.service.receiver import OK, receiving

RELEASES = sorted(file.stem for file in FOLDER.glob("*.sql"))


@pytest.fixture
def database_url(new_database, release):
    url = new_database("template0")
    with psycopg.connect(url) as connection:
        connection.execute((FOLDER / f"{release}.sql").read_bytes())
    with closing(Database(Settings(database_url=url))) as database:
        migrate(database)
    return url


def test_this_release_is_recorded():
    assert VERSION in RELEASES, "run `python -m tests.releases.record`"


@pytest.mark.parametrize("release", RELEASES)
@day.in_the_recorded_month
def test_the_data_opens_whole_and_the_work_goes_on(release, client, database, solve_queued):
    erp = Erp(client, solve_queued)
    for path, old in read_json((FOLDER / f"{release}.json").read_bytes()).items():
        assert comparable_part(old, read_json(client.get(path).content)) == old, path
    jobs = erp.get("/v1/jobs", status="succeeded")["items"]
    assert {job["kind"] for job in jobs} >= {"matching", "scheduling", "promising"}
    explain_every_plan(erp, jobs)
    solve_the_queued_job(erp, solve_queued)
    run_the_jobs_again(erp, jobs)
    if release != "0.1.0":
        deliver_the_waiting_event(erp, database)
        confirm_the_waiting_upload(erp, database)
        go_on_at_the_mill(erp)
    change_the_unit_of_the_supply(erp)
    amend_ship_and_repromise(erp)
    release_everything(erp)


def comparable_part(old, new):
    """Return a new response without the parts that a later release may add or reword."""
    if isinstance(old, dict) and isinstance(new, dict):
        kept = {name: comparable_part(old[name], new[name]) for name in old.keys() & new.keys()}
        return kept | {name: old[name] for name in kept.keys() & {"message"}}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(comparable_part, old, new))
    return new


def explain_every_plan(erp, jobs):
    for job in jobs:
        for n, plan in enumerate(erp.get(f"/v1/jobs/{job['id']}/result")["plans"]):
            assert comparable_part(plan, erp.get(f"/v1/jobs/{job['id']}/plans/{n}")) == plan


def solve_the_queued_job(erp, solve_queued):
    (queued,) = erp.get("/v1/jobs", status="queued")["items"]
    assert day.submit_last_job(erp)["id"] == queued["id"]
    solve_queued()
    assert erp.get(f"/v1/jobs/{queued['id']}/result")["plans"][-1]["applied_weight"] == 20.5


def run_the_jobs_again(erp, jobs):
    """The first job of each kind runs on its snapshot, and then reads the current books."""
    for job in {each["kind"]: each for each in jobs}.values():
        method = "sequential" if job["kind"] == "mill" else "cpsat"
        quick = {"options": {"method": method, "max_plans": 1, "threads": 1}}
        assert erp.changes(erp.rerun(job["id"], change=quick))["items"] == []
        if job["sources"]:
            now = erp.get(f"/v1/jobs/{erp.rerun(job['id'], books='current', change=quick)}/problem")
            books = {f"{kind}_id": source["id"] for kind, source in job["sources"].items()}
            fresh = erp.next_problem(books | quick | {"today": now["today"]})
            stored = fresh.keys() & {
                "orders",
                "slabs",
                "plant",
                "requests",
                "supply",
                "commitments",
            }
            assert [now[name] for name in stored] == [fresh[name] for name in stored] != []


def deliver_the_waiting_event(erp, database):
    """The event is found by the recorded URL, and is sent to a receiver of this test instead."""
    recorded = Settings(**WEBHOOKS)
    with database.transaction() as session:
        (delivery,) = deliveries.take(session, recorded.webhook_urls[0], 10, recorded)
    with receiving() as receiver:
        settings = Settings(**WEBHOOKS | {"webhook_urls": f"http://{receiver.address}"})
        asyncio.run(post(settings.webhook_urls[0], delivery, settings))
    (event,), (failed,) = receiver.got(OK).values(), erp.get("/v1/jobs", status="failed")["items"]
    assert (event["type"], event["data"]["id"]) == ("job.finished", failed["id"])


def confirm_the_waiting_upload(erp, database):
    with database.transaction() as session:  # The uploads would have expired since the recording.
        renew = "UPDATE pending_uploads SET changed_at = now() RETURNING job_kind, id"
        uploads = dict(session.execute(text(renew)).all())
    receipt = erp.client.get(f"/uploads/{uploads[None]}", follow_redirects=True)
    assert (receipt.status_code, receipt.url.path) == (200, "/books/inventory")
    job = confirm(erp.client, f"/uploads/{uploads['matching']}")
    assert erp.get(f"/v1{job}/problem")["slabs"][0]["id"] == "N-1"


def go_on_at_the_mill(erp):
    """The next uploads and the next job build on what the recorded day has left."""
    erp.patch(day.MILL_SLABS, b"Kolli;Last;grade\nB-2;10000;S355\n")
    bars = [row(36, item="BAR")]
    receipt = erp.patch(day.MILL_SUPPLY, {"upsert": bars, "shipped": [day.SHIPMENT]})
    assert (receipt["shipped"], receipt["at_risk"]) == ([], [])
    assert schedule(erp.promises()["M-2"]) == {5: {"BAR": 6}, 21: {"BAR": 15}}

    erp.patch("/v1/order-books/mill", b"id,weight,item,due,grade\nSO-4,10,COIL,2027-01-21,S460\n")
    job = erp.solve(day.MILL_JOB)
    plant = erp.get(f"/v1/jobs/{job}/problem")["plant"]
    assert by_id(plant["rules"]["firm_lots"]) == {"COIL/L/W2": 50}
    assert plant["lines"][0]["capacity"] == [40, 31, 40]
    assert [cut["slab_id"] for cut in erp.accept(job)["assignments"]] == ["B-2", "C10#2"]


def change_the_unit_of_the_supply(erp):
    """Promises that were stored without a unit take the first one that their supply states."""
    before, stored = erp.available(), erp.get(SUPPLY)
    changes = [
        ("t", 1, "hold_unit_assumed"),
        ("kg", 1000, "unit_changed"),
        ("t", 1, "unit_changed"),
    ]
    for unit, factor, warning in changes:
        body = {
            part: [x | {"quantity": x["quantity"] * factor, "unit": unit} for x in stored[part]]
            for part in ("supply", "commitments")
        }
        assert [each["code"] for each in erp.put(SUPPLY, body)["warnings"]] == [warning]
        assert erp.available() == {date: quantity * factor for date, quantity in before.items()}


def amend_ship_and_repromise(erp):
    terms = {"max_deliveries": 2, "late_penalty_per_day": 0.01}
    held = erp.amend(request("L-1", due=8, A=12) | terms)
    assert (held["date"], held["profit"], held["warnings"]) == ("2027-01-08", 1, [])
    erp.patch(SUPPLY, {"upsert": [row(88)], "shipped": [shipment("DN-1", "L-1", A=2)]})
    assert erp.available() == {1: 78}

    before = erp.promises()
    assert erp.patch(SUPPLY, {"upsert": [row(8), row(82, 20)], "handling_days": 1})["at_risk"]
    erp.accept(erp.repromise())
    after = erp.promises()
    assert {name: each["lines"] for name, each in after.items()} == {
        name: each["lines"] for name, each in before.items()
    }
    assert schedule(after["L-1"]) == {8: {"A": 8}, 21: {"A": 2}}
    assert not any(each["risks"] for each in after.values())


def release_everything(erp):
    def available():
        quote = erp.quote({"due": "2027-01-21", "lines": lines(A=90)})
        return len(erp.next_problem()["slabs"]), quote["date"]

    slabs, date = available()
    assert date is None
    assert slabs < len(erp.get(SLABS)["slabs"])
    for reservation in erp.get("/v1/reservations", status="held")["items"]:
        erp.release(reservation)
    assert available() == (len(erp.get(SLABS)["slabs"]), "2027-01-21")
