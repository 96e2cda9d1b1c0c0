"""The changes between two plans."""

from tests.books import plants
from tests.books.erp import (
    MATCHING,
    PLANT,
    PROMISING,
    REQUESTS,
    SCHEDULING,
    SUPPLY,
    codes,
    day,
    order,
    places,
    request,
    row,
    slab,
)


def listed(changes):
    return [(each["type"], each["id"], each["change"]) for each in changes["items"]]


def total(changes, name):
    return changes["totals"]["before"][name], changes["totals"]["after"][name]


def cuts(**weights):
    return {"cuts": [{"order_id": id, "pieces": w // 10, "weight": w} for id, w in weights.items()]}


def test_slabs_are_compared_with_the_baseline_page_by_page(erp):
    erp.stock_up([order(weight=50)], [slab(), slab("T", 10), slab("U", 10), slab("V", 10)])
    first = erp.solve()
    assert erp.changes(first, 409)["code"] == "no_baseline"
    yard = [slab(weight=10), slab("T", 10, blocked=True), slab("V", 10), slab("W", 11)]
    second = erp.rerun(first, change={"slabs": yard})
    changes = erp.changes(second)
    assert [each[1:] for each in listed(changes)] == [
        ("S", "changed"),
        ("T", "removed"),
        ("U", "gone"),
        ("W", "added"),
    ]
    assert (changes["items"][0]["before"], changes["items"][0]["after"]) == (cuts(O=20), cuts(O=10))
    assert (total(changes, "applied_weight"), total(changes, "waste")) == ((50, 30), (0, 1))
    assert (
        changes == erp.changes(second, against=f"{first}:0") == erp.changes(second, against=first)
    )
    page = erp.changes(second, limit=3)
    rest = erp.changes(second, limit=3, cursor=page["next_cursor"])
    assert (page["items"] + rest["items"], rest["next_cursor"]) == (changes["items"], None)
    assert page["count"] == 4

    erp.delete(f"/v1/jobs/{first}")
    orphan = erp.changes(second)
    assert (orphan["items"], orphan["against"]) == (changes["items"], None)
    assert total(orphan, "applied_weight") == (40, 30)
    assert erp.changes(second, 404, against=first)["code"] == "job_not_found"
    assert erp.changes(second, 404, against=f"{second}:7")["code"] == "plan_not_found"
    assert places(erp.changes(second, 422, against=f"{second}:x")) == ["against"]


def test_the_baseline_lacks_what_was_accepted_and_units_are_converted(erp):
    erp.stock_up([order()], [slab(), slab("T", 10)])
    first = erp.solve()
    in_kg = erp.solve(MATCHING | {"weight_unit": "kg", "baseline": {"job_id": first}})
    changes = erp.changes(in_kg)
    assert (changes["items"], total(changes, "applied_weight")) == ([], (30_000, 30_000))
    assert (changes["weight_unit"], codes(changes["warnings"])) == ("kg", [("units_converted",)])
    in_lb = erp.solve({"orders": [order()], "slabs": [slab()], "weight_unit": "lb"})
    assert places(erp.changes(in_lb, 422, against=first)) == ["against"]

    erp.accept(first, slab_ids=["S"])
    rest = erp.rerun(first, books="current")
    assert (listed(changes := erp.changes(rest)), total(changes, "applied_weight")) == (
        [],
        (10, 10),
    )
    assert listed(erp.changes(rest, against=first)) == [("slab", "S", "gone")]


def test_lots_are_compared_by_the_end_of_their_period(erp):
    erp.put(PLANT, plants.plant(plants.item(demand=(0, 4, 4)), plants.item("B", (2, 0, 0))))
    first = erp.solve(SCHEDULING)
    rolled = [plants.week(2, "W1"), plants.week(3, "W2")]
    items = plants.in_kg(plants.item(demand=(4, 4))), plants.in_kg(plants.item("B", (0, 1)))
    erp.put(PLANT, plants.plant(*items, periods=rolled, weight_unit="kg"))
    changes = erp.changes(erp.rerun(first, books="current"))
    assert listed(changes) == [("item", "B", "changed")]
    sides = (changes["items"][0][side]["lots"] for side in ("before", "after"))
    assert [(lot["end"], lot["quantity"]) for (lot,) in sides] == [
        (plants.week(1)["end"], 2000),
        (plants.week(3)["end"], 1000),
    ]
    erp.stock_up([order()], [slab()])
    assert places(erp.changes(first, 422, against=erp.solve())) == ["against"]


def test_unsplit_plans_are_compared_with_an_inline_baseline(erp, solve_queued):
    schedules = [{"id": id, "cost": cost, "workload": [1]} for id, cost in (("x", 1), ("y", 2))]
    choices = [{"item_id": "A", "schedule_id": "y"}, {"item_id": "B", "production": [3]}]
    stated = {
        "periods": [{"id": "W1", "capacity": 9, "overtime_cost": 1}],
        "items": [{"id": "A", "schedules": schedules}, {"id": "B", "demand": [3]}],
        "baseline": {"choices": [*choices, {"item_id": "C", "production": [1]}]},
        "options": {"method": "cpsat", "max_plans": 1, "threads": 1},
    }
    job = erp.post("/v1/scheduling/jobs", stated)["id"]
    solve_queued()
    changes = erp.changes(job)
    assert listed(changes) == [("item", "A", "changed"), ("item", "C", "gone")]
    assert total(changes, "objective") == (2, 1)


def test_a_promise_differs_by_its_dates_and_its_quantities(erp):
    def in_kg(id, due, quantity):
        return request(id, due) | {"lines": [{"item": "A", "quantity": quantity, "unit": "kg"}]}

    supply = [row(20) | {"unit": "t"}]
    erp.put(SUPPLY, {"supply": supply})
    erp.put(REQUESTS, {"requests": [request(id, A=5) for id in "PQRS"]})
    asked = [in_kg("P", 5, 5000), in_kg("Q", 6, 5000), in_kg("R", 5, 4000), in_kg("S", 5, 90_000)]
    changes = erp.changes(erp.rerun(erp.solve(PROMISING), change={"requests": asked}))
    assert [each[1:] for each in listed(changes)] == [
        ("Q", "changed"),
        ("R", "changed"),
        ("S", "removed"),
    ]
    delivery = {"date": day(5), "lines": [{"item": "A", "quantity": 4, "unit": "t"}]}
    assert changes["items"][1]["after"] == {"date": day(5), "deliveries": [delivery]}
    assert (total(changes, "promised"), total(changes, "declined")) == ((4, 3), (0, 1))
