"""API keys, cross-site forms, and requests that our own pages would never send."""

import re
from contextlib import closing

import pytest
from sqlalchemy import text

from app.db.engine import Database
from app.pages import cookie
from app.pages.site import ROUTERS
from app.planning.schema.jsonio import write_json
from app.settings import Settings
from tests.books.erp import wipe
from tests.pages.planner import column, press, says
from tests.running import served

KEYS = "anna:first-key,ben:second-key"
EMPTY = {
    "matching": {"orders": [], "slabs": []},
    "scheduling": {"periods": [], "items": []},
    "promising": {"supply": [], "requests": []},
}


@pytest.fixture(scope="module")
def keyed_service(new_database):
    settings = Settings(database_url=new_database(), api_keys=KEYS)
    with served(settings) as client, closing(Database(settings)) as database:
        yield client, database


@pytest.fixture
def keyed(keyed_service):
    """A client that has not signed in, of a service that has keys, no worker and no data."""
    client, database = keyed_service
    client.cookies.clear()
    wipe(database)
    return client


def signed_in(client, key="first-key"):
    assert client.post("/sign-in", data={"key": key}).status_code == 303
    return client


def test_a_planner_signs_in_works_under_the_keys_name_and_signs_out(new_page, keyed):
    page = new_page(keyed)
    page.goto("/jobs?jobs_sort=kind")
    page.get_by_label("Key").fill("a guess")
    press(page, "Sign in")
    says(page, "This is not a key of this service.")
    page.get_by_label("Key").fill("second-key")
    press(page, "Sign in")
    assert page.url.endswith("/jobs?jobs_sort=kind")
    (kept,) = page.context.cookies()
    assert (kept["httpOnly"], kept["sameSite"]) == (True, "Lax")
    assert "second-key" not in kept["value"]

    page.goto("/")
    press(page.get_by_role("region", name="Matching"), "Try an example")
    says(page, "No worker is ready.")
    press(page, "Stop")
    page.goto("/jobs")
    assert column(page, "#jobs", 2) + column(page, "#jobs", -1) == ["Cancelled", "ben"]
    press(page, "Sign out ben")
    page.goto("/jobs")
    says(page, "Sign in")


def test_every_page_but_the_sign_in_needs_a_key(keyed):
    routes = [route for router in ROUTERS for route in router.routes if "sign-" not in route.path]
    assert len(routes) > 20
    for route in routes:
        reply = keyed.request(*route.methods, re.sub(r"{\w+}", "1", route.path))
        assert reply.headers["location"].startswith("/sign-in"), route.path


def test_a_sign_in_is_valid_wherever_its_key_is_and_only_for_the_pages(keyed, new_client):
    kept = signed_in(keyed).cookies
    same, rotated = new_client(api_keys=KEYS), new_client(api_keys="anna:third-key")
    same.cookies = rotated.cookies = kept
    assert same.get("/").status_code == 200
    assert same.get("/v1/jobs").status_code == 401
    assert rotated.get("/").status_code == 303


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_behind_https_the_cookie_is_for_https_alone(keyed, scheme):
    headers = {"Origin": str(keyed.base_url.copy_with(scheme=scheme)).rstrip("/")}
    reply = keyed.post("/sign-in", data={"key": "first-key"}, headers=headers)
    assert ("; Secure" in reply.headers["set-cookie"]) == (scheme == "https")


def test_a_cookie_expires_and_cannot_be_prolonged(monkeypatch):
    settings = Settings(api_keys=KEYS)
    assert cookie.holder(cookie.issue("first-key"), settings) == "anna"
    monkeypatch.setattr(cookie, "LIFETIME_SECONDS", -1)
    expired = cookie.issue("first-key")
    for refused in (expired, f"9{expired}", "", "é.é"):
        assert cookie.holder(refused, settings) is None


def test_forms_of_other_sites_change_nothing(keyed):
    client = signed_in(keyed)
    for headers in (
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert client.post("/examples/matching", headers=headers).status_code == 403
    assert "No jobs yet." in client.get("/jobs").text
    for elsewhere in ("//other.example", "/\\other.example", "https://other.example", "/\t/x"):
        assert client.get("/sign-in", params={"then": elsewhere}).headers["location"] == "/"


def test_errors_are_pages_with_the_security_policy_but_json_in_the_api(erp):
    browsing = {"Accept": "text/html"}
    for path, status in [
        ("/nowhere", 404),
        ("/jobs/1", 404),
        ("/jobs/1/plans/x", 404),
        ("/new/rolling", 404),
        ("/templates/rolling", 404),
        ("/books/inventory?id=%00", 404),
        ("/books/inventory?id=gone", 404),
        ("/reservations/1", 404),
        ("/reservations?cursor=-", 422),
        ("/quote?plan=gone&due=soon&item1=%00", 422),
    ]:
        reply = erp.client.get(path, headers=browsing)
        assert (reply.status_code, 'role="alert"' in reply.text) == (status, True), path
        assert "default-src 'none'" in reply.headers["content-security-policy"]
    assert erp.client.get("/v1/nowhere", headers=browsing).json()["code"] == "not_found"
    assert "/jobs" not in erp.get("/openapi.json")["paths"]


def test_the_middlewares_errors_are_pages_too(client, database):
    with database.transaction() as session:
        session.execute(text("ALTER TABLE jobs RENAME TO mislaid"))
    for headers, status, code, message in [
        ({"Host": "mill.example"}, 403, "foreign_host", "set MILLPLAN_API_KEYS"),
        ({"X-Request-ID": "r-17"}, 500, "internal_error", "under request r-17"),
    ]:
        browsing = headers | {"Accept": "text/html"}
        page, answer = (client.get(path, headers=browsing) for path in ("/jobs", "/v1/jobs"))
        assert (page.status_code, answer.status_code) == (status, status)
        assert answer.json()["code"] == code
        assert 'role="alert"' in page.text
        assert message in page.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[]", "must be an object"),
        (b'{"options": 1, "orders": [], "slabs": []}', "must be an object"),
        (b'{"\\ud800": 1}', "it.json was refused"),
        (b"\x1f\x8b", "not valid gzip"),
    ],
)
def test_a_faulty_whole_problem_is_refused_in_the_form(erp, content, message):
    files, data = {"problem": ("it.json", content)}, {"options.time_limit": "5"}
    reply = erp.client.post("/new/matching", files=files, data=data)
    assert reply.is_client_error
    assert message in reply.text
    assert "New matching job" in reply.text


def test_a_form_has_the_limit_of_any_body(new_client):
    reply = new_client(max_body_mb=0.001).post("/new/matching", files={"problem": b" " * 2000})
    assert (reply.status_code, "MILLPLAN_MAX_BODY_MB" in reply.text) == (413, True)


@pytest.mark.parametrize("kind", EMPTY)
def test_an_empty_problem_has_a_page(erp, kind):
    job = erp.post(f"/v1/{kind}/jobs", write_json(EMPTY[kind]), headers={"Prefer": "wait=60"})
    assert "The plan" in erp.client.get(f"/jobs/{job['id']}", follow_redirects=True).text
