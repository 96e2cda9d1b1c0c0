"""Schemathesis hooks that lead most requests to stored data, and that note each success.

Made-up ids find nothing, and random parameters hide the body behind a refusal. The hooks run in a
folder with `known.json`, which has the ids of jobs and reservations, and they write `reached.txt`.
No request changes the books `mill`, deletes the first job or releases the first two reservations,
so that the mill plan and the promise with its own lot serve the whole run.
"""

import json
from collections import Counter
from pathlib import Path
from random import Random

import schemathesis

_KNOWN = json.loads(Path("known.json").read_bytes())
_RANDOM, _CALLS = Random(0), Counter()
#: For each kind of problem: the books that it may name, and the fields that those replace.
_BOOKS = {
    "matching": ("order_book inventory", "orders slabs"),
    "scheduling": ("plant", "periods lines items weight_unit"),
    "promising": ("request_book supply_plan", "requests supply commitments calendar"),
    "mill": ("order_book inventory plant", "orders slabs plant"),
}


@schemathesis.hook
def before_call(context, case, kwargs):
    """The first request to an operation is led all the way. Of the others, a quarter is not led."""
    _CALLS[case.operation.label] += 1
    is_first = _CALLS[case.operation.label] == 1

    def pick(*values):
        return values[0] if is_first else _RANDOM.choice(values)

    if is_first and (body := case.operation.definition.raw.get("requestBody")):
        case.media_type = "application/json"  # Schemathesis adds fields to its own examples.
        case.body = body["content"][case.media_type]["example"]
    if case.meta.phase.name != "stateful" and pick(True, True, True, False):
        _lead_parameters(case, pick)
        if isinstance(case.body, dict):
            _lead_body(case, pick)


@schemathesis.hook
def after_call(context, case, response):
    """Note the operation of a success, and which of its features the answer shows."""
    if response.status_code // 100 != 2:
        return
    name = case.operation.definition.raw["operationId"]
    answer = response.json() if case.method != "GET" and response.content else {}
    shown = [each for each in ("dry_run", "sources", "lots") if answer.get(each)]
    with Path("reached.txt").open("a") as file:
        print(name, *(f"{name}+{each}" for each in shown), file=file)
    if response.status_code == 202:
        _KNOWN["jobs"].append(answer["id"])
    elif name == "delete_job":
        _KNOWN["jobs"] = [id for id in _KNOWN["jobs"] if id != case.path_parameters["job_id"]]
    elif response.status_code == 201 and "history" in answer:
        _KNOWN["reservations"].append(answer["id"])


def _lead_parameters(case, pick):
    if case.method != "GET" or pick(True, False):
        case.query = {}
        for name in ("If-Match", "If-None-Match"):
            case.headers.pop(name, None)
    jobs, is_deletion = _KNOWN["jobs"], case.method == "DELETE"
    known = {
        "job_id": pick(*jobs[1:]) if is_deletion else pick(jobs[0], pick(*jobs[:9]), pick(*jobs)),
        "n": pick(0, 0, 0, 1),
        "id": "main" if is_deletion or "request-books" in case.path else pick("mill", "main"),
    }
    known["request_id"] = pick("M-1", "M-2", "M-3") if known["id"] == "mill" else pick("L-1", "R-5")
    if case.path.startswith("/v1/reservations"):
        reservations = _KNOWN["reservations"][2 if case.path.endswith("/release") else 0 :]
        known["id"] = pick(pick(*reservations[:9]), pick(*reservations))
    case.path_parameters = {name: known[name] for name in case.path_parameters}
    is_upload = case.method in ("PUT", "PATCH") and case.path.endswith("{id}")
    if is_upload and known["id"] == "mill":
        case.query["dry_run"] = "true"
    elif case.path == "/v1/search":
        case.query["q"] = pick("SO-1", "B-1", "M-", "COIL", "Müller")
    elif case.path.endswith("/changes") and pick(False, True):
        case.query["against"] = pick(*jobs[:9])


def _lead_body(case, pick):
    """Make a problem name stored books, a request name stored items, and a book fit the mill."""
    body = case.body = json.loads(json.dumps(case.body, default=repr))
    if (kind := case.path.split("/")[2]) in _BOOKS and pick(True, False):
        books, fields = map(str.split, _BOOKS[kind])
        problem = body["problem"] if isinstance(body.get("problem"), dict) else body
        for field in fields:
            problem.pop(field, None)
        problem |= {f"{book}_id": "main" if book == "request_book" else "mill" for book in books}
    elif kind == "plants" and isinstance(body.get("periods"), list):
        for number, period in enumerate(body["periods"][:4], 1):
            if isinstance(period, dict):  # A supply plan names the plant `mill`, so it needs dates.
                period["end"] = f"2027-01-{7 * number:02}"
    elif case.operation.label == "PUT /v1/supply-plans/{id}":
        body["plant_id"] = "mill" if case.path_parameters["id"] == "mill" else None
    elif "lines" in body and "supply-plans" in case.path:
        items = pick(["COIL"], ["BAR"], ["COIL", "BAR"], ["A"])
        body["lines"] = [{"item": item, "quantity": pick(2, 0.5, 40)} for item in items]
        if "request_id" in case.path_parameters:
            body.pop("id", None)
        body["make"] = case.path_parameters["id"] == "mill" and pick(True, False)
        if pick(True, True, False):
            body |= {"today": "2027-01-04", "due": f"2027-01-{pick(15, 5, 22):02}"}
