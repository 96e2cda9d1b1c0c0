"""Fields that have one column for each period, such as `demand.Mon`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from app.sheets.cells.text import slug
from app.sheets.faults import quoted
from app.sheets.headers.mapping import Heading, Mapping
from app.sheets.headers.names import Meaning, split_header

_DIGITS = re.compile(r"\d+")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def map_periods(mapping: Mapping, periods: Sequence[str]) -> None:
    """Tie such columns to the problem's periods, each of which must have exactly one."""
    mapping.headings = [_with_period(heading, periods) for heading in mapping.headings]
    _map_bare_periods(mapping, periods)
    _drop_empty_lists(mapping)
    if mapping.table.name == "choices":  # A baseline may be from an earlier horizon.
        known = {None, *periods}
        mapping.headings = [each for each in mapping.headings if each.meaning.entry in known]
        return
    for header, cause in _causes(mapping.headings, periods):
        mapping.faults.append(mapping.place(header).fault(cause))


def _with_period(heading: Heading, periods: Sequence[str]) -> Heading:
    """`DEMAND MON` is for the period `Mon`, unless there is one called `MON`. A unit may follow."""
    entry = heading.meaning.entry
    if not heading.meaning.column.is_by_period or entry is None or entry in periods:
        return heading
    for name, unit in ((entry, heading.meaning.unit), split_header(entry)):
        if len(alike := [period for period in periods if slug(period) == slug(name)]) == 1:
            return replace(heading, meaning=replace(heading.meaning, entry=alike[0], unit=unit))
    return heading


def _map_bare_periods(mapping: Mapping, periods: Sequence[str]) -> None:
    """In a table that has no other figures by period, the column `W1` is the demand of W1.

    So is a column that is named by W1's end. Beside `W1`, `W13` is demand too, so it is refused
    if there is no such period. Where periods have ends, the same holds for every date.
    """
    field = mapping.table.column("demand")
    if not field or any(heading.column.sample for heading in mapping.of("demand", "workload")):
        return
    by_end = {
        end: name for end, name in mapping.reading.periods_by_end.items() if end not in periods
    }
    bare = [
        _with_period(Heading(c, Meaning(field, by_end.get(c.title, c.title)), "own"), periods)
        for c in mapping.unused
    ]
    forms = {_form(heading) for heading in bare if heading.meaning.entry in periods}
    if by_end:
        forms |= {_form(each) for each in bare if _ISO_DATE.fullmatch(each.column.title)}
    if forms:
        mapping.headings = [each for each in mapping.headings if each not in mapping.of("demand")]
        mapping.headings += [heading for heading in bare if _form(heading) in forms]


def _form(heading: Heading) -> str:
    return _DIGITS.sub("9", slug(heading.column.title))


def _drop_empty_lists(mapping: Mapping) -> None:
    """A template has the column `demand`. It may stay empty beside a column for each period."""
    spread = {each.meaning.column for each in mapping.headings if each.meaning.entry is not None}
    mapping.headings = [
        each
        for each in mapping.headings
        if each.meaning.column.shape != "periods"
        or each.meaning.column not in spread
        or each.meaning.entry is not None
        or each.column.sample
    ]


def _causes(headings: Sequence[Heading], periods: Sequence[str]) -> Iterator[tuple[str, str]]:
    given: dict[str, dict[str | None, str]] = {}
    for heading in headings:
        column, entry, header = heading.meaning.column, heading.meaning.entry, heading.column.header
        if column.is_by_period:
            if (first := given.setdefault(column.name, {}).setdefault(entry, header)) != header:
                yield header, f"means the same as the column {quoted(first)}; remove one"
            if entry is not None and entry not in periods:
                yield header, f"the sheet of periods has no period {quoted(entry)}"
    varying = {each.meaning.column.name for each in headings if each.meaning.column.may_vary}
    for name, entries in given.items():
        if None in entries and len(entries) > 1 and name not in varying:
            yield name, "give either this column or one for each period, not both"
        elif None not in entries and name != "max_overtime":
            for period in (period for period in periods if period and period not in entries):
                yield f"{name}.{period}", "this column is missing; each period needs one"
