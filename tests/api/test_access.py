import re

import pytest

from app.settings import CannotStart, Settings, read_settings
from tests.openapi import published
from tests.running import ROOT
from tests.service.problems import SMALL, refusal, submit
from tests.service.receiver import SECRET

KEYS = "erp:first-secret, planner:second:secret"
ERP, PLANNER = ({"Authorization": f"Bearer {key}"} for key in ("first-secret", "second:secret"))


def test_every_route_but_the_probes_needs_a_key_and_jobs_record_its_name(new_client):
    client = new_client(api_keys=KEYS)
    for path, operations in published.read()["paths"].items():
        for method, operation in operations.items():
            reply = client.request(method, re.sub(r"{\w+}", "0", path))
            if path in ("/healthz", "/readyz"):
                assert reply.status_code == 200
            else:
                refusal(reply, 401, "unauthorized")
                assert operation["security"] == [{"ApiKey": []}]
    for wrong in (
        b"Bearer first-secre",
        b"Bearer erp:first-secret",
        b"first-secret",
        b"Bearer \xe9",
    ):
        reply = client.get("/v1/jobs", headers={"Authorization": wrong})
        assert (reply.status_code, reply.headers["WWW-Authenticate"]) == (401, "Bearer")

    for caller in (ERP, PLANNER):  # Each caller has idempotency keys of its own.
        submit(client, **caller, **{"Idempotency-Key": "monday", "Host": "millplan.example"})
    listed = client.get("/v1/jobs", headers=ERP).json()["items"]
    assert [job["submitted_by"] for job in listed] == ["planner", "erp"]


def test_with_no_keys_requests_from_other_sites_are_refused(client):
    def post(**headers):
        return client.post("/v1/matching/jobs", json=SMALL, headers=headers)

    for host in ("evil.example", "localhost.evil.example:8000", "127.0.0.1.evil.example", "["):
        refusal(post(Host=host), 403, "foreign_host")
    for origin in ("https://evil.example", "null", "http://127.0.0.1:1"):
        refusal(post(Origin=origin), 403, "foreign_origin")
    assert client.get("/v1/jobs").json()["items"] == []
    for host in ("localhost:8000", "[::1]:8000", "127.0.0.1"):
        assert post(Host=host, Origin=f"http://{host}").status_code == 202


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("API_KEYS", "hunter2"),
        ("API_KEYS", "a:hunter2,b:hunter2"),
        ("API_KEYS", "a:hunter2,b:"),
        ("DATABASE_URL", "mysql://me:hunter2@db"),
        ("MAX_QUEUED", "hunter2"),
        ("MAX_BODY_MB", "inf"),
        ("ROLES", "erp:hunter2"),
        ("ROLES", "hunter2:viewer"),
        ("ROLES", "erp:viewer,erp:sales"),
        ("WEBHOOK_URLS", "ftp://me:hunter2@127.0.0.1"),
        ("WEBHOOK_URLS", "http://127.0.0.1:hunter2/"),
        ("WEBHOOK_URLS", "http://me:hunter2@/in"),
        ("WEBHOOK_URLS", "http://127.0.0.1/?to=a,hunter2"),
        ("WEBHOOK_URLS", "http://127.0.0.1/hunter2é"),
        ("WEBHOOK_URLS", "http://127.0.0.1/,http://me:hunter2@127.0.0.1/"),
        ("WEBHOOK_SECRET", ""),
        ("WEBHOOK_SECRET", "whsec_hunter2"),
        ("WEBHOOK_SECRET", "hunter2x" * 8),
        ("WEBHOOK_SECRET", "whsec_" + "hunter2!" * 8),
    ],
)
def test_a_bad_setting_is_named_and_never_quoted(monkeypatch, name, value):
    valid = {"API_KEYS": KEYS, "WEBHOOK_URLS": "http://127.0.0.1", "WEBHOOK_SECRET": SECRET}
    for each, given in (valid | {name: value}).items():
        monkeypatch.setenv(f"MILLPLAN_{each}", given)
    with pytest.raises(CannotStart, match=f"^MILLPLAN_{name}") as refused:
        read_settings()
    assert "hunter2" not in str(refused.value)


def test_swagger_ui_needs_no_other_host_and_its_examples_run(client):
    page = client.get("/docs").text
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert links
    assert all(link.startswith("/") and client.get(link).is_success for link in links)
    for path, operations in published.read()["paths"].items():
        if path.endswith(("/jobs", "/check")) and "post" in operations:
            example = operations["post"]["requestBody"]["content"]["application/json"]["example"]
            assert client.post(path, json=example).is_success


def test_the_manual_has_every_setting():
    manual = (ROOT / "docs/reference/settings.md").read_text()
    listed = re.findall(r"^\| `MILLPLAN_(\w+)` \|", manual, re.MULTILINE)
    assert {name.lower() for name in listed} == set(Settings.model_fields)
