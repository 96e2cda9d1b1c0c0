"""Which sheets and columns a document has. All of it follows from the document's model."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from app.planning.schema.documents import Document, most_entries, zero_means_blank
from app.sheets.released import is_added

Type = Literal["text", "number", "date", "flag", "word", "free"]
Shape = Literal["one", "list", "periods", "named"]
Level = Literal["record", "part", "file"]

SETTINGS = "settings"
BOOK_META = "book_meta"
#: The field of a mill problem that holds its plant.
PLANT = "plant"
#: The tables of a plant or a scheduling problem. Their quantities all have one unit.
PLANT_TABLES = frozenset(
    {"periods", "lines", "items", "made_on", "demand", "firm_lots", "lots", "choices"}
)
#: The rows that one sheet of a workbook can hold below its header.
MOST_ROWS = 1_048_575

_TYPES: dict[object, Type] = {str: "text", datetime.date: "date", bool: "flag"}
_TYPES |= dict.fromkeys((Decimal, int, float), "number")
_SAMPLE_ENTRIES = {"specs": ("carbon.min", "carbon.max"), "properties": ("carbon",)}
_BY_PERIOD = ("demand", "workload", "production", "stock", "backlog")


@dataclass(frozen=True)
class Column:
    """A field. One with `periods` or `named` values spreads over columns: `quality.surface`."""

    name: str
    field: str
    type: Type
    shape: Shape = "one"
    level: Level = "record"
    """Whether a cell belongs to its record, to a part such as a request's line, or to the file."""
    required: bool = False
    words: tuple[str, ...] = ()
    null_counts: bool = False
    """Whether null differs from the default."""
    about: str = ""
    zero_is_blank: bool = False
    """Whether zero is no valid value, so that ERP systems write it for "none"."""
    may_be_date: bool = False
    """Whether a date cell is valid text here, as it is for the id of a period."""
    is_added: bool = False
    """Whether the field is newer than version 0.1.0, which put such a column into `meta`."""
    may_vary: bool = False
    """Whether it holds one figure or one per period. Columns such as `capacity.W3` override it."""
    is_written: bool = True
    """Whether our own files have this column."""
    is_sparse: bool = False
    """Whether a plan leaves the field out where it has no value, and its column with it."""

    @property
    def sample_entries(self) -> tuple[str, ...]:
        """The entries that a template shows of a field with named entries."""
        return _SAMPLE_ENTRIES.get(self.field, ("surface",))

    @property
    def is_by_period(self) -> bool:
        """Whether the field may have a column for each period."""
        return self.shape == "periods" or self.may_vary


@dataclass(frozen=True)
class Table:
    """A list of records. Where they hold a list of `parts`, each part has a row."""

    path: tuple[str, ...]
    columns: tuple[Column, ...]
    required: bool = False
    parts: str | None = None
    most_records: int | None = None
    is_mapping: bool = False
    """The document holds it as an object: the first column's text, to the second's list."""
    in_optional_object: bool = False
    """The object that holds it, such as a baseline, is left out if the table has no records."""

    @property
    def name(self) -> str:
        return self.path[-1]

    @property
    def sheet_name(self) -> str:
        """The name of its sheet in our own workbooks."""
        return "baseline" if self.path == ("baseline", "assignments") else self.name

    def column(self, *names: str) -> Column | None:
        """The column with one of these names."""
        return next((column for column in self.columns if column.name in names), None)

    @property
    def most_rows(self) -> int:
        lists = len(ROW_TYPES) if ROW_TYPE in self.columns else 1
        return MOST_ROWS if self.parts or not self.most_records else self.most_records * lists


@dataclass(frozen=True)
class Layout:
    """The tables and the single values of a document."""

    tables: tuple[Table, ...]
    settings: tuple[tuple[tuple[str, ...], Column], ...]
    """The single values, each with the path of the object that holds it."""
    common_names: frozenset[str] = frozenset()
    """The tables and groups of settings whose names other sheets may resemble by chance."""

    @property
    def is_supply_plan(self) -> bool:
        return [table.name for table in self.tables] == list(ROW_TYPES.values())

    @property
    def is_book(self) -> bool:
        """Whether one table can hold it all."""
        return len(self.tables) == 1 or self.is_supply_plan

    def has_table(self, name: str) -> bool:
        """Whether one of the tables has this name."""
        return any(table.name == name for table in self.tables)

    def with_file_columns(self, table: Table) -> Table:
        """The table with the columns that let it stand alone: row type, unit and book's meta."""
        extra = [ROW_TYPE] if table.name in ROW_TYPES.values() else []
        for path, column in self.settings:
            if column.name == "weight_unit" and table.name not in PLANT_TABLES:
                extra.append(replace(column, level="file"))
            elif column.name == "length_unit" and self.is_book:
                extra.append(replace(column, level="file", is_added=True))
            elif column.field == "meta" and not path and self.is_book:
                extra.append(replace(column, name=BOOK_META, level="file"))
        return replace(table, columns=(*table.columns, *extra))


#: Supply and commitments may share a table, in which a `type` tells a row's list.
ROW_TYPES = {"supply": "supply", "commitment": "commitments"}
ROW_TYPE = Column("type", "type", "word", words=tuple(ROW_TYPES))

#: A short form of the sheet `made_on`: the ids of the lines.
_MADE_ON = Column("made_on", "made_on", "text", "list", is_written=False)
_SUBSTITUTES = (
    Column("grade", "grade", "text", required=True),
    Column("substitutes", "substitutes", "text", "list", required=True),
)


@cache
def layout_of(model: type[BaseModel]) -> Layout:
    """The layout that follows from a document's model."""
    members = list(_members(model, ()))
    tables = [member for member in members if isinstance(member, Table)]
    settings = [member for member in members if not isinstance(member, Table)]
    return Layout(tuple(sorted(tables, key=lambda table: len(table.path))), tuple(settings))


def columns_of(model: type[BaseModel]) -> tuple[Column, ...]:
    """The columns of a record that has no parts."""
    return tuple(_column(name, field) for name, field in _fields(model))


def record_model(field: FieldInfo) -> type[BaseModel] | None:
    """The model of the records that a field lists, if it lists any."""
    return _records_in(_bare(field.annotation))


def singular(name: str) -> str:
    """The name of one record of a table."""
    return name.removesuffix("s")


def _members(
    model: type[BaseModel], path: tuple[str, ...]
) -> Iterator[Table | tuple[tuple[str, ...], Column]]:
    for name, field in _fields(model):
        kind = _bare(field.annotation)
        if path == (PLANT,) and name in ("options", "baseline"):
            continue  # A mill states them once, outside its plant.
        if records := _records_in(kind):
            yield _table((*path, name), records, field)
        elif _is_model(kind):
            for member in _members(kind, (*path, name)):
                if isinstance(member, Table) and field.default is None:
                    yield replace(member, required=False, in_optional_object=True)
                else:
                    yield member
        elif name == "grade_substitutes":
            yield Table((*path, name), _SUBSTITUTES, is_mapping=True)
        else:
            column = _column(name, field)
            yield path, replace(column, name="_".join((*_prefix(path, name), name)))


def _prefix(path: tuple[str, ...], name: str) -> tuple[str, ...]:
    """What stands before a setting's own name, so that no two settings have the same name."""
    if name in ("meta", "weight_unit"):
        return path
    return () if path[:1] == (PLANT,) else path[1:]


def _table(path: tuple[str, ...], model: type[BaseModel], holder: FieldInfo) -> Table:
    """A plan's records keep to one row each, so that its columns can be summed."""
    columns: list[Column] = []
    parts = None
    for name, field in _fields(model):
        if name == "deliveries":  # They have a table of their own: see `promising.py`.
            continue
        if name == "made_on":
            columns.append(_MADE_ON)
        elif issubclass(model, Document) and (records := record_model(field)):
            parts = name
            columns += _part_columns(name, records, model, field.is_required())
        else:
            is_blank = name in zero_means_blank(model)
            columns.append(replace(_column(name, field), zero_is_blank=is_blank))
    columns = [
        replace(each, is_added=is_added(path[-1], each.name), may_be_date=_may_be_date(path, each))
        for each in columns
    ]
    if not issubclass(model, Document):
        columns = [
            replace(each, type="free" if each.shape == "list" else each.type, is_added=False)
            for each in columns
        ]
    most = most_entries(holder)
    return Table(path, tuple(columns), holder.is_required(), parts, most)


def _may_be_date(path: tuple[str, ...], column: Column) -> bool:
    return column.name in ("period_id", "schedule_id") or (path[-1], column.name) == (
        "periods",
        "id",
    )


def _part_columns(
    parts: str, model: type[BaseModel], owner: type[BaseModel], required: bool
) -> Iterator[Column]:
    for name, field in _fields(model):
        column = _column(name, field)
        header = f"{singular(parts)}_{name}" if name in owner.model_fields else name
        yield replace(column, name=header, level="part", required=required and column.required)


def _column(name: str, field: FieldInfo) -> Column:
    kind = _bare(field.annotation)
    shape: Shape = "one"
    if get_origin(kind) is dict:
        shape, kind = "named", _bare(get_args(kind)[1])
        kind = Decimal if name == "specs" else kind  # Each end of a range has a column.
    elif get_origin(kind) is list:
        shape, kind = "periods" if name in _BY_PERIOD else "list", _bare(get_args(kind)[0])
    words = get_args(kind) if get_origin(kind) is Literal else ()
    has_default = not field.is_required() and field.default is not None
    return Column(
        name,
        name,
        "word" if words else _TYPES.get(kind, "free"),
        shape,
        required=field.is_required(),
        words=words,
        null_counts=has_default and NoneType in get_args(field.annotation),
        about=" ".join((field.description or "").split()),
        is_sparse=field.exclude_if is not None,
        may_vary=shape == "one" and any(get_origin(a) is list for a in get_args(field.annotation)),
    )


def _fields(model: type[BaseModel]) -> list[tuple[str, FieldInfo]]:
    """In the model's order, but with `meta` last."""
    return sorted(model.model_fields.items(), key=lambda field: field[0] == "meta")


def _bare(annotation: Any) -> Any:
    """The type, without its validators and its `| None`."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return _bare(next(part for part in get_args(annotation) if part is not NoneType))
    return annotation


def _is_model(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _records_in(kind: Any) -> type[BaseModel] | None:
    record = _bare(get_args(kind)[0]) if get_origin(kind) is list else None
    return record if _is_model(record) else None
