"""Books, problems, templates and plans, as xlsx for people and as CSV for programs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, TypeVar

from pydantic import BaseModel

from app.planning.mill.schema.plan import ExplainedMillPlan
from app.planning.promising.schema.plan import PromisingPlan
from app.planning.scheduling.schema.plan import ExplainedSchedulingPlan
from app.planning.schema.documents import Document, did_you_mean
from app.planning.schema.faults import Fault, InvalidInput
from app.sheets.export.nested import without_nested_cells
from app.sheets.export.rows import Data, Sheet, records_of, settings_sheets, table_sheet
from app.sheets.export.save import save_csv, save_xlsx
from app.sheets.export.units import as_summary, with_unit_columns, with_units
from app.sheets.export.work_lists import WorkList, list_sheet
from app.sheets.faults import refuse_file
from app.sheets.layout import BOOK_META, PLANT, ROW_TYPE, ROW_TYPES, Layout, layout_of
from app.sheets.mill import mill_tables
from app.sheets.promising import with_deliveries, with_delivery_rows, without_unused_customers
from app.sheets.released import KEEPS_OLD_COLUMNS
from app.sheets.scheduling.export import plan_tables, problem_tables, without_schedules
from app.sheets.scheduling.tables import is_problem, is_scheduling, workbook_layout

T = TypeVar("T")
Format = Literal["csv", "xlsx"]

MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def write_document(model: type[Document], data: Data, format: Format) -> bytes:
    """A valid book or problem, in a file that `read_file` reads back as the same document."""
    layout, data = with_deliveries(workbook_layout(model)), with_delivery_rows(data)
    if format == "csv":
        return save_csv(_as_one_table(layout, data))
    if is_scheduling(layout):
        layout, data = problem_tables(layout, data)
        layout = without_schedules(layout) if not is_problem(model) else layout
    unit, plant_unit = data.get("weight_unit"), data.get(PLANT, {}).get("weight_unit")
    sheets = [with_units(sheet, unit, plant_unit) for sheet in _table_sheets(layout, data, unit)]
    if not layout.is_book or layout.is_supply_plan or data.get("meta") is not None:
        sheets += settings_sheets(layout, data)
    return save_xlsx(sheets)


def write_template(model: type[Document], format: Format) -> bytes:
    """Every sheet and header, and no data."""
    if is_scheduling(layout_of(model)) and PLANT not in model.model_fields:
        return write_document(model, {"rules": {"split_lots": True}}, format)
    unit = model.model_fields.get("weight_unit")
    shows_unit = unit and format == "xlsx" and layout_of(model).is_book
    return write_document(model, {"weight_unit": "t"} if shows_unit else {}, format)


def write_example(model: type[Document], example: Data) -> bytes:
    """A template that is filled in, from raw data."""
    return write_document(model, model.read(example).clean(), "xlsx")


def write_plan(
    plan: BaseModel,
    format: Format,
    table: str | None = None,
    weight_unit: str | None = None,
    lists: Sequence[WorkList] = (),
    plant_unit: str | None = None,
) -> bytes:
    """As xlsx, the work lists, each table and the totals. As CSV, `table` or else the first."""
    layout = layout_of(type(plan))
    data: Data = plan.model_dump()
    if isinstance(plan, ExplainedSchedulingPlan):
        layout, data = plan_tables(layout, data)
    elif isinstance(plan, ExplainedMillPlan):
        layout, data = mill_tables(data)
    elif isinstance(plan, PromisingPlan):
        layout = without_unused_customers(with_deliveries(layout), data)
        data = with_delivery_rows(data)
    if format == "xlsx":
        layout = replace(layout, tables=tuple(t for t in layout.tables if t.path[0] in data))
        layout, data = without_nested_cells(layout, data)
        (totals, *_) = settings_sheets(layout, data, weight_unit)
        tables = _table_sheets(layout, data, weight_unit)
        return save_xlsx(
            [
                *(list_sheet(each, in_words=True) for each in lists),
                *(with_unit_columns(with_units(each, weight_unit, plant_unit)) for each in tables),
                as_summary(totals),
            ]
        )
    sheets = {sheet.name: sheet for sheet in _table_sheets(layout, data, None)}
    return save_csv(_chosen(sheets, table))


def write_lists(lists: Sequence[WorkList], format: Format, name: str | None = None) -> bytes:
    """The list with this name or, by default, all of them as xlsx and the first as CSV."""
    if name or format == "csv":
        lists = [_chosen({each.name: each for each in lists}, name)]
    sheets = [list_sheet(each, in_words=format == "xlsx") for each in lists]
    return save_xlsx(sheets) if format == "xlsx" else save_csv(sheets[0])


def _chosen(tables: Mapping[str, T], name: str | None) -> T:
    if name and name not in tables:
        hint = did_you_mean(name, tables)
        raise InvalidInput([Fault(("table",), f"is not a table of this plan; {hint}")])
    return tables[name or next(iter(tables))]


def _table_sheets(layout: Layout, data: Data, unit: str | None) -> list[Sheet]:
    periods = [period["id"] for period in data.get(PLANT, data).get("periods", ())]
    units = unit, data.get("length_unit")
    return [table_sheet(table, records_of(table, data), periods, *units) for table in layout.tables]


def _as_one_table(layout: Layout, data: Data) -> Sheet:
    """What the book says of itself is in columns too. An empty book may need a row for that."""
    if not layout.is_book:
        refuse_file("a plant or a problem has several tables, so it cannot be CSV; ask for xlsx")
    table = layout.with_file_columns(layout.tables[0])
    records = records_of(table, data)
    if layout.is_supply_plan:
        lists = ((word, data.get(name) or ()) for word, name in ROW_TYPES.items())
        records = [{**record, ROW_TYPE.field: word} for word, held in lists for record in held]
    own = tuple(column for column in table.columns if column.level != "file")
    newer = [column.field for column in own if column.is_added]
    uses_newer = data.get("length_unit") or any(r.get(name) for r in records for name in newer)
    if records and table.name in KEEPS_OLD_COLUMNS and not uses_newer:
        own = tuple(column for column in own if not column.is_added)
    sheet = table_sheet(replace(table, columns=own), records)
    facts = {each.name: data.get(each.field) for each in table.columns if each.level == "file"}
    for optional in (BOOK_META, "length_unit"):
        if facts.get(optional, ...) is None:
            del facts[optional]
    needs_row = any(fact not in (None, "t") for fact in facts.values())
    rows = sheet.rows or [[None] * len(sheet.header)] * needs_row
    later = [None if name == BOOK_META else fact for name, fact in facts.items()]
    rows = [(*row, *(later if at else facts.values())) for at, row in enumerate(rows)]
    return Sheet(sheet.name, [*sheet.header, *facts], rows)
