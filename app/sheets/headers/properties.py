"""The columns of an order's `specs` and of a slab's `properties`, such as `specs.carbon.max`."""

import re

from app.sheets.cells.text import slug
from app.sheets.headers.usual import usual_key, words
from app.sheets.layout import Column

SPECS, PROPERTIES = "specs", "properties"

_UNIT = re.compile(r"\s*(?:[(\[][^()\[\]]*[)\]]|%)$")
_END_LAST = re.compile(r"(?P<name>.+?)[ ._:-]+(?P<end>[^\W\d_]+)\.?", re.DOTALL)
_END_FIRST = re.compile(r"(?P<end>[^\W\d_]+)[ ._:-]+(?P<name>.+)", re.DOTALL)


def holds_properties(column: Column) -> bool:
    """Whether a field is `specs` or `properties`."""
    return column.shape == "named" and column.field in (SPECS, PROPERTIES)


def entry_in(text: str, column: Column, *, keeps_spelling: bool) -> str | None:
    """The entry that the rest of a header names: `carbon`, or for a spec `carbon.max`.

    A unit is dropped. Unless the spelling is kept, `Yield Strength` becomes `yield_strength`.
    """
    name, suffix = _UNIT.sub("", text), ""
    if column.field == SPECS:
        found = filter(None, (pattern.fullmatch(name) for pattern in (_END_LAST, _END_FIRST)))
        ends = ((f["name"], end) for f in found for end in ("min", "max") if _is_end(f["end"], end))
        name, end = next(ends, ("", ""))
        name, suffix = _UNIT.sub("", name), f".{end}"
    name = name.strip() if keeps_spelling else slug(name)
    return name + suffix if name else None


def suggested_name(header: str, columns: tuple[Column, ...]) -> str | None:
    """Our name for a header such as `Carbon max` or `Rm (MPa)`, if it is a usual property."""
    for column in filter(holds_properties, columns):
        entry = entry_in(header, column, keeps_spelling=False)
        if entry and usual_key(entry.partition(".")[0]) in words("properties"):
            return f"{column.name}.{entry}"
    return None


def _is_end(word: str, end: str) -> bool:
    return usual_key(word) in words(end)
