"""The interface that ERP systems use exists and is in the manual. These lists may only grow."""

import re
import subprocess

import pytest

from app.api.errors import STATUSES
from app.settings import Settings
from tests import manual
from tests.openapi import published
from tests.running import MILLPLAN, ROOT

KINDS = ["matching", "scheduling", "promising", "mill"]
BOOKS = ["order-books", "inventories", "request-books", "supply-plans", "plants"]
ROUTES = [
    *(f"POST /v1/{kind}/{verb}" for kind in KINDS for verb in ("jobs", "check")),
    *(f"{verb} /v1/{book}/{{id}}" for book in BOOKS for verb in ("PUT", "GET", "PATCH", "DELETE")),
    "GET /v1/jobs",
    "GET /v1/jobs/{id}",
    "GET /v1/jobs/{id}/result",
    "GET /v1/jobs/{id}/plans/{n}",
    "GET /v1/jobs/{id}/plans/{n}/changes",
    "POST /v1/jobs/{id}/reruns",
    "GET /v1/jobs/{id}/problem",
    "POST /v1/jobs/{id}/stop",
    "DELETE /v1/jobs/{id}",
    "POST /v1/jobs/{id}/plans/{n}/accept",
    "GET /v1/reservations",
    "POST /v1/reservations/{id}/release",
    "POST /v1/supply-plans/{id}/quotes",
    "POST /v1/supply-plans/{id}/reservations",
    "PUT /v1/supply-plans/{id}/reservations/{request_id}",
    "GET /v1/supply-plans/{id}/availability",
    "GET /v1/attention",
    "GET /v1/search",
    "GET /v1/methods",
    "GET /healthz",
    "GET /readyz",
    "GET /metrics",
]
PARAMETERS = "Idempotency-Key Prefer If-Match fulfils changed_since format cursor against"
FIELDS = {
    "Options": "time_limit method max_plans gap seed threads",
    "MatchingResult": "kind method seconds warnings status conflicts stopped_by objective bound "
    "gap plans recommended front_complete",
    "MatchingSubmission": "orders slabs rules options weight_unit order_book_id inventory_id",
    "Order": "id weight weight_min weight_max piece_min piece_max complete required priority route "
    "slab_ids grade quality width width_min width_max thickness thickness_min thickness_max meta",
    "Slab": "id weight grade quality width thickness finished route yield_rate meta",
    "Rules": "grade_substitutes max_routes_per_slab waste_weight max_waste yield_rate min_remnant "
    "pinned forbidden piece_sizing",
    "ExplainedMatchingPlan": "objective found_by applied_weight applied_value waste remnant "
    "assignments slabs unfilled",
    "Cut": "slab_id order_id pieces weight",
    "Unfilled": "remaining reason message",
    "SchedulingProblem": "periods items options",
    "Period": "id capacity overtime_cost max_overtime",
    "Item": "id schedules demand setup_cost setup_time unit_time holding_cost",
    "Schedule": "id cost workload",
    "SchedulingPlan": "schedule_cost overtime_cost choices periods",
    "ItemChoice": "item_id schedule_id production cost workload",
    "PeriodLoad": "id workload overtime",
    "PromisingSubmission": "today supply commitments requests ignore_overdue_supply "
    "request_book_id supply_plan_id",
    "Movement": "item date quantity",
    "Request": "id due lines profit late_penalty_per_day max_days_late profit_by_days_late "
    "required",
    "PromisingPlan": "promises declined",
    "Promise": "request_id date days_late profit",
    "Declined": "request_id reason message",
    "Job": "id kind status progress error name parent_id",
    "Rerun": "plan books change pin forbid name",
    "PlanChanges": "totals items",
    "JobPage": "items next_cursor",
    "ProblemDetails": "code errors conflicts",
    "FaultDetail": "message pointer row column",
    "Receipt": "version",
    "OrderBookPatch": "upsert remove",
    "Selection": "slab_ids until",
    "SchedulingSubmission": "plant_id",
    "Reservation": "at_risk",
    "Enquiry": "due lines today",
    "Quote": "date",
}
COMMANDS = {
    "serve": "--host --port --workers",
    "worker": "",
    "migrate": "",
    "solve": "--time-limit --method --max-plans --threads --seed --explain --verbose",
}

DOCUMENT = published.read()


def shape(route):
    return re.sub(r"{\w+}", "{}", route)


def test_every_route_exists():
    routes = {shape(f"{method} {path}") for method, path, _ in published.operations(DOCUMENT)}
    assert [route for route in ROUTES if shape(route) not in routes] == []


def test_every_parameter_and_field_exists():
    operations = [operation for *_, operation in published.operations(DOCUMENT)]
    known = {each["name"] for operation in operations for each in operation.get("parameters", [])}
    assert set(PARAMETERS.split()) <= known
    for name, fields in FIELDS.items():
        assert set(fields.split()) <= DOCUMENT["components"]["schemas"][name]["properties"].keys()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_exists(command):
    usage = subprocess.check_output([*MILLPLAN, command, "--help"], cwd=ROOT, text=True)
    assert set(COMMANDS[command].split()) <= set(usage.split())


def test_every_route_is_in_the_manual():
    found = re.findall(r"/[\w{}./-]*[\w}]", manual.text())
    written = {path.replace("{kind}", kind) for path in found for kind in KINDS}
    paths = {route.split()[1] for route in ROUTES} | {"/docs", "/openapi.json"}
    assert sorted(set(map(shape, paths)) - set(map(shape, written))) == []


def test_every_name_and_setting_is_in_the_manual():
    names = " ".join([PARAMETERS, *FIELDS.values(), *COMMANDS.values()]).split()
    commands = [f"millplan {command}" for command in COMMANDS]
    settings = [f"MILLPLAN_{name.upper()}" for name in Settings.model_fields]
    text = manual.text()
    assert sorted({name for name in names + commands + settings if name not in text}) == []


def test_every_code_of_a_refusal_and_a_warning_is_in_the_manual():
    makers = "|".join([*(kind.__name__ for kind in STATUSES), "Finding", "warning"])
    made = re.compile(rf'\b(?:{makers})\(\s*(?:code=)?"(\w+)"')
    files = [file for part in ("api", "service") for file in (ROOT / "app" / part).rglob("*.py")]
    codes = {code for file in files for code in made.findall(file.read_text("utf-8"))}
    assert {"job_not_found", "file_note", "cost_not_converted"} < codes
    assert sorted(code for code in codes if f"`{code}`" not in manual.text()) == []
