"""The part shipments that a planner enters for a supply plan."""

from collections.abc import Mapping

from app.pages.forms.posted import within
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.service.books.documents import PartShipment

_LABELS = {
    "id": "Shipment",
    "request_id": "Request",
    "item": "Item",
    "quantity": "Quantity",
    "unit": "Unit",
}


def read_shipments(values: Mapping[str, str]) -> list[PartShipment]:
    """Read the rows that are not blank. Rows with the same shipment and request are its lines."""
    given, faults = within(values, "shipped"), []
    shipments: dict[tuple[str, str], PartShipment] = {}
    for n in dict.fromkeys(name.partition(".")[0] for name in given):
        row = {name: given.get(f"{n}.{name}", "").strip() for name in _LABELS}
        if not any(row.values()):
            continue
        line = {name: row.pop(name) for name in ("item", "quantity")}
        line |= {"unit": unit} if (unit := row.pop("unit")) else {}
        try:
            shipment = PartShipment.read(row | {"lines": [line]})
        except InvalidInput as error:
            for fault in error.faults:
                label = _LABELS.get(str(fault.path[-1]), _LABELS["quantity"])
                faults.append(Fault((f"{label} {n}",), fault.message))
            continue
        if earlier := shipments.get(key := (shipment.id, shipment.request_id)):
            merged = earlier.model_copy(update={"lines": earlier.lines + shipment.lines})
            shipment = merged.with_rounding([*earlier.rounding, *shipment.rounding])
        shipments[key] = shipment
    refuse_any(faults)
    return list(shipments.values())
