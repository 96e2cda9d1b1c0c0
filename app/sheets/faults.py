"""Faults in a file, each with its sheet, row and column."""

from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from app.planning.schema.faults import Fault, InvalidInput, Path

MOST_FAULTS = 1000


@dataclass(frozen=True)
class CellFault(Fault):
    """A fault at a known place in a file."""

    sheet: str | None = None
    """None in a CSV file."""
    row: int | None = None
    """Counted from 1, as a spreadsheet shows it."""
    column: str | None = None
    """The header as the file spells it, or else the column's letter."""

    @property
    def place(self) -> dict[str, str | int]:
        parts = {"sheet": self.sheet, "row": self.row, "column": self.column}
        return {name: part for name, part in parts.items() if part is not None}

    def __str__(self) -> str:
        where = ", ".join(f"{name} {part!r}" for name, part in self.place.items())
        return f"{where}: {self.message}" if where else super().__str__()


class Place(NamedTuple):
    """A sheet, a row or a cell of a file."""

    sheet: str | None = None
    row: int | None = None
    column: str | None = None

    def fault(self, message: str, path: Path = ()) -> CellFault:
        return CellFault(path, message, *self)

    def refuse(self, message: str) -> NoReturn:
        raise InvalidInput([self.fault(message)])


def refuse_file(message: str) -> NoReturn:
    """Refuse a file for a cause that has no place in it."""
    raise InvalidInput([Fault((), message)])


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:60] + "...")
