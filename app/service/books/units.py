"""Convert records between units of weight. t and kg convert exactly, and lb to neither."""

from decimal import Decimal
from typing import Any

from app.planning.scheduling.schema.records import Item
from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import LARGEST
from app.planning.schema.weight_units import KG_PER_TONNE

DEFAULT_UNIT = "t"

_WEIGHTS = ("weight", "weight_min", "weight_max", "piece_min", "piece_max")
_QUANTITIES = (*_WEIGHTS, "initial_stock", "min_lot", "quantity")
_PER_UNIT = ("unit_time", "unit_cost", "holding_cost", "backlog_cost")


def convertible(unit: str | None, other: str | None) -> bool:
    """Tell whether two units convert exactly."""
    return (unit == "lb") == (other == "lb")


def size_of(unit: str | None) -> Decimal:
    """Return the size of a unit in the base unit in which held weights are stored: kg, or lb."""
    return Decimal(KG_PER_TONNE if unit == "t" else 1)


def weight_factor(unit: str | None, target: str | None) -> Decimal:
    """Return the number by which a weight is multiplied to convert it to the `target` unit."""
    return size_of(unit) / size_of(target)


def converted(record: dict[str, Any], unit: str | None, target: str | None) -> dict[str, Any]:
    """Convert a record's weights, and its times and costs per unit. Nothing is rounded.

    A `priority` and a `use_cost` stay as they are. An item of a plant needs `converted_item`.
    """
    if unit == target:
        return record
    factor = weight_factor(unit, target)
    return (
        record
        | {name: tidy(record[name] * factor) for name in _QUANTITIES if record.get(name)}
        | {name: tidy(record[name] / factor) for name in _PER_UNIT if record.get(name)}
    )


def converted_item(item: dict[str, Any], unit: str | None, target: str | None) -> dict[str, Any]:
    """Convert an item of a plant, with its demand, its lines and the default of `unit_time`."""
    if unit == target:
        return item
    result = converted({"unit_time": Item.model_fields["unit_time"].default} | item, unit, target)
    if demand := item.get("demand"):
        result["demand"] = [tidy(quantity * weight_factor(unit, target)) for quantity in demand]
    if lines := item.get("made_on"):
        result["made_on"] = [converted(entry, unit, target) for entry in lines]
    return result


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
