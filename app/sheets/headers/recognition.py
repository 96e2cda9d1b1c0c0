"""Reading the columns that have a usual header, and finding the column of units."""

from collections.abc import Sequence

from app.sheets.cells.numbers import split_unit
from app.sheets.cells.text import label
from app.sheets.cells.units import is_unit, is_weight, weight_unit
from app.sheets.faults import quoted
from app.sheets.headers.contents import (
    could_be,
    has_weight_unit,
    holds_grades,
    holds_weight_units,
    mostly,
)
from app.sheets.headers.header import FileColumn
from app.sheets.headers.mapping import Heading, Mapping
from app.sheets.headers.names import split_header, unit_in
from app.sheets.headers.usual import Usual, contains_word, field_words, usual_key, words
from app.sheets.layout import Column
from app.sheets.report import META

UNIT_FIELDS = ("weight_unit", "unit")
AMOUNT_FIELDS = ("weight", "quantity")

Candidate = tuple[FileColumn, Usual]


def map_usual_headers(mapping: Mapping) -> None:
    """Fill each absent field from the column with its usual header, required fields first."""
    _map_material_as_grade(mapping)
    for field in sorted(mapping.absent, key=lambda field: not field.required):
        if field.name not in UNIT_FIELDS:
            found = [each for each in candidates(mapping, field) if _is_certain(mapping, *each)]
            _map_best(mapping, field, found)
    _add_position(mapping)
    _note_alternatives(mapping)


def candidates(mapping: Mapping, field: Column) -> list[Candidate]:
    """The unused columns whose header is usual for a field and whose values fit, the best first."""
    found = [
        (column, usual)
        for column in mapping.unused
        for usual in mapping.names.usual(column.title)
        if usual.column.name == field.name
    ]
    fitting = [each for each in found if could_be(each[0], field)]
    # A required column is read even if it is empty or faulty, so that its cells get the faults.
    kept = fitting or (found if field.required else [])
    return sorted(kept, key=lambda each: (each[1].tier, each[1].rank))


def position_column(mapping: Mapping) -> FileColumn | None:
    """The unused column that numbers the lines of an order."""
    found = (
        column
        for column in mapping.unused
        if usual_key(split_header(column.title)[0]) in words("position")
        and mostly(column, lambda cell: label(cell).isdecimal())
    )
    return next(found, None)


def _is_certain(mapping: Mapping, column: FileColumn, usual: Usual) -> bool:
    if usual.certainty == "read":
        return True
    if is_weight(unit_in(column.title, usual.column) or ""):
        is_plain_quantity = usual_key(split_header(column.title)[0]) in ("quantity", "menge")
        return usual.certainty == "if_unit" or is_plain_quantity
    if usual.certainty == "ask":
        return False
    units = [c for c in mapping.columns if _is_unit_header(mapping, c) and has_weight_unit(c)]
    is_typed = mostly(column, lambda cell: is_weight(split_unit(label(cell))[1] or ""))
    known = mapping.reading.units
    return bool(units or is_typed or known.given or known.remembered)


def _map_best(mapping: Mapping, field: Column, found: Sequence[Candidate]) -> None:
    if not found:
        return
    best, usual = found[0]
    alternatives = [c for c, other in found if other.tier == usual.tier and c.cells != best.cells]
    if not alternatives or field.is_added:
        mapping.add(best, field, "usual")
        return
    mapping.add(best, field, "suggested")
    others = " or ".join(quoted(column.header) for column in alternatives[:5])
    cause = f"could be {field.name!r}, but so could {others}, and their values differ"
    mapping.ask(best.header, cause, [(best.header, field.name)])


def _map_material_as_grade(mapping: Mapping) -> None:
    """`Material` is an article's number in most lists, but it is the grade if it holds grades."""
    grade = next((field for field in mapping.absent if field.name == "grade"), None)
    if grade and not any(usual.certainty == "read" for _, usual in candidates(mapping, grade)):
        named = [column for column, _ in candidates(mapping, grade)]
        named += [column for column in mapping.unused if usual_key(column.title) == "material"]
        if column := next(filter(holds_grades, named), None):
            mapping.add(column, grade, "usual")


def _add_position(mapping: Mapping) -> None:
    """An ERP's order has several lines, and each of them is an order of ours."""
    ids = mapping.of("id")
    is_order_number = mapping.table.name == "orders" and [each.source for each in ids] == ["usual"]
    if is_order_number and (position := position_column(mapping)):
        mapping.add(position, ids[0].meaning.column, "usual")


def _note_alternatives(mapping: Mapping) -> None:
    for heading in (each for each in mapping.headings if each.source == "own"):
        field = heading.meaning.column
        headers = field_words(mapping.table, field, "warn")
        for column in mapping.unused if headers else ():
            is_alternative = usual_key(column.title) in headers and could_be(column, field)
            if is_alternative and column.cells != heading.column.cells:
                mapping.note(
                    f"The column {quoted(heading.column.header)} was read as `{field.name}`, and "
                    f"{quoted(column.header)} differs from it. To read that one, give "
                    f"columns={column.header}:{field.name}"
                )


def map_unit_column(mapping: Mapping) -> None:
    """Find the column that gives the unit of each row's weight or quantity."""
    field, amounts = mapping.table.column(*UNIT_FIELDS), mapping.of(*AMOUNT_FIELDS)
    if not field or not amounts:
        return
    amount, known = amounts[0], mapping.of(field.name)
    if known and (known[0].source == "stated" or known[0].column.title == field.name):
        return
    found = [heading.column for heading in known]
    found += [column for column in mapping.unused if _is_unit_header(mapping, column)]
    found = [column for column in found if column.sample]
    if field.name == "weight_unit" and _is_named_weight(mapping, amount):
        found = [column for column in found if _may_weigh(column, amount, known)]
    mapping.headings = [heading for heading in mapping.headings if heading not in known]
    if found:
        _choose_unit_column(mapping, field, amount, found, known)
    elif not amount.meaning.unit:
        _map_units_by_value(mapping, field, amount)


def _is_unit_header(mapping: Mapping, column: FileColumn) -> bool:
    return any(usual.column.name in UNIT_FIELDS for usual in mapping.names.usual(column.title))


def _is_named_weight(mapping: Mapping, amount: Heading) -> bool:
    """Whether the amount is a weight by its header, and not a quantity in some unit."""
    title = amount.column.title
    is_usual = any(usual.certainty == "read" for usual in mapping.names.usual(title))
    return bool(amount.meaning.unit or mapping.names.own(title) or is_usual)


def _may_weigh(column: FileColumn, amount: Heading, known: Sequence[Heading]) -> bool:
    """Beside a weight, a column of pieces or metres belongs to some other figure."""
    is_own = any(heading.column is column for heading in known)
    if has_weight_unit(column):
        return is_own or not amount.meaning.unit
    return is_own and not mostly(column, lambda cell: is_unit(label(cell)))


def _choose_unit_column(
    mapping: Mapping,
    field: Column,
    amount: Heading,
    found: Sequence[FileColumn],
    known: Sequence[Heading],
) -> None:
    """A column that is called the unit of weight wins, and then the one beside the amount."""
    is_weight_named = _is_named_weight(mapping, amount)
    named = [
        column
        for column in found
        if field.name == "weight_unit"
        and any(usual.tier == 0 for usual in mapping.names.usual(column.title))
    ]
    general = [column for column in found if column not in named]
    beside = [column for column in found if column.at == amount.column.at + 1]
    choices = (is_weight_named and named) or beside or general or named
    best = choices[0]
    alternatives = [column for column in choices if column.cells != best.cells]
    is_own = any(heading.column is best for heading in known)
    if not field.is_added and not any(is_unit(label(cell)) for cell in best.sample):
        cause = "holds no unit that we know. Write t, kg or lb in it, or else map it to meta."
        mapping.ask(best.header, cause, [(best.header, META)])
        return
    if field.name == "weight_unit" and is_weight_named and not (named or beside or is_own):
        # The unit may be that of a quantity elsewhere in the row.
        quantities = (column for column, _ in candidates(mapping, amount.meaning.column))
        alternatives += [column for column in quantities if column.cells != amount.column.cells]
    if alternatives and not field.is_added and not mapping.reading.hints.weight_unit:
        cause = (
            f"may be the unit of {quoted(amount.column.header)}, "
            f"but the column {quoted(alternatives[0].header)} leaves that open"
        )
        mapping.ask(best.header, cause, [(best.header, field.name)])
        mapping.add(best, field, "suggested")
    elif not alternatives or field.is_added or is_own:
        mapping.add(best, field, "own" if is_own else "usual")
    else:
        _remember_as_meta(mapping, found)


def _remember_as_meta(mapping: Mapping, columns: Sequence[FileColumn]) -> None:
    """The parameter `weight_unit` has answered the question, also for the next file."""
    mapping.reading.pairs += [(column.header, META) for column in columns]


def _map_units_by_value(mapping: Mapping, field: Column, amount: Heading) -> None:
    """A column of t and kg under any header is certain directly after the amount."""
    default = mapping.reading.hints.weight_unit or ("t" if field.name == "weight_unit" else None)
    for column in filter(holds_weight_units, mapping.unused):
        if {weight_unit(label(cell)) for cell in column.sample} == {default}:
            continue
        if contains_word("other_figures", column.title):  # For example, the unit of a price.
            continue
        cause = f"holds units of weight, which may be those of {quoted(amount.column.header)}"
        if column.at == amount.column.at + 1:
            mapping.add(column, field, "usual")
        elif field.is_added:
            fix = f"If so, give columns={column.header}:{field.name}"
            mapping.note(f"The column {quoted(column.header)} {cause}. {fix}")
        elif not mapping.reading.hints.weight_unit:
            mapping.ask(column.header, cause, [(column.header, field.name)])
            mapping.add(column, field, "suggested")
        else:
            _remember_as_meta(mapping, [column])
        return
