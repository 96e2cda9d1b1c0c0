"""Subtotals that repeat their item and have no label, as a sorted list of supply has them.

Such a row is a valid record: with no date, it would be stock on hand. So the whole file must show
that it is a subtotal. Where the file leaves that open, the row is refused.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import isclose
from typing import NamedTuple

from app.sheets.cells.values import is_null
from app.sheets.files.grid import is_blank
from app.sheets.headers.header import FileColumn
from app.sheets.tables.body import Body, Skip, same_text

Figures = Sequence[float | None]

_SUBTOTAL = Skip("total", "This row is a subtotal: its figure is the sum of its item's other rows.")
_DOUBT = (
    "could be a subtotal, since it is the sum of its item's other rows and lacks cells that they "
    "have; remove the row, or if it is a record, fill in those cells"
)


class _Candidate(NamedTuple):
    row: int
    summands: int
    neighbour: int
    """One of the rows that it adds up."""


@dataclass
class SumRows:
    """The rows that add up other rows: those to skip, to refuse, and to keep with a note."""

    skipped: dict[int, Skip] = field(default_factory=dict)
    doubts: dict[int, str] = field(default_factory=dict)
    coincidences: list[int] = field(default_factory=list)


def find_item_totals(body: Body, known: Collection[int], in_kg: Figures | None) -> SumRows:
    """Look at each run of rows with one item, without those that are `known` to be no record."""
    found = SumRows()
    item = body.line if body.has_ids else body.key
    if not item or body.mapping.is_our_layout or body.mapping.of("type"):
        return found
    rows = [r for r, figure in enumerate(body.figures) if figure is not None and r not in known]
    rows = [row for row in rows if not body.is_incomplete(row)] if _has_blanks(body) else rows
    runs = [list(run) for _, run in groupby(rows, item.cells.__getitem__)]
    by_run = [
        (in_kg and _candidates(body, run, in_kg)) or _candidates(body, run, body.figures)
        for run in runs
    ]
    if not (candidates := [each for own in by_run for each in own]):
        return found
    is_confirmed = any(each.summands > 1 for each in candidates)
    # Some lists give no subtotal to an item with one row.
    shortest = 2 if is_confirmed else 1
    is_regular = all(own or len(run) < shortest for run, own in zip(runs, by_run, strict=True))
    blanks = {_blanks(body, each.row) for each in candidates}
    is_distinct = sum(_blanks(body, row) in blanks for row in rows) == len(candidates)
    is_bare = (any if body.has_ids else all)(_is_bare(body, each, item) for each in candidates)
    is_described = any(_describing(body, each, item) for each in candidates)
    lacks_more = any(_lacks_more_than_date(body, each) for each in candidates)
    is_repeated = is_regular and len(candidates) > 1
    # A list of supply usually begins each item with its stock on hand.
    is_below = any(each.row > each.neighbour for each in candidates)
    is_doubtful = is_confirmed and is_regular and (lacks_more or (is_below and not is_described))
    is_doubtful |= (body.has_ids or is_bare) and is_distinct and is_regular
    if (is_distinct and is_bare and is_confirmed) or (is_repeated and (is_confirmed or is_bare)):
        found.skipped = {each.row: _SUBTOTAL for each in candidates}
    elif is_doubtful:
        found.doubts = {each.row: _DOUBT for each in candidates}
    else:
        found.coincidences = [each.row for each in candidates if each.summands > 1 or is_repeated]
    return found


def _has_blanks(body: Body) -> bool:
    return any(is_null(cell) for column in body.required for cell in set(column.cells))


def _candidates(body: Body, run: Sequence[int], figures: Figures) -> list[_Candidate]:
    """The last row of a run, or several rows that close its parts, or else its first row."""
    if len(run) < 2:
        return []
    amounts = [figures[row] or 0 for row in run]
    total = sum(amounts)
    last = _Candidate(run[-1], len(run) - 1, run[-2])
    if isclose(2 * amounts[-1], total) and _could_be_total(body, last):
        return [last]
    if (nested := list(_nested(body, run, amounts))) and nested[-1].row == run[-1]:
        return nested if any(each.summands > 1 for each in nested) else []
    first = _Candidate(run[0], len(run) - 1, run[1])
    is_first = not body.has_ids and isclose(2 * amounts[0], total)
    return [first] if is_first and _could_be_total(body, first) else []


def _nested(body: Body, run: Sequence[int], amounts: Sequence[float]) -> Iterator[_Candidate]:
    part = whole = 0.0
    in_part = in_whole = record = 0
    for row, amount in zip(run, amounts, strict=True):
        count = in_part if isclose(amount, part) else in_whole if isclose(amount, whole) else 0
        if count and _could_be_total(body, candidate := _Candidate(row, count, record)):
            yield candidate
            part, in_part = 0.0, 0
        else:
            part, whole, record = part + amount, whole + amount, row
            in_part, in_whole = in_part + 1, in_whole + 1


def _could_be_total(body: Body, candidate: _Candidate) -> bool:
    """A subtotal lacks some cells of its records, and has no description of its own."""
    row, _, neighbour = candidate
    if body.has_ids and not is_blank(body.key.cells[row]):
        return False
    if not body.figures[row] or not body.lacking(row, neighbour):
        return False
    return all(same_text(c.cells[row], c.cells[neighbour]) for c in body.describing(row, neighbour))


def _blanks(body: Body, row: int) -> tuple[bool, ...]:
    return tuple(body.lacks(row, column) for column in body.columns)


def _describing(body: Body, candidate: _Candidate, item: FileColumn) -> bool:
    return any(each is not item for each in body.describing(candidate.row, candidate.neighbour))


def _lacks_more_than_date(body: Body, candidate: _Candidate) -> bool:
    """Stock on hand has no date, and a further line of a request has no id."""
    expected = {heading.column for heading in body.mapping.of("date", "due", "id")}
    return not expected.issuperset(body.lacking(candidate.row, candidate.neighbour))


def _is_bare(body: Body, candidate: _Candidate, item: FileColumn) -> bool:
    """Whether the row has nothing but its item and figures, where a record would have more."""
    if body.has_ids:
        # A further line of a request is bare too, but it does not add up several requests.
        keys = body.key.cells[max(candidate.row - candidate.summands, 0) : candidate.row]
        return len({key for key in keys if not is_blank(key)}) > 1
    return _lacks_more_than_date(body, candidate) and not _describing(body, candidate, item)
