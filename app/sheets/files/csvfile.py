"""From the text of a CSV file, or of a list with ruled columns, to its grid."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from app.sheets.faults import Place
from app.sheets.files.grid import Grid
from app.sheets.hints import Allowance

_SEPARATORS = ",;\t|"
#: The programs that write these separators often do not quote, so a quote may be plain text.
_SELDOM_QUOTED = "\t|"
_NAMED_SEPARATOR = re.compile(r'"?sep=([^\w\r\n" ])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_SAMPLE_CHARACTERS = 20_000
_SAMPLE_ROWS = 50
_SAMPLE_CELLS = 2000

# The default of 128 kB is less than a long list of slab ids. The whole file has its own limit.
csv.field_size_limit(2**31 - 1)

Rows = dict[int, list[str]]
HeaderMerit = Callable[[Sequence[str]], tuple[int, ...]]


def read_csv(text: str, header_merit: HeaderMerit, cells: Allowance, notes: list[str]) -> Grid:
    """The separator is the one that Excel's `sep=` line names, or that gives the best header."""
    if named := _NAMED_SEPARATOR.match(text):
        separator, text = named[1], text[named.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _merit(text, each, header_merit))
    cells.check(text.count(separator) + max(text.count("\n"), text.count("\r")))
    rows = _read_rows(text.rstrip("\x1a"), separator, notes)
    width = max(map(len, rows.values()), default=0)
    cells.spend(width * len(rows))
    return Grid(None, list(rows.values()), list(rows), range(width), separator)


def _merit(text: str, separator: str, header_merit: HeaderMerit) -> tuple[int, ...]:
    rows = islice(_reader(text[:_SAMPLE_CHARACTERS], separator, strict=False), _SAMPLE_ROWS)
    return max(((*header_merit(row[:_SAMPLE_CELLS]), len(row)) for row in rows), default=())


def _read_rows(text: str, separator: str, notes: list[str]) -> Rows:
    """The rows that are not blank, by number. A stray quote must not swallow the rows after it."""
    rows: Rows = {}
    number = 0
    try:
        for number, row in enumerate(_reader(text, separator, strict=True), 1):
            if "".join(row).strip():
                rows[number] = row
    except csv.Error:
        return _without_quoting(text, separator) or Place(row=number + 1).refuse(
            'has a quote that is not closed where its cell ends; within quotes, write " as ""'
        )
    if '"' in text and (spanning := next(_rows_that_hold_rows(rows, separator), None)):
        if plain := _without_quoting(text, separator):
            return plain
        notes.append(
            f"A quoted cell in row {spanning} spans several lines that look like rows. "
            "They were read as the text of that one cell. If they are rows, remove the quotes."
        )
    return rows


def _rows_that_hold_rows(rows: Rows, separator: str) -> Iterator[int]:
    for number, row in rows.items():
        whole = "".join(row)
        if len(row) > 1 and ("\n" in whole or "\r" in whole):
            long_cells = (cell for cell in row if _LINE_END.search(cell))
            if any(_holds_row(cell, separator, len(row)) for cell in long_cells):
                yield number


def _holds_row(cell: str, separator: str, width: int) -> bool:
    return cell.count(separator) >= width - 1 and any(map(str.isdigit, cell))


def _without_quoting(text: str, separator: str) -> Rows | None:
    """The rows with each quote as plain text, if all rows that have a quote then fit the table."""
    if separator not in _SELDOM_QUOTED:
        return None
    lines = enumerate(_LINE_END.split(text), 1)
    rows = {at: line.split(separator) for at, line in lines if line.replace(separator, "").strip()}
    width = max(map(len, rows.values()), default=0)
    quoting = [row for row in rows.values() if '"' in "".join(row)]
    # A file that quotes whole rows of cells follows the rules of CSV, and is damaged instead.
    if any(len(row) != width or sum(c.startswith('"') for c in row) > 1 for row in quoting):
        return None
    return rows


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
