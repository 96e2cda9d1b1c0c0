"""Which grid of a file holds which of a document's tables."""

from collections.abc import Iterator, Mapping, Sequence

from app.sheets.faults import Place, quoted, refuse_file
from app.sheets.files.csvfile import read_csv
from app.sheets.files.encoding import decode
from app.sheets.files.grid import Grid
from app.sheets.files.xlsxfile import Workbook
from app.sheets.headers.header import holds_table
from app.sheets.headers.names import Names, near_miss, slug
from app.sheets.hints import Allowance, Hints, Limits
from app.sheets.layout import SETTINGS, Layout, singular

ZIP_MARK = b"PK\x03\x04"

_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"
_MOST_SHEETS = 100
_ALIASES = {"substitute": "grade_substitutes", "pin": "pinned", "inventory": "slabs"}


def find_grids(
    raw: bytes,
    layout: Layout,
    names: Mapping[str, Names],
    hints: Hints,
    limits: Limits,
    notes: list[str],
) -> dict[str, Grid]:
    """The grids by the name of their table, or of their group of settings."""
    main = names[layout.tables[0].name]
    if raw.startswith(_OLD_OR_LOCKED_WORKBOOK):
        refuse_file("this is an .xls workbook, or has a password; save it as a plain .xlsx")
    if raw.startswith(ZIP_MARK):
        return _workbook_grids(Workbook(raw, limits, notes), layout, main, hints.sheet, notes)
    if not layout.is_book:
        refuse_file("a whole problem has several tables, so it must be an xlsx workbook or JSON")
    text = decode(raw, hints.encoding, notes)
    return {main.table.name: read_csv(text, main.count_known, Allowance(limits.cells, "cells"))}


def _workbook_grids(
    book: Workbook, layout: Layout, main: Names, chosen: str | None, notes: list[str]
) -> dict[str, Grid]:
    if len(book.names) > _MOST_SHEETS:
        refuse_file(f"the workbook has more than the limit of {_MOST_SHEETS} sheets")
    roles = [table.name for table in layout.tables]
    roles += dict.fromkeys(path[-1] if path else SETTINGS for path, _ in layout.settings)
    if chosen and layout.is_book:
        sheets = dict(_named_sheets([s for s in book.visible if s != chosen], roles[1:]))
        sheets[roles[0]] = _chosen_sheet(book, chosen)
    else:
        sheets = dict(_named_sheets(book.visible, roles))
    others = [sheet for sheet in book.visible if sheet not in sheets.values()]
    _refuse_near_misses(others, [role for role in roles[layout.is_book :] if role not in sheets])
    grids = {role: book.grid(sheet) for role, sheet in sheets.items()}
    if layout.is_book and roles[0] not in grids:
        grids[roles[0]] = _only_table([book.grid(sheet) for sheet in others], main)
    for table in (table for table in layout.tables if table.required):
        if table.name not in grids and not layout.is_book:
            refuse_file(f"the workbook has no visible sheet called {table.name!r}")
    read = {grid.sheet for grid in grids.values()}
    for sheet in (sheet for sheet in book.names if sheet not in read):
        hidden = "" if sheet in book.visible else "hidden "
        notes.append(f"The {hidden}sheet {quoted(sheet)} was not read.")
    return grids


def _named_sheets(sheets: Sequence[str], roles: Sequence[str]) -> Iterator[tuple[str, str]]:
    for role in roles:
        named = [sheet for sheet in sheets if _names_role(sheet, role)]
        if len(named) > 1:
            Place(named[1]).refuse(f"means the same as the sheet {quoted(named[0])}")
        if named:
            yield role, named[0]


def _names_role(sheet: str, role: str) -> bool:
    name = singular(slug(sheet))
    return name == singular(role) or _ALIASES.get(name) == role


def _chosen_sheet(book: Workbook, chosen: str) -> str:
    if chosen not in book.names:
        sheets = ", ".join(map(quoted, book.names))
        refuse_file(f"the workbook has no sheet {quoted(chosen)}; it has {sheets}")
    return chosen


def _refuse_near_misses(sheets: Sequence[str], absent: Sequence[str]) -> None:
    for sheet in sheets:
        among = (role for role in absent if role in slug(sheet).split("_"))
        if meant := near_miss(sheet, absent) or next(among, None):
            Place(sheet).refuse(f"is not a known sheet; did you mean {meant!r}? Rename or hide it")


def _only_table(grids: Sequence[Grid], names: Names) -> Grid:
    """The one sheet with the table's columns. Without one, the fullest shows what it lacks."""
    if not grids:
        refuse_file(f"the workbook has no visible sheet of {names.table.name}")
    fitting = [grid for grid in grids if holds_table(grid, names)]
    if len(fitting) > 1:
        sheets = ", ".join(quoted(grid.sheet or "") for grid in fitting)
        refuse_file(f"the sheets {sheets} could each hold the book; say which with sheet=NAME")
    return fitting[0] if fitting else max(grids, key=lambda grid: len(grid.rows))
