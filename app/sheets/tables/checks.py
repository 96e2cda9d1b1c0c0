"""What is wrong or doubtful in a table's cells, once its columns have been read."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice

from app.planning.schema.decimals import tidy
from app.planning.schema.faults import Fault
from app.sheets.cells.dates import leaves_order_open
from app.sheets.cells.numbers import NUMBERS, is_ambiguous, is_number, split_unit
from app.sheets.cells.row_labels import CAPTION
from app.sheets.cells.spellings import Ambiguous
from app.sheets.cells.text import label
from app.sheets.faults import MOST_FAULTS, quoted
from app.sheets.files.grid import Cell, DateCell, Number, Unreadable, is_blank
from app.sheets.files.number_formats import UNKNOWN
from app.sheets.headers.contents import could_be
from app.sheets.headers.recognition import AMOUNT_FIELDS
from app.sheets.report import META
from app.sheets.tables.columns import ReadColumn, SheetColumns

#: No slab weighs this many tonnes.
_TOO_HEAVY = 1000
#: Some order or slab of any list weighs at least this many kg.
_TOO_LIGHT = 100


def cell_faults(sheet: SheetColumns) -> list[Fault]:
    """The first faults of the table's layout and of its cells."""
    found = chain(
        _data_above_header(sheet), _stray_cells(sheet), _merged_amounts(sheet), _unreadable(sheet)
    )
    return list(islice(found, MOST_FAULTS))


def set_aside_unfit_columns(sheet: SheetColumns) -> None:
    """Deal with each optional column whose cells cannot be read as its field.

    A column for a newer field goes to `meta`. For another, `meta` is suggested if no cell fits.
    """
    for column in (each for each in list(sheet.columns) if not each.field.required):
        if not _has_unreadable(column):
            continue
        row, first = next((r, v) for r, v in enumerate(column.values) if isinstance(v, Unreadable))
        if column.heading.is_lenient:
            set_aside(sheet, column, f"in row {sheet.cell_place(row).row}, {first.cause}")
        elif column.heading.source == "own" and _has_nothing_to_read(column):
            place = sheet.cell_place(row, column.header)
            cause = f"{first.cause}, and no other cell of the column fits {column.field.name!r}"
            sheet.mapping.ask(place, cause, [(column.header, META)])
            sheet.drop(column)


def set_aside(sheet: SheetColumns, column: ReadColumn, cause: str) -> None:
    """Put a column for a newer field into `meta` alone, and say why."""
    sheet.drop(column)
    sheet.mapping.note(unfit_note(column.header, column.field.name, cause))


def unfit_note(header: str, field: str, cause: str) -> str:
    """The note about a column that could not be read as the newer field that it names."""
    return f"The column {quoted(header)} went to `meta`. It cannot be read as `{field}`: {cause}."


def question_thousands(sheet: SheetColumns) -> None:
    """Between commas, "21,200" is 21200 in England, but LibreOffice writes 21.2 so in Germany."""
    reading = sheet.reading
    if sheet.grid.separator != "," or reading.hints.decimal:
        return
    for column in sheet.of(*AMOUNT_FIELDS) if sheet.conventions.decimal.fixed == "point" else ():
        cells = sheet.cells(column.heading.column)
        texts = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and "," in cell]
        unit = reading.units.of_weight or reading.units.remembered
        if not (doubtful := list(filter(is_ambiguous, texts))) or unit in ("kg", "lb"):
            continue
        row = cells.index(doubtful[0])
        is_tonnes = unit == "t" and column.field.name == "weight"
        value = column.values[row]
        is_too_heavy = sheet.table.name == "slabs" and isinstance(value, Decimal)
        is_too_heavy = is_too_heavy and value >= _TOO_HEAVY
        is_assumed = sheet.conventions.assumes_thousands
        if is_tonnes and (is_too_heavy or (is_assumed and len(doubtful) == len(set(cells)))):
            column.values[row] = NUMBERS.explain(split_unit(doubtful[0])[0], is_ambiguous=True)
        elif is_assumed and not any(each.values[row] in ("kg", "lb") for each in sheet.of("unit")):
            sheet.mapping.note(
                f"In the column {quoted(column.header)}, {quoted(doubtful[0])} was read as "
                f"{value}. If its comma is a decimal mark, give decimal=comma."
            )


def note_unlikely_weights(sheet: SheetColumns, unit: str | None) -> None:
    """Warn where a sheet states no unit, and its weights hardly fit the one that it is read in."""
    if sheet.states_weight_unit or sheet.table.name not in ("orders", "slabs"):
        return
    weights = (value for column in sheet.of("weight") for value in column.values)
    most = max((value for value in weights if isinstance(value, Decimal)), default=0)
    is_too_heavy = unit == "t" and sheet.table.name == "slabs" and most >= _TOO_HEAVY
    if is_too_heavy or (unit == "kg" and 0 < most < _TOO_LIGHT):
        sheet.mapping.note(
            f"The {sheet.table.name} state no unit, and were read in {unit}. The largest weight is "
            f"{tidy(Decimal(most))} {unit}. If that is wrong, state the unit in the header."
        )


def note_doubts(sheet: SheetColumns) -> None:
    """Warn about cells that were read, but that a spreadsheet may have changed."""
    for column in sheet.columns if sheet.grid.separator is None else ():
        if column.field.type not in ("date", "text"):
            continue
        cells, header = set(sheet.cells(column.heading.column)), quoted(column.header)
        days = [cell[8:10] for cell in cells if type(cell) is DateCell]
        if days and max(days) <= "12" and any(map(leaves_order_open, cells)):
            sheet.mapping.note(
                f"The column {header} has date cells beside dates as text. A spreadsheet converts "
                "only some dates when it expects day and month in the other order, so day and "
                "month may be swapped in the date cells. Check them."
            )
        if column.field.type == "text" and any(
            isinstance(cell, Number) and cell.format == UNKNOWN for cell in cells
        ):
            sheet.mapping.note(
                f"The column {header} holds numbers, and this format does not show us whether "
                "they had leading zeros. If they had, save the workbook as xlsx."
            )


def _has_unreadable(column: ReadColumn) -> bool:
    return not {Unreadable, Ambiguous}.isdisjoint(map(type, column.values))


def _has_nothing_to_read(column: ReadColumn) -> bool:
    if column.field.type == "date":  # Without their dates, receipts would be stock on hand.
        return False
    is_empty = all(value is None or isinstance(value, Unreadable) for value in column.values)
    source = column.heading.column
    return is_empty and bool(source.sample) and not could_be(source, column.field)


def _data_above_header(sheet: SheetColumns) -> Iterator[Fault]:
    required = [column for column in sheet.columns if column.field.required]
    places = [column.heading.column.at for column in required]
    numeric = [column.heading.column.at for column in required if column.field.type == "number"]
    for at, row in enumerate(sheet.grid.rows[: sheet.top] if numeric else ()):
        is_filled = all(row[each:] and not is_blank(row[each]) for each in places)
        is_record = is_filled and all(_is_plain_figure(row[each]) for each in numeric)
        if is_record and not any(CAPTION.fullmatch(label(cell)) for cell in row[: min(numeric)]):
            yield sheet.grid.place(at, required[0].header).fault("holds data above the header")


def _is_plain_figure(cell: Cell) -> bool:
    digits = label(cell).replace(".", "", 1).replace(",", "", 1)
    return isinstance(cell, Number) or digits.isdigit()


def _stray_cells(sheet: SheetColumns) -> Iterator[Fault]:
    """A value under no header is left out, unless it may be the end of a value that was split."""
    fix = "name the column, or quote the value that holds a separator"
    grid, mapping = sheet.grid, sheet.mapping
    width = len(grid.rows[sheet.top])
    numeric = {
        column.heading.column.at for column in sheet.columns if column.field.type == "number"
    }
    has_remarks = False
    for column in (each for each in mapping.unused if not each.title):
        cells = sheet.cells(column)
        if not (rows := [row for row, cell in enumerate(cells) if not is_blank(cell)]):
            continue
        follows_number = column.at - 1 in numeric
        split = [row for row in rows if is_number(cells[row])] if follows_number else []
        if grid.separator and column.at >= width and not follows_number:
            split = rows
        if split and (grid.separator == "," or (grid.separator and column.at >= width)):
            yield sheet.cell_place(split[0], column.at).fault(f"has a value but no header; {fix}")
            return
        has_remarks |= column.at >= width
        mapping.note(f"The column {grid.letter(column.at)} has no header, and was not read.")
    if grid.separator and not has_remarks:
        lengths = [len(grid.rows[sheet.top + 1 + row]) for row in sheet.rows]
        width = max(width, min(lengths, default=0))
        for row in (row for row, length in enumerate(lengths) if length > width):
            yield sheet.cell_place(row, width).fault(f"has more cells than the header; {fix}")


def _merged_amounts(sheet: SheetColumns) -> Iterator[Fault]:
    """A figure that spans several rows may be that of each row, or of all of them together."""
    grid = sheet.grid
    for column in sheet.of(*AMOUNT_FIELDS) if grid.merged else ():
        number = grid.column_numbers[column.heading.column.at]
        for row in range(len(sheet.rows)):
            place = sheet.cell_place(row, column.header)
            if (place.row, number) in grid.merged:
                cause = "is merged with the cell above, so it could be the figure of each row"
                yield place.fault(f"{cause} or of all of them; give each row its own figure")


def _unreadable(sheet: SheetColumns) -> Iterator[Fault]:
    for column in filter(_has_unreadable, sheet.columns):
        has_told_ambiguity = False
        for row, value in enumerate(column.values):
            is_ambiguous_cell = isinstance(value, Ambiguous)
            # While a column's field is open, only what a parameter settles is worth telling.
            is_told = is_ambiguous_cell or not sheet.reading.questions
            if isinstance(value, Unreadable) and is_told:
                if not (has_told_ambiguity and is_ambiguous_cell):
                    yield sheet.cell_place(row, column.header).fault(value.cause)
                has_told_ambiguity |= is_ambiguous_cell
