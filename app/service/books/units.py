"""Convert weights between units. t and kg convert exactly, and lb converts to neither."""

from decimal import Decimal
from typing import Any

from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import LARGEST
from app.planning.schema.weight_units import KG_PER_TONNE

DEFAULT_UNIT = "t"

_WEIGHTS = ("weight", "weight_min", "weight_max", "piece_min", "piece_max")


def convertible(unit: str | None, other: str | None) -> bool:
    """Tell whether two units convert exactly."""
    return (unit == "lb") == (other == "lb")


def size_of(unit: str | None) -> Decimal:
    """Return the size of a unit in the base unit in which held weights are stored: kg, or lb."""
    return Decimal(KG_PER_TONNE if unit == "t" else 1)


def converted(record: dict[str, Any], unit: str | None, target: str | None) -> dict[str, Any]:
    """Convert an order or a slab. Nothing is rounded, so weights may have up to nine decimals."""
    if unit == target:
        return record
    factor = size_of(unit) / size_of(target)
    return record | {name: tidy(record[name] * factor) for name in _WEIGHTS if record.get(name)}


def in_unit(
    records: list[dict[str, Any]], unit: str | None, target: str | None, advice: str
) -> list[dict[str, Any]]:
    """Convert records, or refuse where a weight would have to be rounded."""
    results = [converted(record, unit, target) for record in records]
    for record in results:
        for name in _WEIGHTS:
            if (weight := record.get(name)) and (weight % FINEST or weight > LARGEST):
                size = "has more than six decimals" if weight % FINEST else "is too large"
                message = f"the {name} of {record['id']} in {target}, {weight:f}, {size}; {advice}"
                raise InvalidInput([Fault(("weight_unit",), message)])
    return results


def unit_of(problem: dict[str, Any]) -> str:
    """Return the unit of weight of a clean problem, which leaves out the default."""
    return str(problem.get("weight_unit", DEFAULT_UNIT))
