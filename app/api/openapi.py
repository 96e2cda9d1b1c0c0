"""The parts of the OpenAPI document that FastAPI cannot infer: bodies, headers and errors."""

from collections.abc import Iterable, Iterator
from typing import Any

from fastapi import FastAPI
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic_core import from_json

from app.api.errors import ERROR_HEADERS, PROBLEM_JSON, ProblemDetails
from app.planning.schema.jsonio import write_json

Responses = dict[int | str, dict[str, Any]]
JsonObject = dict[str, Any]

#: FastAPI would parse a declared body itself, with floats and without our limits. So a route
#: declares its body as a response with this status. FastAPI then names the body's schema like any
#: other, and `_move_body` turns that response into the request body.
_BODY = "1XX"
_JSON = "application/json"

_ERRORS = {
    400: ("Malformed", "The body is incomplete, or cannot be decompressed."),
    401: ("Unauthorized", "The key is missing or wrong."),
    403: (
        "Forbidden",
        "The key's role does not allow the request. With no keys: the caller is not this machine.",
    ),
    404: ("NotFound", "Something that the request names does not exist."),
    409: ("Conflict", "The stored data does not allow the request. Nothing has changed."),
    412: ("Outdated", "`If-Match` or `If-None-Match` does not hold. Nothing has changed."),
    413: ("TooLarge", "The request exceeds a limit on size or memory, which `detail` names."),
    415: ("Unsupported", "The body is compressed with something other than gzip."),
    422: ("Invalid", "The request is invalid. `errors` lists each fault and where it is."),
    429: ("Busy", "The queue is full. Send the request again later."),
    503: ("Unavailable", "The service is down or busy. Send the request again later."),
}
_HEADERS = {
    "Accept-Encoding": "Always `gzip`.",
    "ETag": "The book's `version` in quotes, for `If-Match`.",
    "Location": "The address of the job or the reservation.",
    "Retry-After": "How many seconds to wait.",
    "WWW-Authenticate": "Always `Bearer`.",
}


def request_body(
    model: type[BaseModel], example: object, files: Iterable[str] = (), *, required: bool = True
) -> Responses:
    """For a route's `responses`: declare its JSON body, and the file types that it accepts."""
    content = {_JSON: {"example": from_json(write_json(example))}}
    about: JsonObject = {"required": required}
    if named := " or ".join(f"`{name}`" for name in files):
        # We detect a file's format from its bytes, and every generated client can send this type.
        content |= _binary(["application/octet-stream"])
        about["description"] = f"JSON or a file, which may also be sent as {named}."
    body = {"model": model, "content": content, "x-about": about}
    return {_BODY: body} | error_responses(400, 413, 415, 422)


def file_responses(*media_types: str) -> Responses:
    """For a route's `responses`: declare that it can also return a file."""
    return {200: {"content": _binary(media_types)}}


def error_responses(*statuses: int) -> Responses:
    """For a route's `responses`: declare the error statuses that it can return."""
    return {status: {"model": ProblemDetails} for status in statuses}


def response_header(header: str) -> JsonObject:
    """For a route's `openapi_extra`: declare a header of all its successful responses."""
    return {"x-sends": [header]}


def operation_id(route: APIRoute) -> str:
    """A route's operation id is its name."""
    return route.name


def customize_openapi(app: FastAPI) -> None:
    """Make the application serve the OpenAPI document with our changes applied."""
    draft = app.openapi

    def finished() -> JsonObject:
        if app.openapi_schema is None:
            app.openapi_schema = _finish(draft())
        return app.openapi_schema

    app.openapi = finished  # type: ignore[method-assign]


def _finish(document: JsonObject) -> JsonObject:
    for operation in _operations(document):
        _move_body(operation)
        _state_role(operation)
        _finish_responses(operation)
        operation["summary"] = operation["summary"].capitalize()
        for parameter in operation.get("parameters", []):
            parameter["schema"] = _plain_parameter(parameter["schema"])
    for schema in document["components"]["schemas"].values():
        for field in schema.get("properties", {}).values():
            _tidy_field(field)
    document["components"]["responses"] = {
        name: _error(status, meaning) for status, (name, meaning) in _ERRORS.items()
    }
    return document


def _operations(document: JsonObject) -> Iterator[JsonObject]:
    for path in document["paths"].values():
        yield from path.values()


def _move_body(operation: JsonObject) -> None:
    if body := operation["responses"].pop(_BODY, None):
        operation["requestBody"] = body["x-about"] | {"content": body["content"]}


def _state_role(operation: JsonObject) -> None:
    """FastAPI lists a route's role as a scope, which some tools allow only with OAuth."""
    for scheme in operation.get("security", []):
        if roles := scheme["ApiKey"]:
            operation["x-role"] = role = roles.pop()
            if role != "viewer":
                operation["description"] += f"\n\nThe key needs at least the role `{role}`."


def _finish_responses(operation: JsonObject) -> None:
    headers = _headers(operation.pop("x-sends", []))
    operation["responses"] = {
        status: response | headers
        if int(status) < 400
        else {"$ref": f"#/components/responses/{_ERRORS[int(status)][0]}"}
        for status, response in sorted(operation["responses"].items())
    }


def _error(status: int, meaning: str) -> JsonObject:
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {"description": meaning, "content": content} | _headers(ERROR_HEADERS.get(status, []))


def _headers(names: Iterable[str]) -> JsonObject:
    text = {"required": True, "schema": {"type": "string"}}
    headers = {name: {"description": _HEADERS[name]} | text for name in names}
    return {"headers": headers} if headers else {}


def _plain_parameter(schema: JsonObject) -> JsonObject:
    """Remove `null` from a parameter's schema: a parameter may be absent, but never null."""
    choices = [each for each in schema.get("anyOf", []) if each != {"type": "null"}]
    spare = {"title", "description"}
    if len(choices) == 1:
        schema, spare = choices[0] | schema, spare | {"anyOf"}
    return {name: value for name, value in schema.items() if name not in spare}


def _tidy_field(field: JsonObject) -> None:
    """Remove the title that repeats a field's name, and write a decimal default as a number."""
    field.pop("title", None)
    default = field.get("default")
    if "$ref" in field and isinstance(default, dict):
        del field["default"]  # The fields of the nested object state their own defaults.
    elif field.get("type") == "number" and isinstance(default, str):
        field["default"] = from_json(default)


def _binary(media_types: Iterable[str]) -> JsonObject:
    return {name: {"schema": {"type": "string", "format": "binary"}} for name in media_types}
