"""The unit in which each item is counted, and the exact conversion between t and kg.

Every other unit is a label, and is never converted. A row without a unit takes its item's unit.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Protocol, Self

from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.faults import Fault, Path
from app.planning.schema.weight_units import KG_PER_TONNE, WEIGHT_UNITS


class Measured(Protocol):
    """A row of supply, a commitment or a line."""

    @property
    def item(self) -> str: ...
    @property
    def quantity(self) -> Decimal: ...
    @property
    def unit(self) -> str | None: ...


def convert(quantity: Decimal, unit: str | None, target: str | None) -> Decimal:
    """Convert between t and kg without rounding. Any other pair of units keeps the figure."""
    if (unit, target) == ("t", "kg"):
        return tidy(quantity * KG_PER_TONNE)
    return tidy(quantity / KG_PER_TONNE) if (unit, target) == ("kg", "t") else quantity


def as_input(quantity: Decimal, unit: str | None) -> tuple[Decimal, str | None]:
    """Restate a quantity in kg if it has more decimals in t than input keeps."""
    return (convert(quantity, unit, "kg"), "kg") if quantity % FINEST else (quantity, unit)


def are_compatible(units: Collection[str | None]) -> bool:
    """Tell whether one item may have all of these units: lb must not be beside t or kg."""
    return "lb" not in units or not ("t" in units or "kg" in units)


def is_ambiguous(units: Collection[str | None]) -> bool:
    """Tell whether a row without a unit could mean either of two of these units."""
    return "t" in units and "kg" in units


def stated_units(rows: Iterable[Measured]) -> dict[str, set[str]]:
    """Return the units that the rows state, for each item that has any."""
    units = defaultdict(set)
    for row in rows:
        if unit := row.unit:
            units[row.item].add(unit)
    return dict(units)


class ItemUnits(dict[str, str]):
    """The unit in which each item is counted. An item without a unit has no entry."""

    @classmethod
    def of(cls, *groups: Iterable[Measured]) -> Self:
        """Choose each item's unit from the first group of rows that states one.

        A weight in any group comes before a label, and within a group t comes before kg. So the
        order of the rows does not matter.
        """
        ranked = [
            (unit not in WEIGHT_UNITS, at, unit != "t", unit, item)
            for at, rows in enumerate(groups)
            for item, units in stated_units(rows).items()
            for unit in units
        ]
        return cls((item, unit) for *_, unit, item in sorted(ranked, reverse=True))

    def quantity(self, row: Measured) -> Decimal:
        """Return a row's quantity in its item's unit. In t, it may have nine decimals."""
        return convert(row.quantity, row.unit, self.get(row.item))

    def needs(self, lines: Iterable[Measured]) -> dict[str, Decimal]:
        """Return the total of each item, in its unit. A line of zero asks for nothing."""
        needs: dict[str, Decimal] = {}
        for line in lines:
            if quantity := self.quantity(line) if line.unit else line.quantity:
                needs[line.item] = needs[line.item] + quantity if line.item in needs else quantity
        return needs

    def text(self, item: str, quantity: Decimal) -> str:
        """Return a quantity of an item as words for a message, such as '24.5 t'."""
        return f"{tidy(quantity):f} {self[item]}" if item in self else f"{tidy(quantity):f}"

    def scale(self, item: str) -> int:
        """Return the factor that gives every quantity of an item at most six decimals."""
        return KG_PER_TONNE if self.get(item) == "t" else 1


def unit_faults(
    rows: Iterable[tuple[Path, Measured]], stated: Mapping[str, Collection[str]]
) -> Iterator[Fault]:
    """Find, per item, the first row that cannot be counted beside all the `stated` units."""
    doubtful = {item: units for item, units in stated.items() if len(units) > 1}
    for path, row in rows if doubtful else ():
        units = doubtful.get(row.item, ())
        if row.unit in WEIGHT_UNITS and not are_compatible(units):
            other = "lb" if row.unit != "lb" else "t" if "t" in units else "kg"
            message = (
                f"is {row.unit}, but {row.item} is also stated in {other}, "
                "and lb does not convert exactly to t or kg"
            )
        elif row.unit is None and row.quantity and is_ambiguous(units):
            message = f"is required, because {row.item} is stated both in t and in kg"
        else:
            continue
        del doubtful[row.item]
        yield Fault((*path, "unit"), message)
