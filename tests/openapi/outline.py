"""The names in an OpenAPI file on which programs rely. `released` has those of each release."""

from pathlib import Path

from tests.openapi.published import operations

RELEASED = Path(__file__).with_name("released")


def of(document):
    """Return a line of words for each operation and each schema.

    An operation has its id, its parameters and its statuses. A schema has its fields. `name=value`
    is an allowed value, `>name` must be sent by the caller, and `<name` is in every answer.
    """
    schemas, words, sent = document["components"]["schemas"], {}, set()
    for method, path, operation in operations(document):
        _add_schemas(operation.get("requestBody"), schemas, sent)
        own = words[f"{method} {path}"] = [operation["operationId"], *operation["responses"]]
        for each in operation.get("parameters", []):
            own += _words(each["name"], each["schema"], ">" if each.get("required") else "")
    for name, schema in schemas.items():
        own = words[name] = [f"={value}" for value in schema.get("enum", ())]
        for field, described in schema.get("properties", {}).items():
            mark = (">" if name in sent else "<") if field in schema.get("required", ()) else ""
            own += _words(field, described, mark)
    return {name: " ".join(own) for name, own in words.items()}


def breaks(old, new):
    """Yield each word that the new outline has lost, and each that callers must now send."""
    for name, line in old.items():
        before, now = _expanded(line), _expanded(new.get(name, ""))
        yield from (f"{name} has lost {word}" for word in before - now if word[0] != ">")
        yield from (f"{name} now needs {word[1:]}" for word in now - before if word[0] == ">")


def _words(name, schema, mark):
    return [mark + name, *(f"{name}={value}" for value in _find(schema, "enum"))]


def _expanded(line):
    return {form for word in line.split() for form in (word, word.lstrip("<>"))}


def _add_schemas(part, schemas, names):
    """Add the name of each schema that this part refers to, also through other schemas."""
    for name in {reference.rpartition("/")[2] for reference in _find(part, "$ref")} - names:
        names.add(name)
        _add_schemas(schemas[name], schemas, names)


def _find(part, key):
    """Yield the values of a key at any depth. A list is yielded value by value."""
    if isinstance(part, dict) and key in part:
        yield from part[key] if isinstance(part[key], list) else [part[key]]
    elif isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            yield from _find(each, key)
