"""Find the faults in how a raw problem's records refer to each other."""

from collections.abc import Iterator, Mapping
from typing import Any

from app.planning.scheduling.schema.records import HOURS_FIELDS
from app.planning.schema.documents import raw_id, raw_records, repeated_ids
from app.planning.schema.faults import Fault, Path


def reference_faults(data: Mapping[str, Any]) -> Iterator[Fault]:
    """Repeated ids, unknown ids, and hours that are missing or stated in the wrong place."""
    for name in ("periods", "lines", "items"):
        yield from repeated_ids(data, name)
    yield from _misplaced_hours(data)
    lines = _Ids(data, "line")
    for at, item in raw_records(data, "items"):
        yield from repeated_ids(item, "schedules", within=("items", at))
        for place, entry in raw_records(item, "made_on"):
            yield from lines.unknown(entry, ("items", at, "made_on", place))
    lists = _Ids(data, "item"), lines, _Ids(data, "period")
    for at, lot in raw_records(data.get("rules"), "firm_lots"):
        for ids in lists:
            yield from ids.unknown(lot, ("rules", "firm_lots", at))


class _Ids:
    """The ids of one list of records."""

    def __init__(self, data: Mapping[str, Any], noun: str) -> None:
        self._noun = noun
        self._known = {raw_id(record.get("id")) for _, record in raw_records(data, f"{noun}s")}

    def unknown(self, record: Mapping[str, Any], path: Path) -> Iterator[Fault]:
        """An id that cannot be read is not reported here, because its own field refuses it."""
        noun, field = self._noun, f"{self._noun}_id"
        if (name := raw_id(record.get(field))) is not None and name not in self._known:
            hint = "" if self._known else f"; the problem has no {noun}s"
            yield Fault((*path, field), f"there is no {noun} with the id {name!r}{hint}")


def _misplaced_hours(data: Mapping[str, Any]) -> Iterator[Fault]:
    has_lines = bool(data.get("lines"))
    for at, period in raw_records(data, "periods"):
        for name in HOURS_FIELDS:
            value = period.get(name)
            is_stated = value is not None and not (isinstance(value, str) and not value.strip())
            if has_lines and is_stated:
                cause = "belongs on the lines, because the problem has lines; remove it here"
                yield Fault(("periods", at, name), cause)
            elif not (has_lines or is_stated or name == "max_overtime"):
                yield Fault(("periods", at, name), "is required")
