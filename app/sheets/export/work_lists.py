"""A cut list, a production list or a shipping list as a sheet."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from pydantic import BaseModel

from app.sheets.export.rows import MOST_SPREAD, Sheet

_WEIGHTS = ("weight", "remnant", "waste")
_LENGTHS = ("width", "thickness")
_OWN_COLUMNS = "_meta"


class WorkList(NamedTuple):
    """Flat rows of one model. A field that ends in `_meta` holds the plant's own columns."""

    name: str
    model: type[BaseModel]
    rows: Sequence[Any]
    weight_unit: str | None
    length_unit: str | None

    def uses(self, field: str) -> bool:
        """Whether the list has this column: an optional one is left out if no row fills it."""
        is_required = self.model.model_fields[field].is_required()
        return is_required or any(getattr(row, field) for row in self.rows)

    def unit_of(self, field: str) -> str | None:
        """The unit that the header of a column states."""
        words = field.split("_")
        if any(word in _WEIGHTS for word in words):
            return self.weight_unit
        return self.length_unit if any(word in _LENGTHS for word in words) else None


def list_sheet(listed: WorkList, *, in_words: bool) -> Sheet:
    """The headers are words for people, or else the names of the fields."""
    columns = dict(_columns(listed, in_words))
    rows = list(zip(*columns.values(), strict=True))
    return Sheet(listed.name, list(columns), rows, is_for_print=True)


def _columns(listed: WorkList, in_words: bool) -> Iterator[tuple[str, list[Any]]]:
    for field in filter(listed.uses, listed.model.model_fields):
        values = [getattr(row, field) for row in listed.rows]
        words = field.removesuffix("_id").removesuffix(_OWN_COLUMNS).replace("_", " ").capitalize()
        if field.endswith(_OWN_COLUMNS):
            for key in islice(dict.fromkeys(key for own in values for key in own), MOST_SPREAD):
                header = f"{words}: {key}" if in_words else f"{field}.{key}"
                yield header, [own.get(key) for own in values]
        else:
            unit = listed.unit_of(field)
            yield (words if in_words else field) + (f" ({unit})" if unit else ""), values
