"""The refusals and warnings for dates, specs, costs, casts and baselines."""

import pytest

from app.planning import InvalidInput
from app.planning.matching.explain.pins import clashing_pins
from app.planning.matching.kind import KIND
from tests.matching.plans import cut

ORDER, SLAB, CAST = {"id": "O", "weight": 5}, {"id": "S", "weight": 9}, {"id": "C", "weight": 9}
TODAY, URGENCY = {"today": "2027-01-04"}, {"within_days": 3, "factor": 2}


def read(order=(), slab=(), **more):
    stated = {"orders": [ORDER | dict(order)], "slabs": [SLAB | dict(slab)]}
    return KIND.problem.read(stated | more)


@pytest.mark.parametrize(
    ("stated", "pointer", "words"),
    [
        ({"rules": {"urgency": URGENCY}}, "/today", "rules.urgency"),
        ({"rules": {"age_bonus": 1}}, "/today", "rules.age_bonus"),
        ({"rules": {"urgency": {"factor": 2}}}, "/rules/urgency/within_days", "required"),
        ({"rules": {"cut_loss": -1}}, "/rules/cut_loss", "negative"),
        ({"length_unit": "cm"}, "/length_unit", "'mm' or 'in'"),
        ({"order": {"specs": {"C": {"min": 0, "max": -1}}}}, "/orders/0/specs/C/min", "above max"),
        ({"order": {"specs": {"C": {"mx": 1}}}}, "/orders/0/specs/C/mx", "did you mean 'max'"),
        ({"casts": [CAST, CAST]}, "/casts/1/id", "more than once"),
        ({"casts": [CAST], "slab": {"id": "C"}}, "/slabs/0/id", "also the id of a cast"),
        ({"casts": [CAST], "slab": {"id": "C#2"}}, "/slabs/0/id", "first_copy above 2"),
        ({"casts": [CAST, CAST | {"id": "C#1"}]}, "/casts/1/id", "a copy of the cast 'C'"),
        ({"casts": [CAST | {"id": "C" * 190}]}, "/casts/0/id", "at most 189"),
        ({"casts": [CAST], "order": {"slab_ids": ["C#1"]}}, "/orders/0/slab_ids/0", "the cast"),
        (
            {"casts": [CAST], "rules": {"pinned": [cut("C", "O", 5)]}},
            "/rules/pinned/0/slab_id",
            "'C#1'",
        ),
        (
            {"slab": {"blocked": True}, "rules": {"pinned": [cut("S", "O", 5)]}},
            "/rules/pinned/0",
            "blocked",
        ),
        (
            {"casts": [CAST], "order": {"weight": 10**7, "piece_min": 9, "piece_max": 9}},
            "/casts/0/max_count",
            "100,000",
        ),
        (
            {
                "casts": [CAST | {"id": f"C{n}"} for n in range(11)],
                "order": {"weight": 900_000, "piece_min": 9, "piece_max": 9},
            },
            "/casts",
            "1,000,000 copies",
        ),
        ({"order": {"specs": {str(n): {} for n in range(51)}}}, "/orders", "50 properties"),
        ({"baseline": {}}, "/baseline/assignments", "required"),
    ],
)
def test_a_refusal_has_a_pointer_and_a_cause(stated, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        read(**stated)
    assert [(fault.pointer, words in fault.message) for fault in refusal.value.faults] == [
        (pointer, True)
    ]


@pytest.mark.parametrize("method", ["greedy", "backjump", "ateam"])
def test_the_methods_of_the_papers_refuse_a_rule_by_name(method):
    rules = {"cut_loss": 1, "producible_remainder": True, "age_bonus": 1}
    stated = {"casts": [CAST], "baseline": {"assignments": [cut("S", "O", 5)]}, "rules": rules}
    with pytest.raises(InvalidInput) as refusal:
        read(slab={"use_cost": 1}, options={"method": method}, **stated, **TODAY)
    named = {fault.message.split("`")[1] for fault in refusal.value.faults}
    assert named == {*rules, "casts", "baseline", "use_cost"}


def test_pins_on_too_many_copies_are_a_conflict():
    pins = [cut("C#1", "O", 5), cut("C#4", "O", 5)]
    order = {"weight": 10, "piece_min": 5, "piece_max": 5}
    (conflict,) = clashing_pins(
        read(order, casts=[CAST | {"max_count": 1}], rules={"pinned": pins})
    )
    assert conflict.ids == ["C#1", "O", "C#4"]


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        (
            {"order": {"specs": {"C": {}}}, "slab": {"properties": {"c": 1}}},
            {
                "nothing_fits": [],
                "similar_properties": ["C", "c"],
                "no_slab_states_property": ["O"],
            },
        ),
        (
            {"order": {"specs": {"C": {}}}, "casts": [CAST | {"properties": {"C": 1}}]},
            {"slab_without_property": ["S"]},
        ),
        (
            {"order": {"due": "2027-01-01"}, "slab": {"available_from": "2027-01-02"}},
            {"nothing_fits": [], "dates_without_today": ["O"]},
        ),
        ({"order": {"due": "2027-01-01"}, "slab": {"available_from": "2027-01-02"}} | TODAY, {}),
        (
            {
                "orders": [ORDER, ORDER | {"id": "P", "due": "2027-01-09"}],
                "slab": {"available_from": "2027-01-05"},
            }
            | TODAY,
            {"order_without_due": ["O"]},
        ),
        ({"rules": {"urgency": URGENCY}} | TODAY, {"rule_without_effect": ["urgency"]}),
        ({"rules": {"age_bonus": 1}} | TODAY, {"rule_without_effect": ["age_bonus"]}),
        ({"rules": {"change_cost": 1}}, {"rule_without_effect": ["change_cost"]}),
        (
            {"rules": {"age_bonus": 0.6}, "slab": {"available_from": "2027-01-02"}} | TODAY,
            {"age_bonus_rewards_waste": ["S"]},
        ),
        ({"rules": {"cut_loss": 30}}, {"large_cut_loss": []}),
        (
            {"rules": {"producible_remainder": True}, "order": {"piece_min": 3, "piece_max": 4}},
            {"order_not_producible": ["O"]},
        ),
        ({"casts": [CAST | {"weight": 4}]}, {"cast_fits_nothing": ["C"]}),
        ({"length_unit": "in", "slab": {"width": 1250}}, {"length_unit": ["S"]}),
        ({"baseline": {"assignments": [cut("gone", "O", 5)]}}, {"baseline_not_valid": []}),
        ({"baseline": {"assignments": [cut("gone", "O", 5), cut("S", "O", 5)]}}, {}),
    ],
)
def test_a_likely_mistake_gets_a_warning(stated, expected):
    assert {found.code: found.ids for found in KIND.warn(read(**stated))} == expected
