"""Units that stand in a row of their own, directly below the header."""

from dataclasses import replace

from app.sheets.cells.text import NULLS, label, slug
from app.sheets.cells.units import is_currency, is_money, is_unit, is_weight
from app.sheets.headers.mapping import Heading, Mapping
from app.sheets.headers.names import split_header


def read_row_of_units(mapping: Mapping) -> None:
    """Give each heading the unit that the first row has for it, if that row has no key."""
    texts = {
        at: text
        for at, heading in enumerate(mapping.headings)
        for cell in heading.column.cells[:1]
        if (text := label(cell).strip("[]() ")) and text not in NULLS
    }
    if any(mapping.headings[at].meaning.column.type == "text" for at in texts):
        return
    units = {at: text for at, text in texts.items() if _is_unit_of(mapping.headings[at], text)}
    mapping.has_row_of_units = bool(units) and units == texts
    for at, unit in units.items():
        heading = mapping.headings[at]
        if (stated := _unit_in_header(heading)) and stated.lower() != unit.lower():
            mapping.place(heading.column.header).refuse(
                "has a unit in the header and in the row below it; remove one of them"
            )
        mapping.headings[at] = replace(heading, meaning=replace(heading.meaning, unit=unit))


def _is_unit_of(heading: Heading, text: str) -> bool:
    """Whether a text is a unit that the column can have, such as `kg`, `h/t` or `EUR/t`."""
    field, first = heading.meaning.column, text.partition("/")[0]
    is_price = is_money(field.field) and is_currency(first)
    return field.type == "number" and (is_unit(first) or is_price)


def _unit_in_header(heading: Heading) -> str | None:
    """The headers of a plant's quantities and costs count only where they name a weight."""
    unit = split_header(heading.column.title)[1] or ""
    return heading.meaning.unit or (unit if any(map(is_weight, slug(unit).split("_"))) else None)
