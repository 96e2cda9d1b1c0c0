"""What the search does with each rule, on mills that are small enough to work out by hand."""

from decimal import Decimal
from threading import Event

import pytest

from app import planning
from benchmarks.quality.problems import mill_orders
from benchmarks.variations import with_plant
from tests.mill.plans import cuts_of, draft, mill, order, solved

#: The slab fits both orders. X has the lower priority, but only its line needs overtime.
BUSY = mill([order("X", 12), order("Y", 12, "B", priority=9)], [12])


def test_the_surplus_goes_to_the_order_that_relieves_the_busy_line():
    plan = solved(BUSY)
    assert (cuts_of(plan), plan.objective, plan.cost_without_surplus) == (
        {("S1", "X"): 12},
        120,
        340,
    )
    plain = solved(BUSY | {"options": {"method": "sequential"}})
    assert (cuts_of(plain), plain.objective) == ({("S1", "Y"): 12}, 220)


def test_an_order_gets_only_its_minimum_where_another_can_use_the_rest():
    pieces = {"weight_min": 8, "weight_max": 12, "piece_min": 1, "piece_max": 12}
    plan = solved(mill([order("X", 10, **pieces), order("Y", 10, "B", **pieces)], [16]))
    assert (cuts_of(plan), plan.objective) == ({("S1", "X"): 8, ("S1", "Y"): 8}, 0)


def test_weight_above_the_order_is_cut_only_to_avoid_waste():
    plan = solved(mill([order("X", 10, weight_min=8, weight_max=12)], [11]))
    assert (cuts_of(plan), plan.objective, plan.orders[0].to_make) == ({("S1", "X"): 11}, 0, 0)


def test_the_surplus_saves_a_whole_setup():
    orders = [order("X", 5), order("Y", 6, "B"), order("Z", 9, "B")]
    assert cuts_of(solved(mill(orders, [6], item={"setup_cost": 100}))) == {("S1", "X"): 5}


def test_pins_required_orders_and_casts_hold_although_they_cost_more():
    pin = {"slab_id": "S1", "order_id": "Y", "pieces": 1, "weight": 12}
    problem = BUSY | {"casts": [{"id": "C", "weight": 5, "use_cost": 900}]}
    problem |= {"orders": [*BUSY["orders"], order("Z", 5, "B", required=True)]}
    problem["rules"] = {"pinned": [pin]}
    plan = solved(problem)
    assert cuts_of(plan) == {("S1", "Y"): 12, ("C#1", "Z"): 5}
    assert (plan.objective, plan.cost_without_surplus) == (1120, 390)
    result = planning.solve("mill", problem | {"casts": []})
    assert (result.status, result.conflicts[0].code) == ("infeasible", "demands_clash")


@pytest.mark.parametrize(("change_cost", "served", "cost"), [(99, "X", 219), (100, "Y", 220)])
def test_a_change_is_charged_against_the_users_baseline_only(change_cost, served, cost):
    baseline = draft([("S1", "Y", 12)], [("A", 1, 12)])
    plan = solved(BUSY | {"baseline": baseline, "rules": {"change_cost": change_cost}})
    assert (cuts_of(plan), plan.objective) == ({("S1", served): 12}, cost)
    assert (plan.found_by == ["baseline"], plan.cost_without_surplus) == (served == "Y", 340)


def test_a_baseline_that_is_no_longer_valid_is_only_a_start():
    cut = {"slab_id": "gone", "order_id": "X", "pieces": 1, "weight": 12}
    lot = {"item_id": "gone", "period_id": "W0", "quantity": 3}
    assert solved(BUSY | {"baseline": {"assignments": [cut], "lots": [lot]}}).objective == 120


@pytest.mark.parametrize(("orders_in", "plant_in"), [("kg", "t"), ("t", "kg")])
def test_orders_and_plant_may_be_in_different_units(orders_in, plant_in):
    per_t, k = (1000 if unit == "kg" else 1 for unit in (orders_in, plant_in))
    orders = [order("X", 12 * per_t), order("Y", 12 * per_t, "B", priority=9)]
    per_unit = {"unit_time": 1 / k, "unit_cost": 10 / k, "holding_cost": 1 / k}
    problem = mill(orders, [12 * per_t], item=per_unit, weight_unit=orders_in)
    problem["plant"]["weight_unit"] = plant_in
    plan = planning.explain("mill", problem, solved(problem))
    assert (plan.objective, plan.scheduling.lots[0].quantity) == (120, 12 * k)
    assert plan.orders[1].to_make == plan.orders[1].lots[0].weight == 12 * per_t


def test_a_cut_makes_the_step_of_its_item_finer():
    pieces = {"piece_min": 1, "piece_max": 9}
    plan = solved(mill([order("X", 9, **pieces)], [Decimal("2.125")]))
    assert plan.scheduling.lots[0].quantity == Decimal("6.875")


def test_a_plan_is_optimal_only_where_nothing_can_be_cut():
    result = planning.solve("mill", mill([order("X", 12)], [3]))
    assert (result.status, result.stopped_by, result.bound) == ("optimal", "proof", 220)
    result = planning.solve("mill", BUSY)
    assert (result.status, result.stopped_by, result.bound) == ("feasible", "method", None)


def test_the_surplus_mends_a_lack_of_hours_whatever_it_wastes():
    problem = mill([order("X", 13), order("Y", 40, "B")], [40], rules={})
    plan = solved(problem | {"rules": {"waste_weight": 5000}})
    assert (cuts_of(plan), plan.cost_without_surplus) == ({("S1", "X"): 13}, None)


def test_orders_that_compete_for_too_little_surplus_are_infeasible():
    result = planning.solve("mill", mill([order(name, 8) for name in "XYZ"], [8]))
    (conflict,) = result.conflicts
    assert (result.status, conflict.code, conflict.ids) == (
        "infeasible",
        "max_overtime",
        ["LA", "W1"],
    )
    assert "line LA lacks 4 hours in W1" in conflict.message


def test_hours_are_lacking_in_the_period_of_the_demand():
    result = planning.solve("mill", mill([order(name, 14, due=13) for name in "XYZ"], [14]))
    assert "line LA lacks 4 hours in W2." in result.conflicts[0].message


def test_no_slab_is_cut_for_an_order_that_the_opening_stock_covers():
    problem = mill([order("X", 5), order("Y", 9, "B")], [5, 9])
    problem["plant"]["items"][0]["initial_stock"] = 5
    assert cuts_of(solved(problem)) == {("S2", "Y"): 9}


def test_demand_in_a_frozen_period_needs_surplus():
    problem = mill([order("X", 4), order("Y", 5)], [5], rules={"frozen_periods": 1})
    (conflict,) = planning.solve("mill", problem).conflicts
    assert conflict.code == "frozen_periods"
    assert "item A lacks 4 t in the frozen period W1" in conflict.message
    assert solved(problem | {"slabs": [{"id": "S", "weight": 9}]}).objective == 0


def test_a_run_reports_checked_plans_and_keeps_the_best_when_it_is_stopped():
    problem, stop, seen = with_plant(mill_orders(150, 30, 4, waste_weight=150)), Event(), []

    def watch(result):
        seen.extend(result.plans)
        if any(plan.matching.assignments for plan in result.plans):
            stop.set()

    problem["options"] = {"time_limit": 5, "threads": 2}
    result = planning.solve("mill", problem, stop=stop, on_progress=watch)
    assert (result.stopped_by, seen[0].found_by) == ("user", ["without-surplus"])
    assert all(planning.check("mill", problem, plan).valid for plan in seen)
    assert result.objective <= seen[-1].objective < result.plans[0].cost_without_surplus
    assert planning.solve("mill", problem, stop=stop).plans
