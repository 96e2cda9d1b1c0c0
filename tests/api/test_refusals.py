import gzip
import io
import json
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.planning.schema.faults import InvalidInput
from app.planning.schema.jsonio import read_json
from tests.openapi import published
from tests.service.problems import SMALL, faults, refusal, submit

JOBS = "/v1/matching/jobs"


@pytest.fixture
def post(client):
    """Post a body that must be refused. After the test, check that no job was stored."""
    yield lambda content, **headers: client.post(JOBS, content=content, headers=headers)
    assert client.get("/v1/jobs").json()["items"] == []


def test_every_fault_is_listed_with_its_pointer(post):
    weights = ["-1", "0", "NaN", "1e30", "true"]
    orders = [f'{{"id": "{n}", "weight": {weight}}}' for n, weight in enumerate(weights)]
    orders += ['{"id": 0, "weight": 1, "slab_ids": ["none"], "wieght_max": 2}']
    found = faults(post(f'{{"orders": [{",".join(orders)}], "slabs": []}}'))
    assert set(found) == {f"/orders/{n}/weight" for n in range(5)} | {
        f"/orders/5/{place}" for place in ("id", "slab_ids/0", "wieght_max")
    }
    assert "weight_max" in found["/orders/5/wieght_max"]


def test_a_long_list_of_faults_is_cut_and_counted(post):
    problem = {"orders": [{"id": n} for n in range(300)], "slabs": []}
    answer = refusal(post(json.dumps(problem)), 422, "invalid_input")
    assert (len(answer["errors"]), answer["error_count"]) == (200, 300)


def test_broken_and_hostile_json_is_refused_by_cause(post):
    def order(fields):
        return f'{{"slabs": [], "orders": [{{{fields}}}]}}'

    cases = [
        ("", "", "not valid JSON"),
        ('{"orders": [', "", "line 1"),
        (b'{"orders": "\xe9"}', "", "UTF-8"),
        ("[]", "", "must be an object"),
        ("null", "", "must be an object"),
        ("[" * 100_000 + "]" * 100_000, "", "limit of 64 levels"),
        (order('"id": 1, "weight": 1e999999'), "/orders/0/weight", "limit of 100 digits"),
        (order('"id": 1, "weight": 1e' + "9" * 30), "/orders/0/weight", "limit of 100 digits"),
        (order('"id": 1, "weight": ' + "9" * 5000), "/orders/0/weight", "limit of 100 digits"),
        (order('"id": 1, "weight": 1, "meta": {"a": 1e-99999}'), "/orders/0/meta/a", "digits"),
        (order(r'"id": "a\u0000", "weight": 1'), "/orders/0/id", "NUL"),
        (order(r'"id": "\ud800", "weight": 1'), "/orders/0/id", "surrogate"),
        (order(r'"id": 1, "weight": 1, "meta": {"\ud800": 1}'), "/orders/0/meta", "surrogate"),
    ]
    for content, pointer, cause in cases:
        assert cause in faults(post(content, **{"Idempotency-Key": "k"}))[pointer]
    assert faults(post(order(r'"id": 1, "weight": 1, "\ud800": 1')))


@settings(derandomize=True, deadline=None)
@given(
    st.recursive(
        st.text('[]{}"\\é', max_size=5),
        lambda inner: (
            st.lists(inner, max_size=2) | st.dictionaries(st.text('[}"\\'), inner, max_size=2)
        ),
    )
)
def test_nesting_is_counted_exactly_whatever_the_strings_hold(data):
    def depth(value):
        parts = value.values() if isinstance(value, dict) else value
        return 0 if isinstance(value, str) else 1 + max(map(depth, parts), default=0)

    raw = json.dumps([data], ensure_ascii=False)
    assert read_json(raw, max_depth=depth([data])) == [data]
    with pytest.raises(InvalidInput, match="nesting"):
        read_json(raw, max_depth=depth(data))


def test_broken_gzip_is_refused(post):
    packed, as_gzip = gzip.compress(json.dumps(SMALL).encode()), {"Content-Encoding": "gzip"}
    for content in (packed[:-5], packed + b"more", b"{}", b""):
        refusal(post(content, **as_gzip), 400, "invalid_gzip")
    refusal(reply := post(b"{}", **{"Content-Encoding": "br"}), 415, "unsupported_encoding")
    assert reply.headers["Accept-Encoding"] == "gzip"


def test_a_body_is_limited_before_and_after_decompression(new_client):
    client, spaces = new_client(max_body_mb=0.1), b" " * 200_000
    for content in (spaces, iter([spaces]), gzip.compress(spaces * 50)):
        answer = refusal(client.post(JOBS, content=content), 413, "body_too_large")
        assert "MILLPLAN_MAX_BODY_MB" in answer["detail"]

    template, inflated = io.BytesIO(client.get("/v1/matching/template").content), io.BytesIO()
    with (
        zipfile.ZipFile(template) as old,
        zipfile.ZipFile(inflated, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name) + (spaces if "sheet1" in name else b""))
    assert "limit of 100,000" in faults(client.post(JOBS, content=inflated.getvalue()))[""]


def test_each_limit_is_named(new_client):
    client = new_client(max_records=3, max_time_limit=20, max_threads=2, max_plans=30, max_queued=1)
    greedy = SMALL | {"options": {"time_limit": 21, "threads": 3, "max_plans": 31}}
    assert faults(client.post(JOBS, json=greedy)) == {
        "/options/time_limit": "is above the limit of 20 (MILLPLAN_MAX_TIME_LIMIT)",
        "/options/threads": "is above the limit of 2 (MILLPLAN_MAX_THREADS)",
        "/options/max_plans": "is above the limit of 30 (MILLPLAN_MAX_PLANS)",
    }
    assert "MILLPLAN_MAX_RECORDS" in faults(client.post(JOBS, json={"slabs": [{}] * 4}))["/slabs"]

    first = submit(client, **{"Idempotency-Key": "first"})
    full = client.post(JOBS, json=SMALL)
    assert "MILLPLAN_MAX_QUEUED" in refusal(full, 429, "queue_full")["detail"]
    assert full.headers["Retry-After"]
    assert submit(client, **{"Idempotency-Key": "first"}) == first


def test_unknown_routes_and_methods_get_problem_details(client):
    refusal(client.get("/v1/nothing"), 404, "not_found")
    refusal(client.put("/v1/methods"), 405, "method_not_allowed")


def test_every_route_that_changes_something_has_a_dry_run_or_refuses_one(client):
    for method, path, operation in published.operations(published.read()):
        parameters = {each["name"] for each in operation.get("parameters", ())}
        if method != "GET" and "dry_run" not in parameters:
            reply = client.request(method, re.sub(r"{\w+}", "0", path) + "?dry_run=true")
            only_reads = path.endswith(("/check", "/quotes"))
            assert ("is only for uploading a book" in reply.text) != only_reads, (method, path)
