"""A made-up day at a mill, which leaves every kind of record in the database."""

from app.planning.kinds import KINDS
from app.service.books.kinds import BOOK_KINDS
from tests.books.erp import MATCHING, SLABS, SUPPLY, request, row

TODAY = "2027-01-04"
#: Sent with an idempotency key, and left in the queue.
LAST_PROBLEM = {"orders": [{"id": "007", "weight": 20.5}], "slabs": [{"id": "Ü/1", "weight": 21.2}]}

_OPTIONS = {"options": {"threads": 1, "max_plans": 3}}
_PROMISING = {"request_book_id": "main", "supply_plan_id": "main", "today": TODAY}


def work_a_day(erp, solve_queued):
    for kind in BOOK_KINDS.values():
        erp.put(f"/v1/{kind.plural}/main", kind.example())
    matching, promising = _submit(erp, "matching", MATCHING), _submit(erp, "promising", _PROMISING)
    _submit(erp, "scheduling", KINDS["scheduling"].example())
    solve_queued()
    _reserve_slabs(erp, matching)
    erp.accept(promising)
    _promise_live(erp)
    erp.post(f"/v1/jobs/{_submit(erp, 'matching', MATCHING)}/stop")


def submit_last_job(erp):
    return erp.post("/v1/matching/jobs", LAST_PROBLEM, headers={"Idempotency-Key": "last"})


def _submit(erp, kind, problem):
    return erp.post(f"/v1/{kind}/jobs", problem | _OPTIONS)["id"]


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
