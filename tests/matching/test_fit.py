"""Which orders fit which slabs."""

import random

import pytest

from app.planning.matching.kind import KIND
from app.planning.matching.schema.fit import Fit
from tests.matching.mixed_problems import mixed_problem
from tests.matching.oracle import fits, tiny_problem


def fitting(document):
    problem = KIND.problem.read(document)
    order, slab = Fit(problem.orders, problem.slabs_and_casts, problem.rules, problem.today).pairs()
    return list(zip(order.tolist(), slab.tolist(), strict=True))


def test_the_arrays_agree_with_trying_each_pair():
    for seed in range(150):
        document = tiny_problem(random.Random(seed), papers_rules=True, orders=12, slabs=8)
        document["rules"].pop("forbidden", None)
        assert fitting(document) == [
            (o, s)
            for o, order in enumerate(document["orders"])
            for s, slab in enumerate(document["slabs"])
            if fits(order, slab, document["rules"])
        ]


def test_dates_specs_and_casts_agree_with_trying_each_pair():
    for seed in range(100):
        document = mixed_problem(random.Random(seed), orders=8, slabs=6)
        document["rules"].pop("forbidden", None)
        assert fitting(document) == [
            (o, s)
            for o, order in enumerate(document["orders"])
            for s, slab in enumerate([*document["slabs"], *document.get("casts", [])])
            if fits(order, slab, document["rules"], document["today"])
        ]


def test_a_grade_with_more_pairs_than_a_block_holds():
    records = [{"id": n, "weight": 1, "width": n + 1} for n in range(600)]
    assert fitting({"orders": records, "slabs": records}) == [(n, n) for n in range(600)]


@pytest.mark.parametrize(
    ("order_fields", "slab_fields", "expected"),
    [
        ({}, {"grade": "A", "width": 5, "finished": True, "route": "tin"}, True),
        ({"grade": "A"}, {"grade": "B"}, True),
        ({"grade": "B"}, {"grade": "A"}, False),
        ({"grade": "A"}, {"grade": "C"}, False),
        ({"grade": "A"}, {}, False),
        ({"quality": {"surface": 0}}, {}, False),
        ({"quality": {"surface": 2}}, {"quality": {"surface": 2}}, True),
        ({"width": 1250}, {"width_min": 1100, "width_max": 1250}, True),
        ({"width": 1250.000001}, {"width_min": 1100, "width_max": 1250}, False),
        ({"width_min": 0}, {}, False),
        ({"thickness": 0.8}, {"thickness_max": 0.7999999999999999}, True),
        ({"route": "tin"}, {"route": "zinc"}, True),
        ({"route": "tin"}, {"finished": True}, False),
        ({"slab_ids": []}, {}, False),
    ],
)
def test_an_order_fits_when_all_that_it_states_holds(order_fields, slab_fields, expected):
    one = {"id": "1", "weight": 1}
    rules = {"grade_substitutes": {"A": ["B"], "B": ["C"]}}
    assert (
        bool(
            fitting({"orders": [one | order_fields], "slabs": [one | slab_fields], "rules": rules})
        )
        is expected
    )
