"""A result and an explained plan say which attributes they were matched on."""

import random
from io import BytesIO

import openpyxl
import pytest

from app import planning
from app.planning.matching.explain.matched_on import matched_on
from app.planning.matching.kind import KIND
from app.planning.schema.jsonio import read_json, write_json
from app.sheets.write import write_plan
from tests.matching.oracle import fits, tiny_problem

NOTE = "No order states a grade, so grades were not checked."


def document(order=(), slab=()):
    return {
        "orders": [{"id": "A", "weight": 9} | dict(order)],
        "slabs": [{"id": "S", "weight": 10} | dict(slab)],
        "options": {"method": "greedy"},
    }


@pytest.mark.parametrize(
    ("order", "slab", "expected"),
    [
        ({}, {}, []),
        ({}, {"grade": "G", "width": 5, "thickness": 2, "quality": {"q": 1}}, []),
        ({"grade": "G"}, {"grade": "G"}, ["grade"]),
        # A slab that states no grade does not fit an order that asks for one.
        ({"grade": "G"}, {}, ["grade"]),
        ({"width_min": 0, "quality": {"q": 0}}, {}, ["quality", "width"]),
        ({"slab_ids": [], "thickness_max": 3}, {}, ["slab_ids", "thickness"]),
        ({"route": "tin"}, {"route": "zinc"}, []),
        ({}, {"route": "zinc", "finished": True}, []),
        ({"route": "tin"}, {"finished": True}, ["finished_route"]),
    ],
)
def test_an_attribute_counts_only_if_it_restricts_the_fit(order, slab, expected):
    found = matched_on(KIND.problem.read(document(order, slab)))
    note = None if "grade" in expected else NOTE
    assert found == {"matched_on": expected, "matched_on_note": note}


def test_a_problem_without_orders_gets_no_note():
    assert matched_on(KIND.problem.read({"orders": [], "slabs": []}))["matched_on_note"] is None


def test_removing_the_unlisted_attributes_changes_no_fit():
    for seed in range(200):
        stated = tiny_problem(random.Random(seed), orders=2)
        listed = matched_on(KIND.problem.read(stated))["matched_on"]
        kept = ("id", *(name.removeprefix("finished_") for name in listed))
        for order in stated["orders"]:
            stripped = {name: order[name] for name in order if name.startswith(kept)}
            for slab in stated["slabs"]:
                assert fits(stripped, slab, stated["rules"]) == fits(order, slab, stated["rules"])


def test_the_result_and_each_progress_report_carry_it():
    reports = []
    problem = document({"width": 5}, {"width": 5, "grade": "G"})
    result = planning.solve("matching", problem, on_progress=reports.append)
    assert reports
    for each in (result, *reports):
        written = read_json(write_json(each))
        assert (written["matched_on"], written["matched_on_note"]) == (["width"], NOTE)
    assert [warning.code for warning in result.warnings] == ["no_order_states_grade"]


@pytest.mark.parametrize(
    ("fields", "cells"),
    [({"grade": "G", "width": 5}, ("grade; width", None)), ({"width": 5}, ("width", NOTE))],
)
def test_the_workbook_of_a_plan_shows_it(fields, cells):
    plan = planning.explain("matching", document(fields, fields), {"assignments": []})
    sheet = openpyxl.load_workbook(BytesIO(write_plan(plan, "xlsx")))["summary"]
    summary = {name: value for name, value, _ in sheet.values}
    assert (summary["matched_on"], summary["matched_on_note"]) == cells


def test_a_result_of_the_first_release_still_matches_the_schema():
    stored = planning.solve("matching", document()).model_dump()
    del stored["matched_on"], stored["matched_on_note"]
    assert set(KIND.result.model_json_schema(mode="serialization")["required"]) == set(stored)
    assert KIND.result.model_validate(stored).matched_on is None
