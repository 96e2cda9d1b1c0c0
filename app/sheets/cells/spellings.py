"""Values that can be spelt by several conventions, so that only a whole column can be read."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from app.planning.schema.decimals import tidy
from app.sheets.faults import quoted
from app.sheets.files.grid import Cell, Number, Unreadable
from app.sheets.files.number_formats import plain_text


class Ambiguous(Unreadable):
    """A cell that one parameter settles. A column reports only the first of these."""


class Choice(NamedTuple):
    """What is known about a column's convention before the column is read."""

    fixed: str | None = None
    """This convention holds, whatever the column shows."""
    preferred: str | None = None
    """This convention holds if the column fits several equally well."""


@dataclass(frozen=True)
class Spelling:
    """A kind of value, with its conventions and the parameter that chooses among them."""

    parameter: str
    conventions: tuple[str, ...]
    read: Callable[[str | Number, str], Any]
    """A cell's value under one convention, or None."""
    expected: str
    only_if_chosen: tuple[str, ...] = ()
    """Conventions so rare that a typing error is more likely: 31/04/27 is hardly in 2031."""

    def read_column(self, cells: Iterable[Cell], choice: Choice) -> dict[Cell, Any]:
        """Read all cells by the fixed convention, or else by the one that fits most of them."""
        readable = [cell for cell in cells if not isinstance(cell, Unreadable)]
        names = (choice.fixed,) if choice.fixed else self.conventions
        readings: dict[str, list[Any]] = {}
        for name in sorted(names, key=lambda name: name != choice.preferred):
            readings[name] = values = [self.read(cell, name) for cell in readable]
            if name in (choice.fixed, choice.preferred) and all(
                value is not None for value in values
            ):
                return dict(zip(readable, values, strict=True))
        misfits = {name: sum(value is None for value in readings[name]) for name in names}
        fewest = min(misfits[n] for n in names if choice.fixed or n not in self.only_if_chosen)
        best = [name for name in names if misfits[name] <= fewest]
        best = [name for name in best if name == choice.preferred] or best
        candidates = zip(*(readings[name] for name in best), strict=True)
        return {
            cell: values[0]
            if values[0] is not None and values.count(values[0]) == len(values)
            else self.explain(cell, None not in values)
            for cell, values in zip(readable, candidates, strict=True)
        }

    def explain(self, cell: str | Number, is_ambiguous: bool) -> Unreadable:
        """Why a cell has no single value."""
        text = quoted(cell if isinstance(cell, str) else plain_text(cell))
        readings = [
            f"{tidy(value) if isinstance(value, Decimal) else value} with {self.parameter}={name}"
            for name in self.conventions
            if (value := self.read(cell, name)) is not None
        ]
        if not readings:
            return Unreadable(f"{text} is not {self.expected}")
        if not is_ambiguous:
            return Unreadable(f"{text} is spelt unlike the rest of the file; it is {readings[0]}")
        return Ambiguous(f"{text} is {', and '.join(readings)}; give that parameter to say which")
