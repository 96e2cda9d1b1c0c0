"""Convert the records of a plant between t and kg. Nothing is rounded."""

from typing import Any

from app.planning.scheduling.schema.records import Item
from app.planning.schema.decimals import tidy
from app.service.books.units import size_of

_QUANTITIES = ("initial_stock", "min_lot", "quantity")
_PER_UNIT = ("unit_time", "unit_cost", "holding_cost", "backlog_cost")


def converted_item(item: dict[str, Any], unit: str | None, target: str | None) -> dict[str, Any]:
    """Convert an item's quantities, and its times and costs per unit."""
    if unit == target:
        return item
    stated = {"unit_time": Item.model_fields["unit_time"].default} | item
    result, factor = converted_figures(stated, unit, target), size_of(unit) / size_of(target)
    if demand := item.get("demand"):
        result["demand"] = [tidy(quantity * factor) for quantity in demand]
    if lines := item.get("made_on"):
        result["made_on"] = [converted_figures(entry, unit, target) for entry in lines]
    return result


def converted_figures(
    record: dict[str, Any], unit: str | None, target: str | None
) -> dict[str, Any]:
    """Convert the single figures of an item, of an entry of `made_on`, or of a firm lot."""
    factor = size_of(unit) / size_of(target)
    return (
        record
        | {name: tidy(record[name] * factor) for name in _QUANTITIES if record.get(name)}
        | {name: tidy(record[name] / factor) for name in _PER_UNIT if record.get(name)}
    )
