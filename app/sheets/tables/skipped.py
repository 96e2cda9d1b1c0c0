"""Which rows below a header are skipped, and why."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.weight_units import KG_PER_TONNE
from app.sheets.cells.dates import is_date
from app.sheets.cells.numbers import NumberWithUnit, read_number, split_unit
from app.sheets.cells.spellings import Ambiguous
from app.sheets.cells.text import label
from app.sheets.cells.units import weight_unit
from app.sheets.faults import MOST_FAULTS, quoted
from app.sheets.files.grid import Cell, Grid
from app.sheets.headers.contents import names_commitments, names_grade
from app.sheets.headers.mapping import Mapping
from app.sheets.headers.recognition import UNIT_FIELDS
from app.sheets.report import SkipReport
from app.sheets.tables.body import Body, Skip, amount_column
from app.sheets.tables.item_totals import find_item_totals
from app.sheets.tables.line_totals import find_line_totals
from app.sheets.tables.text_rows import TextRows
from app.sheets.tables.totals import TotalRows

_NO_STOCK = Skip("no_stock", "This row has a weight of zero.")
_LONGEST_TEXT = 120


def skip_rows(
    grid: Grid, top: int, mapping: Mapping, amounts: Sequence[Any]
) -> dict[int, SkipReport]:
    """The skipped rows, counted from the one below the header. A row in doubt is refused.

    `amounts` holds the value that was read from each row's weight or quantity.
    """
    column = amount_column(mapping)
    figures = list(map(_figure, amounts, column.cells)) if column else list(amounts)
    body = Body(mapping, figures)
    skips = dict(TextRows(body, grid.rows[:top]))
    in_kg = _in_kg(body, amounts)
    totals = TotalRows(body, skips, in_kg)
    subtotals = find_item_totals(body, skips | totals.skipped, in_kg)
    if subtotals.skipped:  # A grand total adds up the records, and not these.
        totals = TotalRows(body, skips | subtotals.skipped, in_kg)
    skips |= totals.skipped | subtotals.skipped
    lines = find_line_totals(body, skips)
    causes = totals.doubts | subtotals.doubts | lines.doubts | _commitment_headings(body, skips)
    doubts: list[Fault] = [
        grid.place(top + 1 + row, body.key.header).fault(cause) for row, cause in causes.items()
    ]
    if doubts and not mapping.reading.questions:
        raise InvalidInput(doubts[:MOST_FAULTS])
    coincidences = {*totals.coincidences, *subtotals.coincidences, *lines.coincidences}
    if kept := sorted(coincidences - set(skips)):
        numbers = ", ".join(str(grid.row_numbers[top + 1 + row]) for row in kept[:10])
        mapping.note(
            f"These rows equal the sum of the rows beside them, and were read as records: "
            f"{numbers}. Remove them if they are totals."
        )
    _note_headings(body, skips)
    skips = dict.fromkeys(_without_stock(body), _NO_STOCK) | skips
    return {row: _report(grid, top, body, row, skips[row]) for row in sorted(skips)}


def _figure(value: Any, cell: Cell) -> float | None:
    if type(value) is Decimal:
        return float(value)
    if isinstance(value, NumberWithUnit):
        return float(value.value)
    if isinstance(value, Ambiguous):  # The file is refused, and either reading shows its totals.
        return float(read_number(split_unit(label(cell))[0], "point") or 0)
    return None


def _in_kg(body: Body, amounts: Sequence[Any]) -> list[float | None] | None:
    """The amounts in one unit, if some are in t and some in kg."""
    columns = [heading.column for heading in body.mapping.of(*UNIT_FIELDS)]
    texts: Sequence[Cell] = columns[0].cells if columns else [""] * len(amounts)
    if NumberWithUnit in map(type, amounts):
        pairs = zip(amounts, texts, strict=True)
        texts = [value.unit if isinstance(value, NumberWithUnit) else text for value, text in pairs]
    units = {text: weight_unit(label(text)) for text in set(texts)}
    if not {"t", "kg"} <= set(units.values()):
        return None
    return [
        figure * KG_PER_TONNE if figure and units[text] == "t" else figure
        for figure, text in zip(body.figures, texts, strict=True)
    ]


def _without_stock(body: Body) -> list[int]:
    """An ERP lists a batch that is used up, and an order that is delivered, with a zero.

    Under our own name `weight`, an order's zero is more likely a mistake.
    """
    weights = body.mapping.of("weight")
    name = body.mapping.table.name
    if not weights or not (name == "slabs" or (name == "orders" and weights[0].source != "own")):
        return []
    return [row for row, figure in enumerate(body.figures) if figure == 0]


def _commitment_headings(body: Body, skips: dict[int, Skip]) -> dict[int, str]:
    """Skipping a heading such as `Reservations:` would turn the rows below it into supply."""
    if body.mapping.table.name != "supply" or body.mapping.of("type"):
        return {}
    cause = "is a heading of commitments; mark each such row as `commitment` in a column `type`"
    headings = (row for row, skip in skips.items() if skip.cause == "heading")
    return {row: cause for row in headings if names_commitments(" ".join(body.texts(row)))}


def _note_headings(body: Body, skips: dict[int, Skip]) -> None:
    """A heading may be the only place where the file states its records' grade or date."""
    absent = {field.name for field in body.mapping.absent}
    for row in (row for row, skip in skips.items() if skip.cause == "heading"):
        text = " ".join(body.texts(row))
        has_grade = "grade" in absent and names_grade(text)
        if has_grade or ("date" in absent and any(map(is_date, text[:200].split()))):
            field = "grade" if has_grade else "date"
            body.mapping.note(
                f"The heading {quoted(text)} names a {field}, but the records below it have none. "
                f"Give the {field} a column of its own."
            )
            return


def _report(grid: Grid, top: int, body: Body, row: int, skip: Skip) -> SkipReport:
    text = " | ".join(dict.fromkeys(body.texts(row)))[:_LONGEST_TEXT].replace("\0", "")
    key = "/".join(body.text(row, column) for column in body.keys) if skip is _NO_STOCK else None
    return SkipReport(grid.sheet, grid.row_numbers[top + 1 + row], *skip, text, key or None)
