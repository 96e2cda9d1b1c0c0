"""The decimal mark and the order of dates in a sheet, from all that the sheet and the caller say.

The caller's parameter comes first, then the column itself, then the sheet's other columns, and
last the setting that was remembered from the previous file.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.sheets.cells.dates import leaves_order_open, orders_shown
from app.sheets.cells.numbers import is_ambiguous, is_number, marks_shown
from app.sheets.cells.spellings import Choice
from app.sheets.files.grid import Cell
from app.sheets.hints import Hints

Columns = Sequence[Collection[Cell]]

#: In a column that we do not use, 1.0330 may be a grade and 12.05 a date. These forms cannot.
_SURELY_A_NUMBER = re.compile(r"\s*-?(\d{1,3}([.,]\d{3})+[.,]\d\d?|\d+,\d\d?|0[.,]0{2,3})-?\s*")


class Evidence(NamedTuple):
    """The distinct cells of a sheet's columns."""

    numbers: Columns
    dates: Columns
    unused: Columns


@dataclass(frozen=True)
class Conventions:
    """How the numbers and dates of one sheet are read."""

    decimal: Choice
    dates: Choice
    learned: dict[str, str]
    """The parameters that the sheet showed by itself, to be remembered for the next file."""
    notes: list[str]
    assumes_thousands: bool = False
    """Whether nothing but the separator says that the comma in "24,500" groups thousands."""


def find_conventions(
    evidence: Evidence, is_comma_separated: bool, hints: Hints, remembered: Hints
) -> Conventions:
    """Choose the conventions for a sheet."""
    learned: dict[str, str] = {}
    notes: list[str] = []

    def prefer(name: str, shown: set[str], is_open: bool) -> str | None:
        if len(shown) == 1:
            learned[name] = min(shown)
            return learned[name]
        known: str | None = None if shown else getattr(remembered, name)
        if known and is_open:
            notes.append(f"The file was read with {name}={known}, as the previous file was.")
        return known

    dates = Choice(hints.dates)
    if not hints.dates and any(leaves_order_open(c) for cells in evidence.dates for c in cells):
        shown = _union(orders_shown, evidence.dates) or _union(orders_shown, evidence.unused)
        dates = Choice(preferred=prefer("dates", shown, is_open=True))
    if hints.decimal:
        return Conventions(Choice(hints.decimal), dates, learned, notes)
    shown = _union(marks_shown, evidence.numbers)
    if is_comma_separated and shown != {"comma"} and not _only_commas(evidence.numbers):
        return Conventions(Choice("point"), dates, learned, notes)
    is_open = any(is_ambiguous(cell) for cells in evidence.numbers for cell in cells)
    if is_open and not shown:
        shown = _union(_marks_in_unused, evidence.unused)
    mark = prefer("decimal", shown, is_open)
    if is_comma_separated:
        return Conventions(Choice(mark or "point"), dates, learned, notes, is_open and not mark)
    return Conventions(Choice(preferred=mark), dates, learned, notes)


def _union(shown: Callable[[Collection[Cell]], set[str]], columns: Columns) -> set[str]:
    return set().union(*map(shown, columns))


def _marks_in_unused(cells: Collection[Cell]) -> set[str]:
    sure = [cell for cell in cells if isinstance(cell, str) and _SURELY_A_NUMBER.fullmatch(cell)]
    return marks_shown(sure) if 2 * sum(map(is_number, cells)) >= len(cells) else set()


def _only_commas(columns: Columns) -> bool:
    """Whether some numbers have a comma and none has a point."""
    texts = [cell for cells in columns for cell in cells if isinstance(cell, str)]
    has_point = any("." in text and is_number(text) for text in texts)
    return not has_point and any("," in text for text in texts)
