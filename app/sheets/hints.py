"""What a caller may say about a file, and how large a file may be."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NoReturn

from pydantic import Field

from app.planning.schema.documents import Document
from app.planning.schema.faults import Fault
from app.planning.schema.fields import Text
from app.planning.schema.weight_units import WeightUnit
from app.sheets.faults import refuse_file

LONGEST_COLUMNS = 4000

# Python's codecs also hold transforms, such as punycode, in which no spreadsheet is saved.
_CHARACTER_SET = re.compile(r"utf-(8|16|32)|cp\d|iso8859|mac-|gb|big5|shift_jis|euc|koi8|ascii")
_PAIR = re.compile(r"\s*(\S.*?)\s*[:=]\s*([^:=,\s][^:=,]*?)\s*(?:,|$)", re.DOTALL)


class Hints(Document):
    """The parameters of an upload. Each settles something that a file may leave open."""

    columns: str | None = Field(None, max_length=LONGEST_COLUMNS)
    """Your headers and our fields: `Gewicht:weight,Charge:id`. The field `meta` keeps a column
    aside. Several columns that are mapped to `id` are joined by `/`."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark of numbers that are written as text."""
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in a date such as 03/04/2027."""
    encoding: Text | None = None
    """The encoding of a CSV file that is not UTF-8, UTF-16 or Windows-1252, such as `cp1250`."""
    sheet: Text | None = None
    """Which sheet of a workbook holds the book."""
    weight_unit: WeightUnit | None = None
    """The unit of the weights, where the file does not state it."""

    def faults(self) -> Iterable[Fault]:
        for pair in self._pairs():
            if not pair:
                yield Fault(("columns",), "must be pairs such as Gewicht:weight,Charge:id")
        if self.encoding and not is_character_set(self.encoding):
            yield Fault(("encoding",), "is not a known encoding; give one such as cp1250")

    def column_pairs(self) -> list[tuple[str, str]]:
        """The headers and fields that `columns` lists, in its order."""
        return list(dict.fromkeys((pair[1], pair[2]) for pair in self._pairs() if pair))

    def _pairs(self) -> Iterable[re.Match[str] | None]:
        rest = " ".join((self.columns or "").split())
        while rest:
            yield (pair := _PAIR.match(rest))
            rest = rest[pair.end() :] if pair else ""


def columns_value(pairs: Iterable[tuple[str, str]]) -> str:
    """The value of `columns` for these pairs of a header and a field.

    Headers are matched by their words, so signs with a meaning in a URL or in a pair are left out.
    """
    return ",".join(f"{_without_signs(header)}:{name}" for header, name in pairs)


def _without_signs(header: str) -> str:
    return " ".join(re.sub("[:=#&+%]", " ", header).split()) or header


def is_character_set(name: str) -> bool:
    """Whether Python knows this name as that of an encoding of text files."""
    try:
        return bool(_CHARACTER_SET.match(codecs.lookup(name).name))
    except LookupError:
        return False


@dataclass(frozen=True)
class Limits:
    """How large a file may be."""

    unzipped_bytes: int = 100_000_000
    cells: int = 5_000_000
    """Of all the sheets that are read, the blank cells within a table included."""

    def cell_allowance(self) -> "Allowance":
        return Allowance(self.cells, "cells")

    def text_allowance(self) -> "Allowance":
        return Allowance(self.unzipped_bytes, "characters of text")


class Allowance:
    """What is left of a limit."""

    def __init__(self, most: int, what: str) -> None:
        self._left = most
        self._refusal = f"the file has more than the limit of {most:,} {what}"

    def check(self, amount: int) -> None:
        if amount > self._left:
            self.refuse()

    def refuse(self) -> NoReturn:
        refuse_file(self._refusal)

    def spend(self, amount: int) -> None:
        self.check(amount)
        self._left -= amount
