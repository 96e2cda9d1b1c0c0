"""From a CSV file's text to its grid."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from app.sheets.faults import Place
from app.sheets.files.grid import Grid
from app.sheets.hints import Allowance

_SEPARATORS = ",;\t|"
_NAMED_SEPARATOR = re.compile(r'"?sep=([^\w\r\n" ])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_CHARACTERS = 20_000
_SAMPLE_ROWS = 50

# The default of 128 kB is less than a long list of slab ids. The whole file has its own limit.
csv.field_size_limit(2**31 - 1)


def read_csv(text: str, known_names: Callable[[Sequence[str]], int], cells: Allowance) -> Grid:
    """The separator is the one that Excel's `sep=` line names, or that gives the best header."""
    if named := _NAMED_SEPARATOR.match(text):
        separator, text = named[1], text[named.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _merit(text, each, known_names))
    cells.check(text.count(separator) + max(text.count("\n"), text.count("\r")))
    numbered = dict(_rows(text.rstrip("\x1a"), separator))
    width = max(map(len, numbered.values()), default=0)
    cells.spend(width * len(numbered))
    decimal = "point" if separator == "," else None
    return Grid(None, list(numbered.values()), list(numbered), range(width), decimal)


def _merit(
    text: str, separator: str, known_names: Callable[[Sequence[str]], int]
) -> tuple[int, int]:
    rows = islice(_reader(text[:_SAMPLE_CHARACTERS], separator, strict=False), _SAMPLE_ROWS)
    return max(((known_names(row), len(row)) for row in rows), default=(0, 0))


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    number = 0
    try:
        for number, row in enumerate(_reader(text, separator, strict=True), 1):
            if "".join(row).strip():
                yield number, row
    except csv.Error:
        Place(row=number + 1).refuse(
            'has a quote that is not closed where its cell ends; within quotes, write " as ""'
        )


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
