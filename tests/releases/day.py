"""A made-up day at a mill, which leaves in the database what the API's routes can store.

The books `main` have what version 0.1.0 could store, so that the same checks fit each release. The
books `mill` have the rest.
"""

from unittest.mock import patch

from app.planning.kinds import KINDS
from app.service.books.kinds import BOOK_KINDS
from tests.books.erp import MATCHING, SLABS, SUPPLY, day, order, request, row, shipment
from tests.books.plants import dated_plant, item, line

MONTH = "2027-01"
TODAY = f"{MONTH}-04"
#: A decorator. The recorded dates never change, so the helpers of the tests must use their month.
in_the_recorded_month = patch("tests.books.erp.MONTH", MONTH)
#: Sent with an idempotency key, and left in the queue.
LAST_PROBLEM = {"orders": [{"id": "007", "weight": 20.5}], "slabs": [{"id": "Ü/1", "weight": 21.2}]}

MILL_SLABS, MILL_PLANT = "/v1/inventories/mill", "/v1/plants/mill"
MILL_SUPPLY = "/v1/supply-plans/mill"
MILL_JOB = {f"{kind}_id": "mill" for kind in ("order_book", "inventory", "plant")} | {
    "today": TODAY,
    "casts": [{"id": "C10", "weight": 10, "grade": "S460", "use_cost": 1}],
    "options": {"method": "sequential", "threads": 1},
}
SHIPMENT = shipment("DN-1", "M-2", BAR=4)

_OPTIONS = {"options": {"threads": 1, "max_plans": 2}}
_PROMISING = {"request_book_id": "main", "supply_plan_id": "main", "today": TODAY}
_COIL = item("COIL", None, unit_time=0.5, unit_cost=400, backlog_cost=30)


@in_the_recorded_month
def work_a_day(erp):
    """Every job has ended when this returns."""
    for kind in BOOK_KINDS.values():
        erp.put(f"/v1/{kind.plural}/main", kind.example())
    erp.post("/v1/scheduling/jobs", KINDS["scheduling"].example() | _OPTIONS)
    _reserve_slabs(erp, erp.solve(MATCHING | _OPTIONS))
    erp.accept(erp.solve(_PROMISING | _OPTIONS))
    _promise_live(erp)
    _store_the_mill(erp)
    _plan_the_mill(erp)
    _promise_at_the_mill(erp)


def end_the_day(erp):
    """One job is cancelled, and one stays in the queue. No worker may be running."""
    erp.post(f"/v1/jobs/{erp.post('/v1/matching/jobs', LAST_PROBLEM)['id']}/stop")
    submit_last_job(erp)


def submit_last_job(erp):
    return erp.post("/v1/matching/jobs", LAST_PROBLEM, headers={"Idempotency-Key": "last"})


def _reserve_slabs(erp, job):
    """One slab is released, one is cut, and one is scrapped while it is held."""
    best = erp.get(f"/v1/jobs/{job}/result")["recommended"]
    reservation = erp.post(f"/v1/jobs/{job}/plans/{best}/accept")
    released, cut, scrapped, *_ = sorted({each["slab_id"] for each in reservation["assignments"]})
    erp.release(reservation, slab_ids=[released])
    erp.patch(SLABS, {"remove": [cut]}, fulfils=cut)
    erp.patch(SLABS, {"remove": [scrapped]})


def _promise_live(erp):
    """One promise is amended, one is released, and one has shipped."""
    erp.patch(SUPPLY, {"upsert": [row(100)]})
    _, released, _ = [erp.reserve(request(f"L-{n}", A=10)) for n in (1, 2, 3)]
    erp.amend(request("L-1", due=8, A=12.5))
    erp.release(released)
    erp.patch(SUPPLY, {"upsert": [row(90)]}, fulfils="L-3")


def _store_the_mill(erp):
    """The slabs come as a file, so their book keeps its import settings."""
    orders = [
        order(f"SO-{n}", weight, item="COIL", due=day(due), grade=grade)
        for n, (weight, due, grade) in enumerate(
            [(80, 7, "S235"), (50, 14, "S355"), (10, 14, "S460")], 1
        )
    ]
    erp.put("/v1/order-books/mill", {"orders": orders, "meta": {"about": "Made up"}})
    file = b"Kolli;Last;grade\nB-1;20000;S235\n"
    erp.put(MILL_SLABS, file, columns="Kolli:id,Last:weight", weight_unit="kg")
    erp.put(MILL_PLANT, dated_plant(_COIL, lines=[line(capacity=40)]))
    settings = {"plant_id": "mill", "handling_days": 1, "calendar": {"closed_weekdays": ["sun"]}}
    erp.put(MILL_SUPPLY, {"supply": _bars(on_hand=10, arriving=14)} | settings)


def _plan_the_mill(erp):
    """A rerun's plan holds a slab, a cast and two lots, of which the first is then made."""
    plan = erp.rerun(erp.solve(MILL_JOB), name="Again")
    orders = erp.get(f"/v1/jobs/{plan}/problem")["orders"]
    erp.rerun(plan, name="What if SO-1 is cancelled", change={"orders": orders[1:]})
    erp.accept(plan, slab_ids=["C10#1"])
    erp.accept(plan)  # It keeps the warning `accepted_before`.
    made = {"upsert": [_COIL | {"initial_stock": 60}], "rules": {"frozen_periods": 1}}
    erp.patch(MILL_PLANT, made, fulfils="W1")
    erp.patch(MILL_SUPPLY, {"upsert": [row(60, item="COIL")]})


def _promise_at_the_mill(erp):
    """M-1 gets its own lot, and M-2 ships in part. A re-promise then moves M-2 and drops M-3."""
    for asked in (
        request("M-1", 15, COIL=16) | {"make": True},
        request("M-2", 5, BAR=25) | {"max_deliveries": 2, "customer": "Müller & Söhne"},
        request("M-3", 15, BAR=15) | {"max_days_late": 0},
    ):
        erp.post(f"{MILL_SUPPLY}/reservations", asked | {"today": TODAY})
    erp.patch(MILL_SUPPLY, {"upsert": _bars(on_hand=6, arriving=20), "shipped": [SHIPMENT]})
    erp.accept(erp.repromise(MILL_SUPPLY, today=TODAY, **_OPTIONS))


def _bars(on_hand, arriving):
    return [each | {"unit": "t"} for each in (row(on_hand, item="BAR"), row(30, arriving, "BAR"))]
