"""Bad input is refused with its field and cause, and likely mistakes get a warning."""

import pytest

from app.planning.matching.kind import KIND
from app.planning.matching.schema.limits import MOST_ORDERS, MOST_QUALITIES, MOST_SLABS
from app.planning.schema.faults import InvalidInput
from tests.matching.plans import cut

PIECES = {"weight": 12, "piece_min": 2, "piece_max": 3}


def document(order=(), slab=(), **rules):
    orders, slabs = (
        [{"id": "A", "weight": 4} | dict(order)],
        [{"id": "S", "weight": 10} | dict(slab)],
    )
    return {"orders": orders, "slabs": slabs, "rules": rules}


def faults(data):
    with pytest.raises(InvalidInput) as refusal:
        KIND.problem.read(data)
    return {fault.pointer: fault.message for fault in refusal.value.faults}


def test_every_fault_is_listed_at_once():
    orders = [
        {"id": "A", "weight": -1},
        {"id": "A", "weight": float("nan"), "slab_ids": ["S", "ghost"]},
        {"id": "C", "weight": 5, "weight_min": 6, "piece_min": 2, "width_min": 9, "width_max": 8},
        {"id": "D", "wieght": 5},
        {"id": "E", "weight": 5, "weight_max": 4, "piece_min": 3, "piece_max": 2},
    ]
    slabs = [{"id": "S", "weight": 0}, {"id": "T", "weight": 1e30, "yield_rate": 1.1}]
    rules = {"pinned": [cut("ghost", "A", 1)], "forbidden": [{"slab_id": "S", "order_id": 7}]}
    assert faults({"orders": orders, "slabs": slabs, "rules": rules}) == {
        "/orders/0/weight": "must be above zero (at least 0.000001)",
        "/orders/1/id": "the id 'A' is used more than once",
        "/orders/1/weight": "must be a finite number",
        "/orders/1/slab_ids/1": "there is no slab with the id 'ghost'",
        "/orders/2/weight_min": "must not be above weight (5)",
        "/orders/2/piece_max": "is required with piece_min: give both or neither",
        "/orders/2/width_min": "must not be above width_max (8)",
        "/orders/3/weight": "is required",
        "/orders/3/wieght": "is not a known field; did you mean 'weight'?",
        "/orders/4/weight_max": "must not be below weight (5)",
        "/orders/4/piece_min": "must not be above piece_max (2)",
        "/slabs/0/weight": "must be above zero (at least 0.000001)",
        "/slabs/1/weight": "must be at most 1,000,000,000",
        "/slabs/1/yield_rate": "must be at most 1",
        "/rules/pinned/0/slab_id": "there is no slab with the id 'ghost'",
        "/rules/forbidden/0/order_id": "there is no order with the id '7'",
    }


@pytest.mark.parametrize("junk", [None, 5, "text", [[]], [{"id": [], "slab_ids": [{}]}], {"a": 1}])
def test_lists_of_the_wrong_shape_are_refused(junk):
    found = faults({"orders": junk, "slabs": junk, "rules": {"pinned": junk}})
    assert any(pointer.startswith("/orders") for pointer in found)


def test_numbers_as_text_and_ids_as_numbers_are_accepted():
    data = document({"weight": "12.5", "slab_ids": [4711]}, {"id": "4711"})
    (order,) = KIND.problem.read(data).orders
    assert (order.weight, order.slab_ids) == (12.5, ["4711"])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (document({"grade": "X"}, pinned=[cut("S", "A", 4)]), "does not serve the grade X"),
        (document(pinned=[cut("S", "A", 3)]), "a piece weighs from 4 to 4"),
        (document(PIECES, pinned=[cut("S", "A", 12, 4)]), "which can give 10"),
        (document(PIECES | {"weight": 5}, pinned=[cut("S", "A", 6, 2)]), "above its maximum of 5"),
        (document({"weight_min": 2}, pinned=[cut("S", "A", 4, 2)]), "is one piece"),
        (document(pinned=[cut("S", "A", 4)] * 2), "again"),
        (
            document(pinned=[cut("S", "A", 4)], forbidden=[{"slab_id": "S", "order_id": "A"}]),
            "also forbidden",
        ),
    ],
)
def test_a_pin_that_breaks_a_rule_by_itself_is_refused(data, words):
    ((pointer, message),) = faults(data).items()
    assert pointer.startswith("/rules/pinned/")
    assert words in message


def test_pins_that_clash_only_with_each_other_are_valid_input():
    data = document(pinned=[cut("S", "A", 4), cut("S", "B", 8)])
    data["orders"].append({"id": "B", "weight": 8})
    assert KIND.problem.read(data).rules_in_use() == {"pinned"}


def test_a_method_refuses_a_rule_that_it_cannot_honour():
    data = document(max_waste=0) | {"options": {"method": "backjump"}}
    assert "cannot honour `max_waste`" in faults(data)["/options/method"]


def test_lists_past_their_limits_are_refused_without_reading_their_entries():
    assert faults({"orders": [{}] * (MOST_ORDERS + 1), "slabs": [{}] * (MOST_SLABS + 1)}) == {
        "/orders": "has more than the limit of 200,000 entries",
        "/slabs": "has more than the limit of 100,000 entries",
    }


def test_only_pairs_that_fit_count_towards_their_limit():
    records = [{"id": n, "weight": 1, "width": 1} for n in range(3200)]
    assert "10,000,000 fitting pairs" in faults({"orders": records, "slabs": records})["/orders"]
    wider = [record | {"width": 1 + at % 2} for at, record in enumerate(records)]
    assert len(KIND.problem.read({"orders": records, "slabs": wider}).slabs) == 3200


def test_only_pieces_that_a_slab_holds_count_towards_their_limit():
    crumbs = {"weight": 500, "piece_min": 0.01, "piece_max": 1}
    assert KIND.problem.read(document(crumbs)).orders
    found = faults(document(crumbs, {"weight": 10.01}))
    assert "1,001 pieces on S; the limit is 1,000" in found["/orders/0/piece_min"]


def test_the_kinds_of_quality_are_limited():
    levels = {f"q{n}": 1 for n in range(MOST_QUALITIES + 1)}
    assert "kinds of quality" in faults(document({"quality": levels}))["/orders"]


def warnings(data):
    return {warning.code: warning.ids for warning in KIND.warn(KIND.problem.read(data))}


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (KIND.example(), {}),
        ({"orders": [], "slabs": []}, {}),
        (document({"weight": 11}), {"nothing_fits": []}),
        (document({"width": 9}), {"nothing_fits": [], "slab_without_width": ["S"]}),
        (
            document({"grade": "s235 jr"}, {"grade": "S235JR"}),
            {"nothing_fits": [], "similar_grades": ["S235JR", "s235 jr"]},
        ),
        (document({"route": "Tin"}, {"route": "tin "}), {"similar_routes": ["Tin", "tin "]}),
        (document(slab={"weight": 21_200}), {"weight_unit": ["S"]}),
        (document(slab={"weight": 21_200}) | {"weight_unit": "kg"}, {"weight_unit": ["A"]}),
        (document(PIECES | {"weight": 2000}), {}),
        (document(slab={"grade": "DC01"}), {"no_order_states_grade": ["A"]}),
        (document({"slab_ids": ["S"]}, {"grade": "DC01"}), {}),
    ],
)
def test_likely_mistakes_get_a_warning(data, expected):
    assert warnings(data) == expected


def test_an_order_that_lacks_what_the_others_state_gets_a_warning():
    data = KIND.example()
    del data["orders"][1]["grade"], data["orders"][2]["width"]
    assert warnings(data) == {"order_without_grade": ["SO-2"], "order_without_width": ["SO-3"]}
