"""A planner's own plan is checked: an edited workbook of one of our plans, or JSON."""

import pytest

from app.planning.schema.jsonio import write_json
from app.service import jobs
from app.service.jobs import results
from app.service.jobs.own_plans import check_own_plan
from app.service.uploads import Upload
from app.settings import Settings
from tests.books.erp import MILL, order, request, row, slab
from tests.mill import plans as mills
from tests.pages.planner import chosen, download, edited, press, rows, says, serious_faults
from tests.scheduling.test_split_documents import PLANT

IN_KG = mills.mill([mills.order("O", 12_000), mills.order("P", 4000)], [12_000])
IN_KG |= {"weight_unit": "kg", "plant": IN_KG["plant"] | {"weight_unit": "t"}}
LISTED = {"id": "B", "schedules": [{"id": "early", "cost": 1, "workload": [1, 0]}]}
PROBLEMS = [
    ("matching", {"orders": [order(customer="Acme", item="A")], "slabs": [slab()]}),
    ("matching", {"orders": [order()], "slabs": []}),
    ("scheduling", PLANT),
    ("scheduling", {
        "periods": [{"id": name, "capacity": 9, "overtime_cost": 1} for name in ("W1", "W2")],
        "items": [LISTED, {"id": "A", "demand": [1, 2], "unit_time": 1, "holding_cost": 1}],
    }),
    ("promising", {
        "supply": [row(6), row(9, 8)],
        "requests": [request(A=10) | {"max_deliveries": 2, "profit": 9, "late_penalty_per_day": 1}],
    }),
    ("mill", IN_KG | {"options": MILL["options"]}),
]  # fmt: skip


@pytest.mark.parametrize(("kind", "problem"), PROBLEMS)
def test_a_plans_own_workbook_is_read_as_that_plan(erp, service, kind, problem):
    stated = {"options": {"max_plans": 1}} | problem
    job_id = erp.post(f"/v1/{kind}/jobs", stated, headers={"Prefer": "wait=60"})["id"]
    with service[1].transaction() as session:
        job = jobs.find(session, job_id)
        workbook = Upload(results.plan_file(session, job_id, 0, "xlsx"), Settings())
        verdict = check_own_plan(session, job, workbook)
        solved = results.plan_of(session, job, 0)
    assert (verdict.violations, verdict.plan.objective) == ([], solved.objective)


def test_lots_in_another_unit_are_refused(erp):
    job = erp.post("/v1/scheduling/jobs", PLANT | {"weight_unit": "t"})["id"]
    file = "it.csv", b"item_id,line_id,period_id,quantity (kg)\nHRC,HSM,W1,10000"
    reply = erp.client.post(f"/jobs/{job}/check", files={"plan": file})
    assert (reply.status_code, "must be in t, but some are in kg" in reply.text) == (422, True)


def test_an_edited_plan_gets_its_totals_and_its_broken_rules(page, erp):
    def check(name, content):
        page.get_by_label("workbook or JSON").set_input_files(chosen(name, content))
        press(page, "Check the plan")

    problem = {"orders": [{"id": "O", "weight": 20}], "slabs": [slab()]}
    job = erp.post("/v1/matching/jobs", problem, headers={"Prefer": "wait=60"})["id"]
    page.goto(f"/jobs/{job}")
    workbook = download(page, "Download xlsx")
    page.get_by_text("Check a plan of your own").click()
    check("<b>.xlsx", edited(workbook, "assignments", "weight", 21))
    says(page, "Rules that your plan breaks")
    assert ["Applied", "20", "21", "+1"] in rows(page, "#totals")
    assert serious_faults(page) == []
    check("it.csv", b"slab_id,order_id,pieces,weight\nS,O,1,much")
    assert rows(page, "[role=alert]")[0][:2] == ["2", "weight"]
    check("it.json", write_json(erp.get(f"/v1/jobs/{job}/plans/0")))
    says(page, "Your plan breaks no rule.")
