"""Every route and every form, with every role."""

import re
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from fastapi.routing import APIRoute, iter_route_contexts

from app.db import queue
from app.service.jobs import attempts
from app.service.jobs.reports import Failure
from app.settings import ROLES, Settings
from app.web import create_app
from tests.books import erp as books
from tests.books.erp import REQUESTS, SLABS, SUPPLY, Erp, day, request, row, slab
from tests.books.plants import mill_order, mill_plant
from tests.openapi import published
from tests.running import served
from tests.service.problems import refusal

SETTINGS = {
    "api_keys": "viewer:viewer-key,sales:sales-key,planner:planner-key",
    "roles": " viewer : viewer, sales:sales",
    "max_body_mb": 0.01,
}
#: These need no role. Unless it is listed below, a GET is a viewer's, and all else a planner's.
OPEN = {"GET /healthz", "GET /readyz", "GET /sign-in", "POST /sign-in", "POST /sign-out"}
OPEN |= {"GET /docs", "GET /docs/oauth2-redirect"}
FOR_SALES = {
    "POST /v1/supply-plans/{id}/quotes",
    "POST /v1/supply-plans/{id}/reservations",
    "PUT /v1/supply-plans/{id}/reservations/{request_id}",
    "POST /v1/reservations/{id}/release",
    *(f"{method} {path}" for method in ("GET", "POST") for path in ("/quote", "/promises/amend")),
    "POST /reservations/{id}/release",
}
PLANNERS_FORMS = re.compile(r"/new/{kind}|/uploads/.*|.*/(record|assign|what-if)")


def stated_roles(dependant):
    own = set(dependant.own_oauth_scopes or ())
    return own.union(*map(stated_roles, dependant.dependencies))


@pytest.fixture(scope="module")
def routes():
    """The routes of the API and of the pages, by "METHOD /path"."""
    found = iter_route_contexts(create_app(Settings()).routes)
    own = [route for route in found if isinstance(route.original_route, APIRoute)]
    return {f"{method} {route.path_format}": route for route in own for method in route.methods}


@pytest.fixture(scope="module")
def database_url(new_database):
    return new_database()


@pytest.fixture(scope="module")
def service(database_url):
    with served(Settings(database_url=database_url, **SETTINGS)) as client:
        yield client


@pytest.fixture
def erp(service, database, solve_queued):
    books.wipe(database)
    become(service, "planner")
    return Erp(service, solve_queued)


def needed_by(name):
    method, path = name.split()
    if name in FOR_SALES:
        return "sales"
    return "viewer" if method == "GET" and not PLANNERS_FORMS.fullmatch(path) else "planner"


def may(role, name):
    return name in OPEN or ROLES.index(role) >= ROLES.index(needed_by(name))


def become(client, role):
    client.headers["Authorization"] = f"Bearer {role}-key"
    assert client.post("/sign-in", data={"key": f"{role}-key"}).status_code == 303


def test_every_route_states_its_role(routes):
    stated = {name: stated_roles(route.dependant) for name, route in routes.items()}
    assert stated == {name: set() if name in OPEN else {needed_by(name)} for name in routes}
    assert routes.keys() > OPEN | FOR_SALES
    for method, path, operation in published.operations(published.read()):
        assert operation.get("x-role") == min(stated[f"{method} {path}"], default=None)


def test_every_route_refuses_the_lower_roles_before_it_reads_the_body(routes, erp):
    """The body is too large, so a route that reads it answers 413."""
    client = erp.client
    for role in ROLES:
        become(client, role)
        for name in sorted(routes.keys() - OPEN):
            method, path = name.split()
            body = None if method == "GET" else b" " * 11_000
            address = re.sub(r"{\w+}", "0", path) + "?format=none&example=none"
            reply = client.request(method, address, content=body)
            if may(role, name):
                assert reply.status_code not in (401, 403, 500), (role, name)
                assert "sign-in" not in reply.headers.get("location", ""), (role, name)
            elif path.startswith("/v1/"):
                refusal(reply, 403, "forbidden")
            else:
                assert (reply.status_code, "needs the role" in reply.text) == (403, True), name


def accept_a_promise(erp):
    erp.put(SUPPLY, {"supply": [row(30)]})
    erp.put(REQUESTS, {"requests": [request("R", A=10)]})
    return erp.accept(erp.solve(books.PROMISING))


def test_sales_change_live_promises_and_nothing_of_an_accepted_plan(erp):
    plan, live = accept_a_promise(erp), erp.reserve(request("L", A=5))
    become(erp.client, "sales")
    erp.amend(request("L", A=6))
    assert erp.release(live)["history"][-1]["by"] == "sales"
    own = erp.reserve(request("M", A=5))
    assert erp.client.post(f"/reservations/{own['id']}/release").status_code == 303
    assert erp.reload(own)["status"] == "released"

    for refused in (
        erp.amend(request("R", A=1), 403),
        erp.release(plan, 403),
        erp.release(plan, 403, request_ids=["R"]),
    ):
        assert refused["code"] == "forbidden"
    assert erp.reserve(request("R", A=1), 409)["code"] == "request_reserved"
    for method, address in [
        ("POST", f"/reservations/{plan['id']}/release"),
        ("GET", "/promises/amend?plan=main&request=R"),
        ("POST", "/promises/amend?plan=main&request=R"),
    ]:
        form = {"action": "amend"} if "amend" in address else None
        reply = erp.client.request(method, address, data=form)
        assert (reply.status_code, "only a planner" in reply.text) == (403, True)
    assert erp.reload(plan) == plan

    become(erp.client, "planner")
    erp.amend(request("R", A=1))
    assert erp.release(plan)["status"] == "released"


class Offers(HTMLParser):
    """The links and forms of a page, as (tag, method, address)."""

    def __init__(self, reply):
        super().__init__()
        self.found, self._page, self._ids, self._used = set(), str(reply.url), set(), set()
        self.feed(reply.text)
        assert self._used - {None} <= self._ids, f"a control on {self._page} has no form"

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        self._ids.add(given.get("id"))
        self._used.add(given.get("form"))
        if tag in ("a", "form"):
            address = urljoin(self._page, given.get("href") or given.get("action"))
            self.found.add((tag, given.get("method", "get").upper(), address))


def fill_the_pages(erp, database):
    """Leave plans of every kind, jobs in every state, and holds that are safe or at risk."""
    erp.stock_up([mill_order("O", 8), mill_order("P", 8)], [slab("S", 5), slab("T", 5)])
    erp.put(books.PLANT, mill_plant())
    erp.solve(books.MATCHING | {"rules": {"forbidden": [{"slab_id": "S", "order_id": "O"}]}})
    erp.release(erp.accept(erp.solve()))
    erp.accept(erp.solve(books.MILL))
    erp.solve(books.SCHEDULING)
    erp.patch(SLABS, {"remove": ["S"]})
    accept_a_promise(erp)
    erp.reserve(request("L", A=5))
    erp.put(SUPPLY, {"supply": [row(15, on=9)]})
    erp.repromise()
    erp.put("/v1/supply-plans/other", {"supply": [row(9)]})
    erp.post("/v1/supply-plans/other/reservations", request("K", A=1) | {"today": day(1)})
    for _ in range(2):
        erp.submit()
    with database.transaction() as session:
        attempt = attempts.take(session, queue.register(session))
        attempts.finish(session, attempt, Failure(code="solver_error", message="Made up."))


def test_no_page_offers_what_its_role_would_be_refused(erp, database, routes):
    def route_of(method, address):
        path, names = urlsplit(address).path, (x for x in routes if x.startswith(f"{method} "))
        return next((name for name in names if routes[name].path_regex.match(path)), None)

    def page_of(address):
        """Sorting, filtering and paging show the same controls."""
        parts = urlsplit(address)
        kept = ("id", "show", "request", "q")
        return parts.path, *sorted(pair for pair in parse_qsl(parts.query) if pair[0] in kept)

    def crawl(role):
        """Follow the links to all that only reads. Yield each offer, and the page that has it."""
        become(erp.client, role)
        waiting, seen = ["/", *(f"/search?q={text}" for text in "OSRL")], set()
        for address in waiting:
            if (page := page_of(address)) in seen:
                continue
            seen.add(page)
            reply = erp.client.get(address, follow_redirects=True)
            assert reply.status_code == 200, (role, address, reply.text[-600:])
            for tag, method, target in sorted(Offers(reply).found):
                if name := route_of(method, target):
                    yield name, target, address
                    is_file = re.search("format=|/templates/|/problem", target)
                    if tag == "a" and may("sales", name) and may(role, name) and not is_file:
                        waiting.append(target)

    fill_the_pages(erp, database)
    forms = {name for name in routes.keys() - OPEN if re.match("POST /(?!v1/)", name)}
    on_own_page = {name for name in forms if PLANNERS_FORMS.fullmatch(name.split()[1])}
    unseen, offers = forms - on_own_page - {"POST /quote"}, crawl("planner")
    while unseen and (offer := next(offers, None)):
        unseen.discard(offer[0])
    assert not unseen, "the pages must be full enough to show every form"
    for role in ("viewer", "sales"):
        offered = set(crawl(role))
        assert {(name, page) for name, _, page in offered if not may(role, name)} == set(), role
    releases = sorted(x for name, x, _ in offered if name == "POST /reservations/{id}/release")
    assert {erp.client.post(address).status_code for address in releases} == {303}
    assert set(erp.promises()) == {"R"}
    assert "POST /promises/amend" in {name for name, *_ in offered}
