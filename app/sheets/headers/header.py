"""Finding a table's header among title rows, and what each of its cells means."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from app.planning.schema.documents import did_you_mean
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import LONGEST_TEXT
from app.sheets.cells.text import label
from app.sheets.faults import Place, quoted
from app.sheets.files.grid import Grid
from app.sheets.headers.names import Meaning, Names, near_miss, slug
from app.sheets.layout import Column
from app.sheets.report import FIRST_VALUES, META, ColumnReport, TableReport

MOST_COLUMNS = 2000

_MOST_TITLE_ROWS = 30
_UNKNOWN = Column("meta", "meta", "free", "named")


@dataclass(frozen=True)
class Heading:
    at: int
    text: str
    meaning: Meaning
    is_known: bool


def find_header(grid: Grid, names: Names) -> int:
    """The first of the top rows that has the most of our names; of those, the fullest."""
    rows = [list(map(label, row[:MOST_COLUMNS])) for row in grid.rows[:_MOST_TITLE_ROWS]]
    if not rows:
        Place(grid.sheet, 1).refuse("there is no header; even an empty table needs its first row")
    merits = [(names.count_known(row), len({*row} - {""})) for row in rows]
    return merits.index(max(merits))


def holds_table(grid: Grid, names: Names) -> bool:
    """Whether the grid has every column that the table requires."""
    headings = _headings(grid, find_header(grid, names), names) if grid.rows else []
    return not _missing(headings, names)


def read_header(grid: Grid, row: int, names: Names, periods: Sequence[str]) -> list[Heading]:
    """A heading for each cell that is not blank; or every fault of the header."""
    if len(grid.rows) - row - 1 > (most := names.table.most_rows):
        grid.place(row + 1 + most).refuse(f"is past the limit of {most:,} rows")
    if len(grid.column_numbers) > MOST_COLUMNS:
        grid.place(row).refuse(f"has more than the limit of {MOST_COLUMNS:,} columns")
    headings = [_with_period(heading, periods) for heading in _headings(grid, row, names)]
    causes = [
        *_repeats(headings),
        *_unknown(headings, names),
        *_period_causes(headings, periods),
    ]
    faults: list[Fault] = [grid.place(row, text[:LONGEST_TEXT]).fault(why) for text, why in causes]
    for column in _missing(headings, names):
        cause = f"this column is missing; add it, or name yours, as in columns=Yours:{column.name}"
        faults.append(grid.place(row, column.name).fault(cause))
    if faults:
        raise InvalidInput(faults)
    return headings


def describe_table(grid: Grid, names: Names) -> TableReport:
    """Each column with its first values and its field."""
    top = find_header(grid, names)
    rows = grid.rows[top + 1 : top + 1 + FIRST_VALUES]
    columns = [
        ColumnReport(
            each.text,
            [label(row[each.at]) for row in rows if row[each.at :]],
            each.meaning.column.name,
        )
        for each in _headings(grid, top, names)
    ]
    fields = [each for each in names.table.columns if each.field != META]
    required = [each.name for each in fields if each.required]
    choices = [*(each.name for each in fields), META]
    return TableReport(names.table.name, grid.sheet, columns, choices, required)


def _headings(grid: Grid, row: int, names: Names) -> list[Heading]:
    texts = list(map(label, grid.rows[row][:MOST_COLUMNS]))
    return [
        Heading(at, text, meaning or Meaning(_UNKNOWN, text), meaning is not None)
        for at, (text, meaning) in enumerate(zip(texts, names.meanings(texts), strict=True))
        if text
    ]


def _absent(headings: Sequence[Heading], names: Names) -> list[Column]:
    present = {heading.meaning.column.name for heading in headings}
    return [column for column in names.table.columns if column.name not in present]


def _missing(headings: Sequence[Heading], names: Names) -> list[Column]:
    return [column for column in _absent(headings, names) if column.required]


def _repeats(headings: Sequence[Heading]) -> Iterator[tuple[str, str]]:
    seen: dict[tuple[str, str | None], Heading] = {}
    for heading in headings:
        first = seen.setdefault((heading.meaning.column.name, heading.meaning.entry), heading)
        if first is not heading:
            cause = f"means the same as the column {quoted(first.text)}; rename or remove one"
            yield heading.text, cause


def _unknown(headings: Sequence[Heading], names: Names) -> Iterator[tuple[str, str]]:
    """An unknown column goes to `meta`, unless it may be one of ours that the file lacks."""
    absent = [column for column in _absent(headings, names) if column.field != "meta"]
    for text in (heading.text for heading in headings if not heading.is_known):
        name = names.renamed(text) if len(text) <= LONGEST_TEXT else None
        if len(text) > LONGEST_TEXT:
            yield text, f"a header must be at most {LONGEST_TEXT} characters long"
        elif name and name != "meta":
            hint = did_you_mean(name, (column.name for column in names.table.columns))
            yield text, f"`columns` makes this {quoted(name)}, which is not a known column; {hint}"
        elif not name and (meant := _resembled(text, absent, names)):
            fix = f"say so with columns={text}:{meant}, or keep it aside with columns={text}:meta"
            yield text, f"is not a known column; did you mean {meant!r}? Rename it, {fix}"


def _resembled(text: str, absent: Sequence[Column], names: Names) -> str | None:
    """A slip of the keys (`Grdae`, `Qualty.surface`), or our name among others (`Steel grade`)."""
    words = slug(text).split("_")
    for column in absent:
        if column.type != "flag" and {*column.name.split("_")} <= {*words}:
            return column.name
    levels = [c.name for c in names.table.columns if c.shape == "named" and c.field != "meta"]
    if words[1:] and (level := near_miss(words[0], levels)):
        return f"{level}.{'_'.join(words[1:])}"
    candidates = [column.name for column in absent]
    return near_miss(text, candidates) or near_miss(text.partition("(")[0], candidates)


def _with_period(heading: Heading, periods: Sequence[str]) -> Heading:
    """`DEMAND MON` is for the period `Mon`, unless there is one called `MON`."""
    entry = heading.meaning.entry
    if heading.meaning.column.shape != "periods" or entry is None or entry in periods:
        return heading
    alike = [period for period in periods if slug(period) == slug(entry)]
    if len(alike) != 1:
        return heading
    return replace(heading, meaning=replace(heading.meaning, entry=alike[0]))


def _period_causes(
    headings: Sequence[Heading], periods: Sequence[str]
) -> Iterator[tuple[str, str]]:
    given: dict[str, set[str | None]] = {}
    for heading in headings:
        column, entry = heading.meaning.column, heading.meaning.entry
        if column.shape == "periods":
            given.setdefault(column.name, set()).add(entry)
            if entry is not None and entry not in periods:
                yield heading.text, f"the sheet of periods has no period {quoted(entry)}"
    for name, entries in given.items():
        if None in entries and len(entries) > 1:
            yield name, "give either this column or one for each period, not both"
        elif None not in entries:
            for period in (period for period in periods if period and period not in entries):
                yield f"{name}.{period}", "this column is missing; each period needs one"
