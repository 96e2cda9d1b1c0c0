"""The OpenAPI file equals what the service serves, and is complete enough to program against."""

import json
import re

import pytest
from jsonschema_rs import Draft202012Validator

from app.settings import Settings
from tests.openapi import outline, published
from tests.running import served

DOCUMENT = published.read()
OPERATIONS = list(published.operations(DOCUMENT))
SCHEMAS = DOCUMENT["components"]["schemas"]


@pytest.fixture(scope="module")
def client_without_key(new_database):
    with served(Settings(database_url=new_database(), api_keys="erp:secret")) as client:
        yield client


def faults(schema, value):
    validator = Draft202012Validator(schema | {"components": DOCUMENT["components"]})
    return [error.message for error in validator.iter_errors(value)]


def test_the_file_is_what_is_served(client_without_key):
    is_current = client_without_key.get("/openapi.json").json() == DOCUMENT
    assert is_current, "run `make openapi`, and read the difference"


def test_only_the_probes_answer_without_a_key(client_without_key):
    def is_refused(method, path):
        return client_without_key.request(method, re.sub(r"{\w+}", "0", path)).status_code == 401

    answered = {path for method, path, _ in OPERATIONS if not is_refused(method, path)}
    stated = {path for _, path, operation in OPERATIONS if "security" not in operation}
    assert answered == stated == {"/healthz", "/readyz"}


@pytest.mark.parametrize("file", sorted(outline.RELEASED.glob("*.json")), ids=lambda x: x.stem)
def test_the_names_of_each_release_stay(file):
    assert list(outline.breaks(json.loads(file.read_bytes()), outline.of(DOCUMENT))) == []


def test_operation_ids_are_distinct_plain_words():
    ids = [operation["operationId"] for *_, operation in OPERATIONS]
    assert len(set(ids)) == len(ids)
    assert [name for name in ids if not re.fullmatch(r"[a-z]+(_[a-z]+){1,3}", name)] == []


def test_no_schema_has_a_generated_name():
    assert [name for name in SCHEMAS if not name.isalpha()] == []


def test_every_json_answer_is_typed():
    for _, path, operation in OPERATIONS:
        for response in operation["responses"].values():
            if answer := response.get("content", {}).get("application/json"):
                assert "#/components/schemas/" in str(answer["schema"]), path


def test_every_body_has_an_example_that_fits():
    for _, path, operation in OPERATIONS:
        if "requestBody" in operation:
            body = operation["requestBody"]["content"]["application/json"]
            assert faults(body["schema"], body["example"]) == [], path


def test_every_default_fits_its_field():
    for name, schema in SCHEMAS.items():
        for field in schema.get("properties", {}).values():
            assert "default" not in field or faults(field, field["default"]) == [], name
    assert SCHEMAS["Options"]["properties"]["time_limit"]["default"] == 10
