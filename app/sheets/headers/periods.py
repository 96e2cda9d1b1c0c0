"""Fields that have one column for each period, such as `demand.Mon`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from app.sheets.cells.text import slug
from app.sheets.faults import quoted
from app.sheets.headers.mapping import Heading, Mapping


def map_periods(mapping: Mapping, periods: Sequence[str]) -> None:
    """Tie such columns to the problem's periods, each of which must have exactly one."""
    mapping.headings = [_with_period(heading, periods) for heading in mapping.headings]
    for header, cause in _causes(mapping.headings, periods):
        mapping.faults.append(mapping.place(header).fault(cause))


def _with_period(heading: Heading, periods: Sequence[str]) -> Heading:
    """`DEMAND MON` is for the period `Mon`, unless there is one called `MON`."""
    entry = heading.meaning.entry
    if heading.meaning.column.shape != "periods" or entry is None or entry in periods:
        return heading
    alike = [period for period in periods if slug(period) == slug(entry)]
    if len(alike) != 1:
        return heading
    return replace(heading, meaning=replace(heading.meaning, entry=alike[0]))


def _causes(headings: Sequence[Heading], periods: Sequence[str]) -> Iterator[tuple[str, str]]:
    given: dict[str, dict[str | None, str]] = {}
    for heading in headings:
        column, entry, header = heading.meaning.column, heading.meaning.entry, heading.column.header
        if column.shape == "periods":
            if (first := given.setdefault(column.name, {}).setdefault(entry, header)) != header:
                yield header, f"means the same as the column {quoted(first)}; remove one"
            if entry is not None and entry not in periods:
                yield header, f"the sheet of periods has no period {quoted(entry)}"
    for name, entries in given.items():
        if None in entries and len(entries) > 1:
            yield name, "give either this column or one for each period, not both"
        elif None not in entries:
            for period in (period for period in periods if period and period not in entries):
                yield f"{name}.{period}", "this column is missing; each period needs one"
