"""Conditions, HEAD, `Allow`, compression and the forms of an idempotency key."""

import io
import zipfile

from sqlalchemy import update

from app.db.tables.jobs import JobRow
from tests.books.erp import SLABS, slab
from tests.service.problems import SMALL, refusal, submit

PLAIN = {"Accept-Encoding": "identity"}


def unless(tag):
    return {"If-None-Match": tag}


def test_if_none_match_lets_an_upload_create_a_book_and_never_overwrite_it(erp):
    erp.put(SLABS, {"slabs": [slab()]}, 201, headers=unless("*"))
    for method, body in (("PUT", {"slabs": []}), ("PATCH", {"remove": ["S"]}), ("DELETE", None)):
        for tag in ("*", '"7", W/"1"'):
            answer = erp.send(method, SLABS, body, unless(tag))
            assert refusal(answer, 412, "version_mismatch")["version"] == 1
    two_lines = [("If-None-Match", '"7"'), ("If-None-Match", '"1"')]
    refusal(erp.client.delete(SLABS, headers=two_lines), 412, "version_mismatch")
    assert erp.get(SLABS)["size"] == 1
    erp.delete(SLABS, headers=unless('"7"'))
    erp.get(SLABS, 404, headers=unless("*"))
    erp.put(SLABS, {"slabs": []}, 201, headers=unless("*"))


def test_a_conditional_get_is_a_304_until_the_answer_changes(erp):
    erp.put(SLABS, {"slabs": [slab()]})
    client, job = erp.client, submit(erp.client)
    changing = [SLABS, f"{SLABS}?format=csv", "/v1/inventories", job]
    paths = [*changing, f"{job}/problem?format=xlsx", "/openapi.json", "/static/style.css"]
    tags = {path: client.get(path).headers["ETag"] for path in paths}
    for path, tag in tags.items():
        answer = client.get(path, headers=unless(f'"other", {tag}'))
        assert (answer.status_code, answer.content) == (304, b""), path
        assert answer.headers["ETag"].removeprefix("W/") == tag.removeprefix("W/")
        assert answer.headers["Vary"] == "Accept-Encoding"
    erp.patch(SLABS, {"remove": ["S"]})
    erp.post(f"{job}/stop")
    changed = [path for path in paths if client.get(path, headers=unless(tags[path])).is_success]
    assert changed == changing
    with zipfile.ZipFile(io.BytesIO(client.get(f"{SLABS}?format=xlsx").content)) as workbook:
        assert b">1980-01-01T" in workbook.read("docProps/core.xml")
    assert "ETag" not in client.get("/").headers


def test_head_has_the_headers_of_get_and_allow_has_every_method(erp):
    erp.put(SLABS, {"slabs": []})
    client, varying = erp.client, {"date": "", "x-request-id": ""}
    for path in ("/healthz", SLABS, "/v1/jobs/none", "/books", "/openapi.json", "/static/icon.svg"):
        head, get = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert dict(head.headers) | varying == dict(get.headers) | varying
    for method, path, allowed in [
        ("POST", SLABS, "DELETE, GET, HEAD, PATCH, PUT"),
        ("OPTIONS", "/v1/jobs/1", "DELETE, GET, HEAD"),
        ("HEAD", "/v1/matching/jobs", "POST"),
        ("PUT", "/new/matching", "GET, HEAD, POST"),
        ("PUT", "/static/icon.svg", "GET, HEAD"),
    ]:
        answer = client.request(method, path)
        assert (answer.status_code, answer.headers["Allow"]) == (405, allowed)


def test_a_large_answer_is_compressed_if_asked_and_its_tag_still_guards_a_change(erp):
    erp.put(SLABS, {"slabs": [slab(f"{n:0100}") for n in range(500)]})
    plain = erp.send("GET", SLABS, headers=PLAIN)
    for accepted in ("", "br", "gzip;q=0, *", "*;q=0.0", "gzip;q=x"):
        answer = erp.send("GET", SLABS, headers={"Accept-Encoding": accepted})
        assert (answer.headers.get("Content-Encoding"), answer.headers["ETag"]) == (None, '"1"')
    for accepted in ("gzip", "br, GZIP ; q=0.5", "*"):
        packed = erp.send("GET", SLABS, headers={"Accept-Encoding": accepted})
        assert (packed.headers["Content-Encoding"], packed.content) == ("gzip", plain.content)
        assert int(packed.headers["Content-Length"]) < len(plain.content) / 5
        assert packed.headers["Vary"] == plain.headers["Vary"] == "Accept-Encoding"
    assert (tag := packed.headers["ETag"]) == '"1"'
    assert erp.send("GET", SLABS, headers=unless(tag)).headers["ETag"] == tag
    assert "Content-Encoding" not in erp.send("GET", SLABS, format="xlsx").headers
    assert "Content-Encoding" not in erp.send("PATCH", SLABS, {}, {"If-Match": tag}).headers
    assert erp.patch(SLABS, {}, 412, headers={"If-Match": tag})["version"] == 2


def test_a_quoted_idempotency_key_is_the_bare_one(erp, database):
    def job(key, problem=SMALL):
        return submit(erp.client, problem, **{"Idempotency-Key": key})

    other = SMALL | {"slabs": []}
    assert job('"monday"') == job("monday") != job("tuesday") == job('"tuesday"')
    assert job('a"b\\') == job(r'"a\"b\\"')
    erp.post("/v1/matching/jobs", other, 422, headers={"Idempotency-Key": '"tuesday"'})

    second = job("second", other)
    with database.transaction() as session:  # Version 0.1.0 could store a job for each form.
        row = update(JobRow).filter_by(idempotency_key="second")
        session.execute(row.values(idempotency_key='"tuesday"'))
    assert job('"tuesday"', other) == second != job("tuesday")
