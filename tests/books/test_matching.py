from datetime import timedelta
from decimal import Decimal

import pytest
from sqlalchemy import exc, text

from app.service import jobs
from tests.books.erp import MATCHING, ORDERS, SLABS, Erp, codes, order, places, slab


def seen(erp, problem=MATCHING):
    found = erp.next_problem(problem)
    return {each["id"]: each["weight"] for each in found["orders"] + found["slabs"]}


@pytest.fixture
def job(erp):
    """Its plan cuts 20 t for the 30 t order O from the slab S."""
    erp.stock_up([order(grade="X")], [slab(grade="X"), slab("other", grade="Y")])
    return erp.solve()


@pytest.fixture
def two_slabs(erp):
    erp.stock_up([order(weight=40, required=True)], [slab("A"), slab("B")])
    return erp.solve()


@pytest.mark.parametrize("first", [ORDERS, SLABS])
def test_the_day_from_accept_to_fulfil_counts_each_tonne_once(erp, job, first):
    assert erp.get(f"/v1/jobs/{job}")["sources"]["inventory"] == {"id": "main", "version": 1}
    held = erp.accept(job)
    booked = {ORDERS: {"orders": [order(weight=10)]}, SLABS: {"slabs": [slab("other")]}}
    for path in sorted(booked, key=first.__ne__):
        assert erp.reload(held)["status"] == "held"
        for ended in ([{"reservation_id": held["id"], "ids": ["S"]}], []):
            assert seen(erp) == {"O": 10, "other": 20}
            receipt = erp.put(path, booked[path], fulfils=held["id"])
            assert (receipt["fulfilled"], receipt["at_risk"]) == (ended, [])
    done = erp.accept(job, 200)
    assert (done["id"], done["status"]) == (held["id"], "fulfilled")
    assert erp.release(held) == done
    assert [event["action"] for event in done["history"]] == ["accepted", "fulfilled", "fulfilled"]
    assert seen(erp) == {"O": 10, "other": 20}


def test_a_repeated_release_does_not_free_the_next_reservation(erp, job):
    first = erp.accept(job)
    assert erp.accept(job, 200) == first
    released = erp.release(first)
    assert seen(erp) == {"O": 30, "S": 20, "other": 20}
    assert erp.accept(job)["id"] != first["id"]
    assert erp.release(first) == released
    assert seen(erp) == {"O": 10, "other": 20}


@pytest.mark.parametrize(
    ("path", "change", "conflict"),
    [
        (SLABS, {"remove": ["S"]}, ("unknown_slab", "S")),
        (SLABS, {"upsert": [slab(weight=19, grade="X")]}, ("slab_overfilled", "S")),
        (SLABS, {"upsert": [slab(grade="Y")]}, ("grade", "S", "O")),
        (ORDERS, {"remove": ["O"]}, ("unknown_order", "O")),
        (ORDERS, {"upsert": [order(weight=19)]}, ("order_overfilled", "O")),
        (ORDERS, {"upsert": [order(slab_ids=["other"])]}, ("slab_ids", "S", "O")),
    ],
)
def test_a_change_is_a_conflict_before_accept_and_a_risk_after(erp, job, path, change, conflict):
    original = erp.get(path)
    erp.patch(path, change)
    assert codes(erp.accept(job, 409)["conflicts"]) == [conflict]
    assert erp.get("/v1/reservations")["items"] == []
    erp.put(path, original)
    held = erp.accept(job)
    assert codes(erp.patch(path, change)["at_risk"]) == [conflict]
    (listed,) = erp.get("/v1/reservations", at_risk=True)["items"]
    assert (listed["id"], codes(listed["risks"])) == (held["id"], [conflict])
    assert erp.put(path, original)["at_risk"] == []
    assert not erp.reload(held)["at_risk"]


def test_other_changes_and_other_units_give_no_conflict(erp, job):
    erp.put(SLABS, {"slabs": [slab(weight=20_500, grade="X")], "weight_unit": "kg"})
    erp.patch(ORDERS, {"upsert": [order(weight=50), order("new", required=True)]})
    erp.accept(job)
    in_kg = order(weight=50_000, piece_min=10_000, piece_max=10_000)
    assert erp.put(ORDERS, {"orders": [in_kg], "weight_unit": "kg"})["at_risk"] == []
    assert seen(erp) == {"O": 30_000}
    assert seen(erp, MATCHING | {"weight_unit": "t"}) == {"O": 30}
    erp.put(ORDERS, {"orders": [in_kg], "weight_unit": "lb"}, 409)


def test_units_that_do_not_convert_exactly_are_refused(erp, job):
    erp.put(SLABS, {"slabs": [slab(weight=Decimal("0.0001"))], "weight_unit": "kg"})
    assert places(erp.submit(status=422)) == ["/weight_unit"]
    assert seen(erp, MATCHING | {"weight_unit": "kg"}) == {"O": 30_000, "S": Decimal("0.0001")}
    erp.put(SLABS, {"slabs": [slab(grade="X")], "weight_unit": "lb"})
    assert places(erp.submit(status=422)) == ["/inventory_id"]
    assert codes(erp.accept(job, 409)["conflicts"]) == [("weight_unit", "main")]


def test_a_competing_plan_conflicts_on_the_slab_and_on_the_order(erp, job):
    competing = erp.solve()
    erp.accept(job)
    assert codes(erp.accept(competing, 409)["conflicts"]) == [
        ("slab_reserved", "S"),
        ("order_reserved", "O"),
    ]


def test_a_one_piece_order_is_served_once_and_may_grow(erp):
    erp.stock_up([{"id": "O", "weight": 10, "weight_max": 20}], [slab(weight=10)])
    job, competing = erp.solve(), erp.solve({"order_book_id": "main", "slabs": [slab("T", 10)]})
    erp.accept(job)
    assert seen(erp) == {}
    assert ("order_reserved", "O") in codes(erp.accept(competing, 409)["conflicts"])
    assert erp.put(ORDERS, {"orders": [{"id": "O", "weight": 25}]})["at_risk"] == []
    assert seen(erp) == {"O": 15}


def test_the_tolerance_shrinks_with_the_order_and_can_still_be_filled(erp):
    erp.stock_up([order(weight=25, weight_min=20, weight_max=30)], [slab(n, 10) for n in "ABC"])
    job = erp.solve()
    erp.accept(job, slab_ids=["A"])
    assert erp.next_problem()["orders"] == [order(weight=15, weight_min=10, weight_max=20)]
    erp.accept(job, slab_ids=["B"])
    assert seen(erp) == {"C": 10}
    assert [cut["slab_id"] for cut in erp.accept(job)["assignments"]] == ["C"]


def test_part_of_a_plan_may_not_split_a_complete_order(erp):
    erp.stock_up([order(weight=40, complete=True)], [slab("A"), slab("B")])
    refusal = erp.accept(erp.solve(), 409, slab_ids=["A"])
    assert codes(refusal["conflicts"]) == [("complete", "O")]


def test_slabs_are_accepted_released_and_fulfilled_one_by_one(erp, two_slabs):
    assert places(erp.accept(two_slabs, 422, slab_ids=["A", "Z"])) == ["/slab_ids/1"]
    assert places(erp.accept(two_slabs, 422, request_ids=["A"])) == ["/request_ids"]
    held = erp.accept(two_slabs)
    assert erp.accept(two_slabs, 200, slab_ids=["B"]) == held
    erp.release(held, 422, slab_ids=[])
    erp.release(held, slab_ids=["A"])
    assert seen(erp) == {"O": 20, "A": 20}
    erp.patch(SLABS, {"remove": ["B"]}, fulfils=f"{held['id']}:A,B")
    assert [cut["holds"] for cut in erp.reload(held)["assignments"]] == [
        {"inventory": "released", "order_book": "released"},
        {"inventory": "fulfilled", "order_book": "held"},
    ]


@pytest.mark.parametrize("first_part", [None, ["A"]])
def test_accepting_again_holds_what_was_released_meanwhile(erp, two_slabs, first_part):
    first = erp.accept(two_slabs, slab_ids=first_part)
    whole = erp.accept(two_slabs, 201 if first_part else 200)
    erp.release(first, slab_ids=["A"])
    again = erp.accept(two_slabs)
    assert [(cut["slab_id"], cut["status"]) for cut in again["assignments"]] == [("A", "held")]
    assert codes(again["warnings"]) == [("accepted_before", "B")]
    assert whole["id"] in again["warnings"][0]["message"]
    assert (seen(erp), erp.accept(two_slabs, 200)) == ({}, again)


def test_accepting_again_is_refused_if_another_plan_has_taken_the_released_slab(erp, two_slabs):
    erp.release(erp.accept(two_slabs), slab_ids=["A"])
    erp.accept(erp.solve())
    assert ("slab_reserved", "A") in codes(erp.accept(two_slabs, 409)["conflicts"])


def test_the_newer_hold_is_the_one_at_risk_until_the_older_is_released(erp, two_slabs):
    older, newer = (erp.accept(two_slabs, slab_ids=[name]) for name in "BA")
    (risk,) = erp.put(ORDERS, {"orders": [order(weight=30)]})["at_risk"]
    assert risk["reservation_id"] == newer["id"]
    since = erp.reload(newer)["changed_at"]
    assert [r["id"] for r in erp.get("/v1/reservations", changed_since=since)["items"]] == [
        newer["id"]
    ]
    erp.release(older)
    assert not erp.reload(newer)["at_risk"]


def test_a_repeated_upload_does_not_free_a_remnant_that_is_reserved_again(erp):
    erp.stock_up([order(weight=40)], [slab(weight=30)])
    erp.accept(erp.solve(MATCHING | {"rules": {"pinned": [pin(10)]}}))
    remnant = {"slabs": [slab(weight=20)]}
    assert erp.put(SLABS, remnant, fulfils="S")["warnings"] == []
    second = erp.accept(erp.solve())
    assert second["id"] in erp.put(SLABS, remnant, 422, fulfils="S")["detail"]
    assert seen(erp) == {"O": 10}


def test_fulfilling_a_slab_that_is_still_listed_whole_gets_a_warning(erp, job):
    erp.accept(job)
    assert erp.patch(SLABS, {}, fulfils="")["fulfilled"] == []
    assert codes(erp.patch(SLABS, {}, fulfils="S")["warnings"]) == [("slab_still_whole", "S")]


@pytest.mark.parametrize(
    ("since", "listed"), [("0001-01-01T00:00:00+23:00", 1), ("9999-12-31T23:00:00-23:00", 0)]
)
def test_changes_can_be_asked_for_since_any_time(erp, job, since, listed):
    erp.accept(job)
    assert len(erp.get("/v1/reservations", changed_since=since)["items"]) == listed


def pin(weight, slab_id="S", order_id="O"):
    return {"slab_id": slab_id, "order_id": order_id, "pieces": weight // 10, "weight": weight}


def test_rules_and_lists_that_name_a_reserved_slab_can_be_used_again(erp, job):
    erp.accept(job)
    erp.patch(ORDERS, {"upsert": [order("P", slab_ids=["S", "other", "long gone"])]})
    rules = {"pinned": [pin(20)], "forbidden": [{"slab_id": "S", "order_id": "P"}]}
    problem = erp.next_problem(MATCHING | {"rules": rules})
    assert problem["rules"] == {"pinned": [], "forbidden": []}
    assert problem["orders"][1]["slab_ids"] == ["other"]
    for other in (pin(20, order_id="P"), pin(10)):
        refusal = erp.submit(MATCHING | {"rules": {"pinned": [other]}}, 422)
        assert places(refusal) == ["/rules/pinned/0"]


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"inventory_id": "nowhere"}, "/inventory_id"),
        ({"inventory_id": ["main"]}, "/inventory_id"),
        ({"slabs": []}, "/slabs"),
        ({"weight_unit": ["t"]}, "/weight_unit"),
        ({"rules": {"pinned": [7]}}, "/rules/pinned/0"),
        ({"order_book_id": None, "orders": [7]}, "/orders/0"),
        ({"supply_plan_id": "main"}, "/supply_plan_id"),
    ],
)
def test_a_bad_problem_on_stored_data_is_refused_by_name(erp, change, place):
    erp.stock_up([order()], [slab()])
    assert places(erp.submit(MATCHING | change, 422)) == [place]


def test_only_an_ended_job_on_stored_data_with_something_planned_is_accepted(erp):
    erp.stock_up([order()], [])
    assert erp.accept(erp.submit()["id"], 409)["code"] == "job_not_ended"
    assert erp.accept(erp.solve(), 409)["code"] == "empty_plan"
    inline = erp.solve({"orders": [order()], "slabs": [slab()]})
    assert erp.accept(inline, 409)["code"] == "not_on_stored_data"
    erp.accept("nothing", 404)
    erp.release({"id": "nothing"}, 404)


def test_what_is_reserved_cannot_be_deleted_and_its_record_stays(erp, job, database, new_client):
    planner = new_client(api_keys="planner:one")
    planner.headers["Authorization"] = "Bearer one"
    held, paths = Erp(planner).accept(job), (ORDERS, SLABS, f"/v1/jobs/{job}")
    with database.transaction() as session:
        jobs.remove_expired(session, timedelta(0))
    for path in paths:
        assert erp.delete(path, 409)["reservation_ids"] == [held["id"]]
    erp.release(held)
    for path in paths:
        erp.delete(path)
    history = [(event["action"], event["by"]) for event in erp.reload(held)["history"]]
    assert history == [("accepted", "planner"), ("released", "local")]


@pytest.mark.parametrize("statement", ["DELETE FROM jobs", "UPDATE holds SET status = 'held'"])
def test_the_database_itself_keeps_a_reserved_job_and_holds_a_slab_once(
    erp, job, database, statement
):
    erp.release(erp.accept(job))
    erp.accept(job)
    with pytest.raises(exc.IntegrityError), database.transaction() as session:
        session.execute(text(statement))
