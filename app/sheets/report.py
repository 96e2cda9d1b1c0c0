"""How a file was read: its columns, the rows that were skipped, and the settings that applied."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from app.planning.schema.faults import Fault, InvalidInput
from app.sheets.hints import Hints

#: The name that keeps a column out of every field.
META = "meta"
FIRST_VALUES = 5

SkipCause = Literal["total", "heading", "page_header", "footer", "ruled_line", "units", "no_stock"]


@dataclass(frozen=True)
class ColumnReport:
    """One column of a file."""

    header: str
    """As `columns` names it. A repeated header is `Unit #2`, and a missing one is `Column D`."""
    first_values: list[str]
    field: str
    """The field that it is read as, or `meta`. In a refused file, this is our suggestion."""
    question: str | None = None
    """Why the caller must say what this column holds, if the file is refused for that."""
    is_whole_id: bool = False
    """Whether it is suggested as the id, and needs no other column to tell the rows apart."""


@dataclass(frozen=True)
class TableReport:
    """One table of a file: a CSV file, or a sheet of a workbook."""

    name: str
    """Our name for the table, such as `slabs`."""
    sheet: str | None
    columns: list[ColumnReport]
    choices: list[str]
    """The fields that a column can be mapped to. The last one is `meta`."""
    required: list[str]


@dataclass(frozen=True)
class SkipReport:
    """A row below the header that holds no record."""

    sheet: str | None
    row: int
    cause: SkipCause
    message: str
    """The cause as a sentence."""
    text: str
    """The start of what the row holds."""
    record_id: str | None = None
    """The id in a row that was skipped for `no_stock`."""


@dataclass
class FileReport:
    """How a file was read. It is empty for JSON."""

    tables: list[TableReport] = field(default_factory=list)
    skipped: list[SkipReport] = field(default_factory=list)
    settings: Hints = field(default_factory=Hints)
    """What to pass as `remembered` when the next file of the same book is read."""
    suggested_columns: str | None = None
    """A value for `columns` that answers every question about the columns of a refused file."""


class RefusedFile(InvalidInput):
    """A file is refused. `report` says how it was read up to that point."""

    def __init__(self, faults: Iterable[Fault], report: FileReport) -> None:
        super().__init__(faults)
        self.report = report

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults, self.report), self.__dict__
