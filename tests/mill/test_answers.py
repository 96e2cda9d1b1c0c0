"""The checker's dates, and the answer for each order."""

from collections import Counter

import pytest

from app import planning
from tests.mill.oracle import day, matchings, plant_after, tiny_mill
from tests.mill.plans import draft, mill, order
from tests.scheduling.split_oracle import offers, ways
from tests.tiny_count import count

LATE = {"backlog_cost": 5}


def answers(problem, plan):
    return {row.order_id: row for row in planning.explain("mill", problem, plan).orders}


def test_output_goes_to_the_orders_by_due_date_priority_and_id_before_the_plants_own_demand():
    orders = [order("c", 4, priority=2), order("b", 4), order("a", 4), order("d", 6, due=13)]
    pieces = {"piece_min": 1, "piece_max": 9}
    orders += [order("e", 9, due=14, **pieces)]
    problem = mill(orders, [2], item=LATE)
    problem["plant"]["items"][0] |= {"initial_stock": 5, "demand": [3, 0, 0]}
    plan = draft([("S1", "e", 2)], [("A", 1, 4), ("A", 2, 9), ("A", 3, 5)])
    rows = answers(problem, plan)
    dates = {name: (row.date and row.date.isoformat(), row.days_late) for name, row in rows.items()}
    assert dates == {
        "c": (day(6), 0),
        "b": (day(13), 7),
        "a": (day(6), 0),
        "d": (day(20), 7),
        "e": (None, None),
    }
    assert (rows["a"].from_opening_stock, rows["e"].period_id, rows["e"].not_made) == (1, "W2", 5)
    assert rows["e"].message.startswith(
        "It gets 2 t from S1. The plant makes 2 t on LA in W3. It still lacks 5 t when"
    )
    summary = planning.explain("mill", problem, plan).summary
    assert (summary.orders_on_time, summary.orders_late, summary.orders_not_completed) == (2, 2, 1)
    assert (summary.from_stock, summary.to_make, summary.saving) == (2, 25, None)


@pytest.mark.parametrize(
    ("due", "lots", "changes", "reason"),
    [
        (-1, [(1, 8)], {}, "overdue"),
        (3, [(1, 8)], {}, "no_open_period"),
        (6, [(2, 8)], {"rules": {"frozen_periods": 1}}, "no_open_period"),
        (6, [(2, 8)], {"today": day(7)}, "overdue"),
        (6, [], {"rules": {"frozen_periods": 3}}, "no_open_period"),
        (6, [(1, 5), (2, 3)], {"capacity": 5}, "capacity"),
        (6, [(1, 6), (2, 2)], {"capacity": 6}, "overtime"),
        (6, [(2, 8)], {}, "not_chosen"),
    ],
)
def test_each_reason_for_lateness(due, lots, changes, reason):
    problem = mill([order("X", 8, due=due)], item=LATE, **changes)
    assert answers(problem, draft([], [("A", *lot) for lot in lots]))["X"].reason == reason


def test_the_checker_lists_what_either_part_breaks():
    problem = mill([order("X", 8), order("Y", 5)], [4])
    plan = draft([("S1", "Y", 5), ("gone", "X", 8)], [("A", 2, 8)])
    verdict = planning.check("mill", problem, plan)
    codes = {violation.code for violation in verdict.violations}
    assert codes == {"slab_overfilled", "unknown_slab", "demand_unmet"}
    assert [row.to_make for row in verdict.plan.orders] == [8, 0]


def test_a_cut_that_was_left_out_is_not_explained_by_priorities():
    problem = mill([order("X", 2)], [9], item=LATE)
    (unfilled,) = planning.explain("mill", problem, draft()).matching.unfilled
    assert (unfilled.reason, unfilled.slab_ids) == ("not_chosen", ["S1"])


def test_every_weight_is_counted_once_and_the_reasons_are_true():
    """For any valid plan of a tiny mill, brute force tries all lots that only add to it."""
    seen = Counter()
    for seed in range(count(150)):
        document = tiny_mill(seed)
        document["plant"]["items"] = [item | LATE for item in document["plant"]["items"]]
        if not (plans := list(matchings(document))):
            continue
        plant = plant_after(document, cuts := plans[seed % len(plans)][0])
        options = {item["id"]: list(ways(plant, item)) for item in plant["items"]}
        chosen = {name: own[seed * 7 % len(own)] for name, own in options.items()}
        plan = {"matching": {"assignments": cuts}, "scheduling": {"lots": _rows(chosen)}}
        if not planning.check("mill", document, plan).valid:
            continue
        taken = Counter()
        for row in answers(document, plan).values():
            made = sum(lot.weight for lot in row.lots)
            assert row.from_opening_stock + made + row.not_made == row.to_make
            assert sum(cut.weight for cut in row.slabs) == row.from_stock
            assert (row.reason is None, not row.not_made) == (row.days_late == 0, bool(row.date))
            taken.update({(row.item, x.line_id, x.period_id): x.weight for x in row.lots})
            if row.reason in ("capacity", "overtime", "not_chosen"):
                seen[row.reason] += 1
                assert row.reason == _true_reason(document, plant, plan, row, chosen, options), seed
        assert all(weight <= chosen[key[0]][2][key[1:]] for key, weight in taken.items())
    assert len(seen) == 3


def _rows(chosen):
    return [
        {"item_id": name, "line_id": line, "period_id": period, "quantity": quantity}
        for name, (_, _, lots) in chosen.items()
        for (line, period), quantity in lots.items()
    ]


def _true_reason(document, plant, plan, row, chosen, options):
    """Whether larger lots of the item give the order its earliest date, and with what overtime."""
    periods, offered = plant["periods"], list(offers(plant).values())
    at = max([p["id"] for p in periods].index(row.period_id), plant["rules"]["frozen_periods"])

    def overtime(ways):
        loads = map(sum, zip(*(hours for _, hours, _ in ways.values()), strict=True))
        return [max(load - offer[0], 0) for load, offer in zip(loads, offered, strict=True)]

    found = "capacity"
    for way in options[row.item]:
        if all(way[2].get(slot, 0) >= quantity for slot, quantity in chosen[row.item][2].items()):
            other = chosen | {row.item: way}
            verdict = planning.check(
                "mill", document, plan | {"scheduling": {"lots": _rows(other)}}
            )
            date = next(each.date for each in verdict.plan.orders if each.order_id == row.order_id)
            if verdict.valid and date and date.isoformat() <= max(periods[at]["end"], str(row.due)):
                if overtime(other) == overtime(chosen):
                    return "not_chosen"
                found = "overtime"
    return found
