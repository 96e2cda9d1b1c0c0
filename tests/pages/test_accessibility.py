"""axe-core checks every page. A new page fails this test until it is visited here."""

from datetime import date, timedelta
from urllib.parse import urlsplit

from app.pages.site import ROUTERS
from app.planning.kinds import KINDS
from tests.books.erp import (
    MATCHING,
    PLANT,
    REQUESTS,
    SCHEDULING,
    SLABS,
    SUPPLY,
    lines,
    order,
    row,
    slab,
)
from tests.books.plants import plant
from tests.pages.planner import serious_faults

SOON = str(date.today() + timedelta(days=3))
WAIT = {"headers": {"Prefer": "wait=60"}}


def solved(erp, kind, problem):
    """The address of a new job's recommended plan."""
    job = erp.post(f"/v1/{kind}/jobs", {"options": {"max_plans": 2}} | problem, **WAIT)["id"]
    return f"/jobs/{job}/plans/{erp.get(f'/v1/jobs/{job}/result')['recommended']}"


def every_page(erp):
    """Store a made-up morning with something at risk, and return the addresses of its pages."""
    terms = {"due": SOON, "customer": "Acme", "item": "A", "grade": "G"}
    orders = [order("O", 20, **terms), order("P", **terms), order("Q", 10, **terms)]
    erp.stock_up(orders, [slab("S", grade="G", meta={"Bay": "4"}), slab("T", 11, grade="G")])
    erp.put(PLANT, plant())
    erp.put(SUPPLY, {"supply": [row(10)]})
    wanted = [{"id": id, "due": SOON, "lines": lines(A=6)} for id in "RX"]
    erp.put(REQUESTS, {"requests": wanted})
    matching, schedule = solved(erp, "matching", MATCHING), solved(erp, "scheduling", SCHEDULING)
    promises = solved(erp, "promising", {"request_book_id": "main", "supply_plan_id": "main"})
    mill = solved(erp, "mill", KINDS["mill"].example() | {"options": {"time_limit": 1}})
    no_plan = {"orders": [order(required=True)], "slabs": []}
    infeasible = erp.post("/v1/matching/jobs", no_plan, **WAIT)["id"]
    ban = {"forbid": [{"slab_id": "S", "order_id": "O"}], "name": "Without O on S"}
    rerun = erp.post(f"/v1{matching.partition('/plans')[0]}/reruns", ban, **WAIT)["id"]
    cuts, promised = (erp.post(f"/v1{plan}/accept") for plan in (matching, promises))
    erp.patch(SLABS, {"remove": ["S"]})
    file = {"inventory": ("yard.csv", b"id,weight,Bay\nS,20,4\nTotal,20,\n")}
    return [
        *("/", "/jobs", "/books", "/reservations", "/search?q=acme", "/new/mill", "/nowhere"),
        erp.client.post("/books/new/inventory", files=file).headers["location"],
        *(f"/books/{kind}?id=main" for kind in ("inventory", "supply_plan", "plant")),
        "/books/inventory/record?id=main&key=T",
        "/books/supply_plan/availability?id=main",
        f"/quote?plan=main&due={SOON}&item1=A&quantity1=2",
        f"/promises/amend?plan=main&request={promised['promises'][0]['request_id']}",
        f"/reservations/{cuts['id']}",
        f"/reservations/{cuts['id']}/lists/cut_list",
        f"/jobs/{infeasible}",
        *(matching, f"{matching}?show=unfilled", schedule, promises, mill),
        f"{schedule}/lists/production_list",
        f"{matching}/assign?order=P&slab=T",
        f"{matching}/what-if",
        f"/jobs/{rerun}/plans/0/changes",
    ]


def test_no_page_has_a_serious_fault_of_accessibility(erp, new_page, new_client):
    def check(shown):
        faults.extend(serious_faults(shown))
        paths.add(urlsplit(shown.url).path)

    page, faults, paths = new_page(erp.client), [], set()
    page.set_viewport_size({"width": 768, "height": 1024})  # Here, tables may have to scroll.
    for address in every_page(erp):
        assert page.goto(address).ok == (address != "/nowhere"), address
        page.evaluate("document.querySelectorAll('details.card').forEach(it => it.open = true)")
        check(page)
    check(new_page(new_client(api_keys="anna:key")))
    assert faults == []

    routes = [route for router in ROUTERS for route in router.routes if "GET" in route.methods]
    pages = {route.endpoint for route in routes if not route.name.startswith("download")}
    seen = {route.endpoint for route in routes if any(map(route.path_regex.match, paths))}
    assert pages - seen == set()
