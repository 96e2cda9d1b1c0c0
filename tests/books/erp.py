"""The calls of an ERP system, on books that are all named `main`."""

import psycopg
from psycopg import sql
from sqlalchemy import text

from app.planning.schema.jsonio import read_json, write_json
from tests.running import until

ORDERS, SLABS = "/v1/order-books/main", "/v1/inventories/main"
REQUESTS, SUPPLY = "/v1/request-books/main", "/v1/supply-plans/main"
PLANT = "/v1/plants/main"

#: The service compares some dates with the real date, so the made-up month is far ahead.
MONTH = "2094-01"

MATCHING = {"order_book_id": "main", "inventory_id": "main"}
PROMISING = {"request_book_id": "main", "supply_plan_id": "main", "today": f"{MONTH}-01"}
SCHEDULING = {"plant_id": "main"}
MILL = MATCHING | SCHEDULING | {"options": {"method": "sequential", "threads": 1, "time_limit": 60}}
_OPTIONS = {"method": "cpsat", "max_plans": 1, "threads": 1, "time_limit": 60}
_TABLES = """
    shipments draws holds reservation_events reservations book_records books pending_uploads
    procrastinate_jobs jobs
"""


def wipe(database):
    with database.transaction() as session:
        for table in _TABLES.split():
            session.execute(text(f"DELETE FROM {table}"))


def set_database_defaults(url, **settings):
    """Replace the database's own defaults, and end its connections so that new ones get them."""
    with psycopg.connect(url, autocommit=True) as admin:
        alter = sql.SQL("ALTER DATABASE {} ").format(sql.Identifier(admin.info.dbname))
        admin.execute(alter + sql.SQL("RESET ALL"))
        for name, value in settings.items():
            admin.execute(alter + sql.SQL("SET {} = {}").format(sql.Identifier(name), value))
        others = "datname = current_database() AND pid <> pg_backend_pid()"
        ended = f"SELECT pid, pg_terminate_backend(pid) FROM pg_stat_activity WHERE {others}"
        pids = [pid for pid, _ in admin.execute(ended)]
        left = "SELECT pid FROM pg_stat_activity WHERE pid = ANY(%s)"
        until(lambda: not admin.execute(left, [pids]).fetchall())


def day(number):
    return f"{MONTH}-{number:02}"


def order(id="O", weight=30, **more):
    return {"id": id, "weight": weight, "piece_min": 10, "piece_max": 10} | more


def slab(id="S", weight=20, **more):
    return {"id": id, "weight": weight} | more


def row(quantity, on=None, item="A"):
    return {"item": item, "quantity": quantity} | ({"date": day(on)} if on else {})


def lines(**quantities):
    return [{"item": item, "quantity": quantity} for item, quantity in quantities.items()]


def request(id="R", due=5, **quantities):
    return {"id": id, "due": day(due), "lines": lines(**quantities)}


def shipment(id, request_id="R", **quantities):
    return {"id": id, "request_id": request_id, "lines": lines(**quantities)}


def schedule(promise):
    """Return the quantities of a quote, a promise or a reservation by day of the month."""
    deliveries = promise.get("deliveries", [promise])
    return {
        int(each["date"][-2:]): {line["item"]: line["quantity"] for line in each.get("lines", ())}
        for each in deliveries
    }


def codes(findings):
    return [(finding["code"], *finding["ids"]) for finding in findings]


def places(refusal):
    return [e.get("parameter") or e.get("row") or e["pointer"] for e in refusal["errors"]]


class Erp:
    """An API client. Each call checks the status, by default for success, and parses the JSON."""

    def __init__(self, client, solve_queued=None):
        self.client, self._solve_queued = client, solve_queued

    def send(self, method, path, body=None, headers=None, **params):
        content = body if isinstance(body, bytes | None) else write_json(body)
        return self.client.request(method, path, content=content, params=params, headers=headers)

    def call(self, method, path, body=None, status=None, /, **more):
        answer = self.send(method, path, body, **more)
        assert answer.status_code == status if status else answer.is_success, answer.text
        return read_json(answer.content) if answer.content else None

    def get(self, path, status=None, /, **more):
        return self.call("GET", path, None, status, **more)

    def put(self, path, body, status=None, /, **more):
        return self.call("PUT", path, body, status, **more)

    def patch(self, path, body, status=None, /, **more):
        return self.call("PATCH", path, body, status, **more)

    def post(self, path, body=None, status=None, /, **more):
        return self.call("POST", path, body, status, **more)

    def delete(self, path, status=204, **more):
        return self.call("DELETE", path, None, status, **more)

    def stock_up(self, orders, slabs):
        self.put(ORDERS, {"orders": orders})
        self.put(SLABS, {"slabs": slabs})

    def submit(self, problem=MATCHING, status=202):
        kind = "promising" if problem.keys() & {"request_book_id", "supply_plan_id"} else "matching"
        if problem.keys() & {"plant_id", "plant"}:
            kind = "mill" if problem.keys() & {"order_book_id", "orders"} else "scheduling"
        return self.post(f"/v1/{kind}/jobs", {"options": _OPTIONS} | problem, status)

    def solve(self, problem=MATCHING):
        job = self.submit(problem)["id"]
        self._solve_queued()
        return job

    def next_problem(self, problem=MATCHING):
        """Return the problem that a job would solve now."""
        job = f"/v1/jobs/{self.submit(problem)['id']}"
        found = self.get(f"{job}/problem")
        self.delete(job)
        return found

    def rerun(self, job, **body):
        """Solve a rerun, and return the new job's id."""
        job = self.post(f"/v1/jobs/{job}/reruns", body, 202)["id"]
        self._solve_queued()
        return job

    def changes(self, job, status=200, **query):
        return self.get(f"/v1/jobs/{job}/plans/0/changes", status, **query)

    def accept(self, job, status=201, **selection):
        return self.post(f"/v1/jobs/{job}/plans/0/accept", selection or None, status)

    def release(self, reservation, status=200, **selection):
        return self.post(f"/v1/reservations/{reservation['id']}/release", selection or None, status)

    def reload(self, reservation):
        return self.get(f"/v1/reservations/{reservation['id']}")

    def quote(self, body, status=200):
        return self.post(f"{SUPPLY}/quotes", {"today": day(1)} | body, status)

    def reserve(self, body, status=201):
        return self.post(f"{SUPPLY}/reservations", {"today": day(1)} | body, status)

    def amend(self, body, status=200):
        return self.put(f"{SUPPLY}/reservations/{body['id']}", {"today": day(1)} | body, status)

    def repromise(self, supply_plan=SUPPLY, /, **body):
        """Solve a re-promise, and return the job's id."""
        stated = {"today": day(1), "options": {"threads": 1, "time_limit": 60}} | body
        job = self.post(f"{supply_plan}/repromise", stated, 202)["id"]
        self._solve_queued()
        return job

    def promises(self):
        """Return each promise that the supply plan holds, with its `risks` there, by request id."""
        return {
            promise["request_id"]: promise | {"risks": codes(risks), "id": each["id"]}
            for each in self.get("/v1/reservations", status="held", limit=200)["items"]
            for promise in each["promises"]
            if promise["holds"].get("supply_plan") == "held"
            for name in [promise["request_id"]]
            for risks in [[r for r in each["risks"] if r["ids"][0] == name]]
        }

    def available(self, item="A"):
        """Return an item's available-to-promise quantities by day of the month."""
        rows = self.get(f"{SUPPLY}/availability", item=item, today=day(1))["items"]
        return {int(each["date"][-2:]): each["quantity"] for each in rows}
