"""The figures and the messages of the manual's worked example are true."""

import json

from app import planning
from tests import manual
from tests.mill.plans import solved

PAGE = manual.REFERENCE / "mill.md"


def test_the_worked_example():
    (problem,) = map(json.loads, manual.blocks(PAGE, "json problem mill"))
    plan, text = planning.explain("mill", problem, solved(problem)), PAGE.read_text("utf-8")
    plain = solved(problem | {"options": {"method": "sequential"}})
    assert f"costs {plan.objective:,}, against {plan.cost_without_surplus:,} with" in text
    assert f"the total would be {plain.objective:,}." in text
    for row in plan.orders:
        cells = row.order_id, row.from_stock, row.to_make, row.date, row.days_late
        assert f"| {' | '.join(map(str, cells))} |" in text
    del problem["plant"]["items"][1]["backlog_cost"]
    messages = [plan.orders[3].message, planning.solve("mill", problem).conflicts[0].message]
    assert [block.strip() for block in manual.blocks(PAGE, "text")] == messages
