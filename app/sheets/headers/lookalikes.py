"""Columns that would go to `meta`, but whose name or values suggest a field that the file lacks.

Without its grade, a slab serves the wrong orders. Without its date, a receipt is stock on hand. So
the caller is asked. For a field that version 0.1.0 lacked, the caller only gets a note.
"""

from collections.abc import Iterator

from app.planning.schema.words import some
from app.sheets.cells.dates import is_zero_date
from app.sheets.cells.numbers import is_number
from app.sheets.cells.text import label, slug
from app.sheets.faults import quoted
from app.sheets.headers.contents import (
    could_be,
    holds_dates,
    holds_grades,
    holds_periods,
    mostly,
    names_grade,
)
from app.sheets.headers.header import FileColumn
from app.sheets.headers.mapping import Heading, Mapping
from app.sheets.headers.names import near_miss
from app.sheets.headers.properties import SPECS, suggested_name
from app.sheets.headers.recognition import UNIT_FIELDS, candidates
from app.sheets.headers.usual import contains_word, field_words, usual_key
from app.sheets.hints import columns_value
from app.sheets.layout import Column
from app.sheets.report import META

#: In a suggested mapping, this stands for a header that only the caller can name.
PLACEHOLDER = "Yours"

_MOST_NAMED = 8


def question_lookalikes(mapping: Mapping) -> None:
    """Ask about each absent field that some column may hold, and about each missing one."""
    _question_quality_as_grade(mapping)
    for field in sorted(mapping.absent, key=lambda field: not field.required):
        if field.name in (*UNIT_FIELDS, "length_unit") or field.shape == "named":
            continue
        if found := list(_lookalikes(mapping, field)):
            columns = list(dict.fromkeys(column for column, _ in found))
            _question(mapping, field, columns, found[0][1])
        elif field.required:
            _question_missing(mapping, field)
        else:
            _question_unfit(mapping, field)
            if field.type == "date" and not field.is_added:
                _question_periods(mapping, field)
    _question_levels(mapping)
    _note_grades_in_text(mapping)
    _note_properties(mapping)


def _lookalikes(mapping: Mapping, field: Column) -> Iterator[tuple[FileColumn, str]]:
    """The columns that may hold a field, the likeliest first, each with the reason."""
    by_name = f"is not a known column; did you mean {field.name!r}?"
    yield from ((column, by_name) for column, _ in candidates(mapping, field))
    unused = [column for column in mapping.unused if column.sample]
    unused = [column for column in unused if not _means_else(mapping, column, field)]
    for column in unused:
        if _resembles(mapping, column.title, field) and could_be(column, field):
            yield column, by_name
    for column in unused:
        if field.name == "grade" and holds_grades(column):
            yield column, "holds steel grades, and the file has no 'grade'; is this the grade?"
        elif field.type == "date" and holds_dates(column):
            yield column, f"holds dates, and the file has no {field.name!r}; is this that date?"


def _means_else(mapping: Mapping, column: FileColumn, field: Column) -> bool:
    if field.name == "grade":
        is_figure = contains_word("other_figures", column.title) and mostly(column, is_number)
        return is_figure or (
            contains_word("other_grades", column.title) and not holds_grades(column)
        )
    if field.type in ("number", "date") and contains_word("other_figures", column.title):
        return not near_miss(column.title, [field.name]) or slug(column.title).startswith(
            field.name
        )
    return field.type != "date" and bool(mapping.names.usual(column.title)) and not field.required


def _resembles(mapping: Mapping, title: str, field: Column) -> bool:
    """Whether a header is a misspelling (`Grdae`), or has our name among others (`Grade new`)."""
    if field.type != "flag" and {*field.name.split("_")} <= {*slug(title).split("_")}:
        return True
    if any(part in usual_key(title) for part in field_words(mapping.table, field, "within")):
        return True
    names = [each.name for each in mapping.absent]
    return field.name in (near_miss(title, names), near_miss(title.partition("(")[0], names))


def _question(mapping: Mapping, field: Column, columns: list[FileColumn], reason: str) -> None:
    best, *others = columns
    if field.is_added:
        mapping.note(
            f"The column {quoted(best.header)} went to `meta`. If it holds `{field.name}`, "
            f"give columns={best.header}:{field.name}"
        )
        return
    if others:
        reason += f" It may also be {_listed(others)}."
    if not field.required:
        reason += " If not, map it to meta."
    mapping.ask(best.header, reason, [(best.header, field.name)])
    mapping.add(best, field, "suggested")


def _question_unfit(mapping: Mapping, field: Column) -> None:
    """A column may have a field's usual header, but values such as `week 23` that do not fit."""
    for column in mapping.unused:
        usual = (each for each in mapping.names.usual(column.title) if each.certainty == "read")
        if field not in (each.column for each in usual):
            continue
        if values := [cell for cell in column.sample if not is_zero_date(cell)]:
            cause = f"is a usual header of {field.name!r}, but holds {quoted(label(values[0]))}"
            if field.type == "date" and not field.is_added:
                fix = "write dates such as 2027-01-04, or map it to meta if no row has a date"
                _suggest(mapping, column, META, f"{cause}; {fix}")
            else:
                mapping.note(f"The column {quoted(column.header)} went to `meta`: it {cause}.")


def _question_missing(mapping: Mapping, field: Column) -> None:
    """Suggest a column for a required field if only one has values that fit."""
    fitting = [column for column in mapping.unused if _fits_by_value(column, field)]
    named = [column for column in mapping.unused if column.title]
    if len(fitting) == 1:
        mapping.add(fitting[0], field, "suggested")
        cause, header = f"did you mean {quoted(fitting[0].header)}?", fitting[0].header
    elif fitting or named:
        cause, header = f"add it, or name yours, such as {_listed(fitting or named)}", PLACEHOLDER
    else:
        cause, header = "add it", PLACEHOLDER
    mapping.ask(field.name, f"this column is missing; {cause}", [(header, field.name)])


def _question_periods(mapping: Mapping, field: Column) -> None:
    """A week or a month is no date, but a receipt without a date would be stock on hand."""
    for column in filter(holds_periods, mapping.unused):
        if not (_means_else(mapping, column, field) or contains_word("references", column.title)):
            cause = (
                f"holds weeks or months, and the file has no {field.name!r}. If the rows belong to "
                "those periods, add a column with a day for each row. If not, map this one to meta."
            )
            _suggest(mapping, column, META, cause)


def _fits_by_value(column: FileColumn, field: Column) -> bool:
    if not column.title or not column.sample or contains_word("other_figures", column.title):
        return False
    if field.type == "number":
        return mostly(column, is_number) and not mostly(column, lambda c: label(c)[:2] == "00")
    is_unique = len(set(column.sample)) == len(column.sample) or field.name != "id"
    has_fractions = mostly(column, lambda cell: is_number(cell) and not label(cell).isdecimal())
    return field.type == "text" and is_unique and not has_fractions and not holds_dates(column)


def _question_quality_as_grade(mapping: Mapping) -> None:
    """In many plants `Quality` is the grade, while our field of that name holds levels."""
    grade = next((field for field in mapping.absent if field.name == "grade"), None)
    for heading in mapping.of("quality"):
        column = heading.column
        is_json = any(label(cell).startswith("{") for cell in column.sample)
        if heading.source == "own" and not heading.meaning.entry and column.sample and not is_json:
            mapping.headings.remove(heading)
            is_level = mostly(column, is_number) and not holds_grades(column)
            name = "quality.level" if is_level else "grade" if grade else META
            cause = "is not a JSON object of quality levels; is it the grade, or one level?"
            _suggest(mapping, column, name, cause)


def _question_levels(mapping: Mapping) -> None:
    """`Qualty.surface` and `Surface quality` may be one entry of a field with named entries."""
    fields = [c for c in mapping.table.columns if c.shape == "named" and c.field != META]
    for column in mapping.unused:
        parts = slug(column.title).split("_")
        if contains_word("other_figures", column.title) or mapping.names.usual(column.title):
            continue
        for field in (field for field in fields if not field.is_added and could_be(column, field)):
            is_misspelt = near_miss(parts[0], [field.name]) and parts[0] != "quantity"
            if is_misspelt or (field.name in parts and field in mapping.absent):
                rest = parts[1:] if is_misspelt else [part for part in parts if part != field.name]
                name = f"{field.name}.{'_'.join(rest) or 'level'}"
                cause = f"is not a known column; did you mean {name!r}? If not, map it to meta."
                _suggest(mapping, column, name, cause)


def _suggest(mapping: Mapping, column: FileColumn, name: str, cause: str) -> None:
    mapping.ask(column.header, cause, [(column.header, name)])
    if name != META and (meaning := mapping.names.own(name)):
        mapping.headings.append(Heading(column, meaning, "suggested"))
    else:
        mapping.set_aside.add(column)


def _note_grades_in_text(mapping: Mapping) -> None:
    if any(field.name == "grade" for field in mapping.absent):
        for column in mapping.unused:
            if mostly(column, lambda cell: not is_number(cell) and names_grade(label(cell))):
                mapping.note(
                    f"The file has no `grade`, so any grade will match. The column "
                    f"{quoted(column.header)} seems to name grades within longer texts."
                )
                return


def _note_properties(mapping: Mapping) -> None:
    """Only the caller knows whether the other book has the same property, so none is read."""
    pairs, unclear = [], []
    for column in (each for each in mapping.unused if mostly(each, is_number)):
        if name := suggested_name(column.title, mapping.table.columns):
            pairs.append((column.header, name))
        elif slug(column.title).startswith(f"{SPECS}_") and mapping.table.column(SPECS):
            unclear.append(quoted(column.header))
    if pairs:
        mapping.note(
            f"No slab is chosen by {some([quoted(header) for header, _ in pairs])}, which went to "
            f"`meta`. To match on such columns, give columns={columns_value(pairs)}"
        )
    if unclear:
        mapping.note(f"{some(unclear)} went to `meta`: a spec's header must end in min or max.")


def _listed(columns: list[FileColumn]) -> str:
    return " or ".join(quoted(column.header) for column in columns[:_MOST_NAMED])
