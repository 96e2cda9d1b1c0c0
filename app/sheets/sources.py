"""Which grid of a file holds which of a document's tables."""

from collections.abc import Iterator, Mapping, Sequence

from app.planning.schema.words import some
from app.sheets.cells.text import label, slug
from app.sheets.faults import Place, quoted, refuse_file
from app.sheets.files import detection
from app.sheets.files.csvfile import read_csv
from app.sheets.files.encoding import decode
from app.sheets.files.grid import Grid, Workbook
from app.sheets.files.htmlfile import declared_encoding, page_in_archive, read_html
from app.sheets.headers.header import header_merit
from app.sheets.headers.names import Names, near_miss
from app.sheets.hints import Limits, is_character_set
from app.sheets.layout import SETTINGS, Layout, singular
from app.sheets.reading import Reading
from app.sheets.released import NEWER_SETTINGS_SHEETS, NEWER_TABLES

_MOST_SHEETS = 100
_FIRST_ROWS = 20
_ALIASES = {"substitute": "grade_substitutes", "pin": "pinned", "inventory": "slabs"}
_ALIASES |= {"production_line": "lines", "baseline": "assignments"}


def find_grids(
    raw: bytes, layout: Layout, names: Mapping[str, Names], limits: Limits, reading: Reading
) -> dict[str, Grid]:
    """The grids by the name of their table, or of their group of settings."""
    main = names[layout.tables[0].name]
    if detection.is_workbook(raw):
        book = detection.open_workbook(raw, limits, reading.notes)
        return _workbook_grids(book, layout, names, reading)
    detection.refuse_binary_formats(raw)
    if not layout.is_book:
        refuse_file("a plant or a problem has several tables, so send an xlsx workbook or JSON")
    return {main.table.name: _text_grid(raw, main, limits, reading)}


def _text_grid(raw: bytes, names: Names, limits: Limits, reading: Reading) -> Grid:
    if detection.is_web_archive(raw):
        raw = page_in_archive(raw)
    declared = declared_encoding(raw) if raw.lstrip().startswith(b"<") else None
    fallback = declared if declared and is_character_set(declared) else reading.remembered.encoding
    text = decode(raw, reading.hints.encoding, fallback, reading.notes)
    if detection.is_web_page(text):
        return read_html(text, limits)
    return read_csv(text, names.merit, limits.cell_allowance(), reading.notes)


def _workbook_grids(
    book: Workbook, layout: Layout, names: Mapping[str, Names], reading: Reading
) -> dict[str, Grid]:
    main = names[layout.tables[0].name]
    chosen, notes = reading.hints.sheet, reading.notes
    if not chosen and reading.remembered.sheet in book.visible:
        chosen = reading.remembered.sheet
    if len(book.names) > _MOST_SHEETS:
        refuse_file(f"the workbook has more than the limit of {_MOST_SHEETS} sheets")
    roles = [table.name for table in layout.tables]
    roles += dict.fromkeys(path[0] if path else SETTINGS for path, _ in layout.settings)
    if chosen and layout.is_book:
        sheets = dict(_named_sheets([s for s in book.visible if s != chosen], roles[1:]))
        sheets[roles[0]] = _chosen_sheet(book, chosen)
    else:
        sheets = dict(_named_sheets(book.visible, roles))
    for role in NEWER_SETTINGS_SHEETS.intersection(roles):
        if role not in sheets or not _has_settings(book.grid(sheets[role]), layout, role):
            sheets.pop(role, None)
            roles.remove(role)
    others = [sheet for sheet in book.visible if sheet not in sheets.values()]
    absent = [role for role in roles[layout.is_book :] if role not in sheets]
    _refuse_near_misses(
        others, [role for role in absent if role not in layout.common_names | NEWER_TABLES]
    )
    grids = {role: book.grid(sheet) for role, sheet in sheets.items()}
    for role in NEWER_TABLES.intersection(grids):
        if not _holds_newer_table(grids[role], names[role], notes):
            del grids[role]
    if "promises" not in grids:  # Without them, a sheet of deliveries is the user's own list.
        grids.pop("deliveries", None)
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


def _holds_newer_table(grid: Grid, names: Names, notes: list[str]) -> bool:
    """Tell whether a sheet is our table. Say so where it may be the user's own list of casts."""
    sheet, required = quoted(grid.sheet or ""), [c.name for c in names.table.columns if c.required]
    if grid.rows and not header_merit(grid, names).is_complete:
        notes.append(f"To be read, the sheet {sheet} needs the columns {some(required)}.")
        return False
    headers = (label(cell) for row in grid.rows[:_FIRST_ROWS] for cell in row)
    if names.table.name == "casts" and grid.rows and "max_count" not in names.fields_in(headers):
        notes.append(f"The sheet {sheet} is read as `casts`: each row may be cast without limit.")
    return True


def _has_settings(grid: Grid, layout: Layout, group: str) -> bool:
    """Tell whether a sheet names a setting of a group, and is not the user's own table."""
    names = {column.name for path, column in layout.settings if path[-1:] == (group,)}
    return any(slug(label(cell)) in names for row in grid.rows[:_FIRST_ROWS] for cell in row)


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
    """The one sheet with the table's columns. Without one, the likeliest sheet is refused."""
    if not grids:
        refuse_file(f"the workbook has no visible sheet of {names.table.name}")
    merits = [header_merit(grid, names) for grid in grids]
    # A sheet with our own names outranks one with the usual headers of an ERP system.
    pairs = list(zip(merits, grids, strict=True))
    fitting = [grid for merit, grid in pairs if merit.is_exact]
    fitting = fitting or [grid for merit, grid in pairs if merit.is_complete]
    if len(fitting) > 1:
        sheets = ", ".join(quoted(grid.sheet or "") for grid in fitting)
        refuse_file(f"the sheets {sheets} could each hold the book; say which with sheet=NAME")
    likeliest = max(pairs, key=lambda pair: (pair[0].fields, len(pair[1].rows)))[1]
    return fitting[0] if fitting else likeliest
