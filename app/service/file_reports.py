"""How a file was read, in the form that a response has."""

from app.planning.schema.result import Answer
from app.sheets.report import FileReport, SkipCause

MAX_SKIPPED_ROWS = 10_000


class ColumnReading(Answer):
    """One column of a file, and the field that it is read as."""

    sheet: str | None
    """Null for a CSV file."""
    header: str
    """The header, as the parameter `columns` names it."""
    field: str
    """The field, or `meta` for a column that is not used."""
    first_values: list[str]
    question: str | None
    """In a refused file: why `columns` must name this column. `field` is then a suggestion."""


class SkippedRow(Answer):
    """A row of a file that holds no record, such as a total."""

    sheet: str | None
    row: int
    """Counted from 1, as a spreadsheet shows it."""
    cause: SkipCause
    message: str
    text: str
    """The beginning of the row's content."""


def column_readings(report: FileReport) -> list[ColumnReading]:
    """The columns of all tables of a file."""
    return [
        ColumnReading(sheet=table.sheet, **vars(column))
        for table in report.tables
        for column in table.columns
    ]


def skipped_rows(report: FileReport) -> list[SkippedRow]:
    """The first `MAX_SKIPPED_ROWS` rows that were skipped."""
    rows = report.skipped[:MAX_SKIPPED_ROWS]
    return [SkippedRow.model_validate(row, from_attributes=True) for row in rows]
