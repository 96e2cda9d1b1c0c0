"""JSON merge patches on a problem (RFC 7396). No function changes its arguments."""

from typing import Any

from app.planning.schema.faults import Path

Data = dict[str, Any]

#: Here null is a value, which means no limit. To remove the field would restore its default.
NULL_IS_A_VALUE = ("rules", "max_routes_per_slab")


def patched(target: Any, patch: Any, path: Path = ()) -> Any:
    """Apply a patch: objects are merged, null removes a field, and anything else replaces."""
    if not isinstance(patch, dict):
        return patch
    result = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None and (*path, name) != NULL_IS_A_VALUE:
            result.pop(name, None)
        else:
            result[name] = patched(result.get(name), value, (*path, name))
    return result


def patch_between(old: Data, new: Data) -> Data:
    """Return the smallest patch that turns one object into another."""
    patch: Data = dict.fromkeys(old.keys() - new.keys())
    for name, value in new.items():
        if name not in old or value != old[name]:
            are_objects = isinstance(value, dict) and isinstance(old.get(name), dict)
            patch[name] = patch_between(old[name], value) if are_objects else value
    return patch


def with_value(document: Any, path: Path, value: Any) -> Any:
    """Set the value at a path of names. An entry on the way that is no object stays as it is."""
    if not path:
        return value
    if not isinstance(document := {} if document is None else document, dict):
        return document
    return document | {path[0]: with_value(document.get(path[0]), path[1:], value)}


def without(document: Any, path: Path) -> Any:
    """Remove the value at a path of names, if there is one."""
    if not isinstance(document, dict) or path[0] not in document:
        return document
    if path[1:]:
        return document | {path[0]: without(document[path[0]], path[1:])}
    return {name: value for name, value in document.items() if name != path[0]}
