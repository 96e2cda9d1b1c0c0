"""Warn of the figures that lost decimals when a document was read.

The number reader only notes that it rounded some figure. The document is then compared with its raw
data to find which, so clean input costs no extra time.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import Any, NamedTuple

from pydantic import BaseModel

from app.planning.schema.decimals import FINEST, exactly
from app.planning.schema.faults import Fault, Path
from app.planning.schema.fields import loses_digits
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some

ROUNDED = "rounded"

#: The first of these fields that a record has says which record it is.
_NAMING_FIELDS = ("id", "item", "item_id", "request_id", "order_id")
_SHOWN_DIGITS = Context(prec=20)


class _Place(NamedTuple):
    """Where a value is in a document."""

    path: Path = ()
    field: str = ""
    """The names along the path, such as `items.demand`."""
    record: str | None = None
    """The id of the outermost record on the path that has one."""


@dataclass
class _Tally:
    """The rounded figures of one field."""

    count: int = 0
    ids: dict[str, None] = field(default_factory=dict)
    pointers: list[str] = field(default_factory=list)
    """Places in a list whose records have no ids."""
    worst: tuple[Decimal, Decimal, Decimal] = (Decimal(0),) * 3
    """The largest relative change, with the figure as it was stated and as it was read."""

    def add(self, place: _Place, stated: Decimal, read: Decimal) -> None:
        self.count += 1
        if place.record is not None:
            self.ids[place.record] = None
        elif int in map(type, place.path):
            self.pointers.append(Fault(place.path, "").pointer)
        if (change := abs(read / stated - 1)) > self.worst[0]:
            self.worst = change, stated, read

    def warning(self, name: str) -> Finding:
        _, stated, read = self.worst
        change = f"from {stated.normalize(_SHOWN_DIGITS):f} to {read:f}"
        where = f" for {some(names)}" if (names := [*self.ids, *self.pointers]) else ""
        message = f"`{name}` has too many decimals{where}, and was rounded {change}."
        if self.count > 1:
            message = (
                f"`{name}` has too many decimals{where}, and {self.count:,} figures were rounded. "
                f"The largest relative change is {change}."
            )
        return warning(ROUNDED, message, list(self.ids))


@exactly
def rounding_warnings(document: BaseModel, data: object) -> list[Finding]:
    """One warning for each field in which a figure of the raw `data` was rounded."""
    tallies: dict[str, _Tally] = defaultdict(_Tally)
    for place, stated, read in _rounded(document, data, _Place()):
        tallies[place.field].add(place, stated, read)
    return [tally.warning(name) for name, tally in tallies.items()]


def _rounded(value: Any, raw: Any, place: _Place) -> Iterator[tuple[_Place, Decimal, Decimal]]:
    for key, part, raw_part in _parts(value, raw):
        if type(part) in (Decimal, int) and part != raw_part:
            stated, read = Decimal(str(raw_part)), Decimal(part)
            if abs(stated - read) < FINEST and loses_digits(stated, read):
                yield _within(place, value, raw, key), stated, read
        elif isinstance(part, BaseModel | list | dict) and part is not raw_part:
            yield from _rounded(part, raw_part, _within(place, value, raw, key))


def _parts(value: Any, raw: Any) -> Iterator[tuple[str | int, Any, Any]]:
    """Each key of a record, an object or a list, with its value as read and as stated."""
    if isinstance(value, BaseModel | dict) and isinstance(raw, Mapping):
        parts = value if isinstance(value, dict) else vars(value)
        for key, stated in raw.items():
            if stated is not None:
                yield str(key), parts.get(str(key)), stated
    elif isinstance(value, list) and isinstance(raw, list | tuple):
        yield from zip(range(len(value)), value, raw, strict=False)


def _within(place: _Place, holder: Any, raw: Any, key: str | int) -> _Place:
    if not isinstance(holder, BaseModel):
        return _Place((*place.path, key), place.field, place.record)
    names = (getattr(holder, name, None) for name in _NAMING_FIELDS if name in raw)
    record = place.record or next(filter(None, names), None)
    return _Place((*place.path, key), f"{place.field}.{key}".lstrip("."), record)
