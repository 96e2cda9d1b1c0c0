"""The documents that users upload: the books, and the patches to them."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from app.planning.matching.schema.limits import MOST_ORDERS, MOST_SLABS
from app.planning.matching.schema.records import LengthUnit, Order, Slab
from app.planning.promising.schema.calendar import Calendar, HandlingDays
from app.planning.promising.schema.limits import MOST_MOVEMENTS, MOST_REQUESTS
from app.planning.promising.schema.problem import check_units
from app.planning.promising.schema.records import MOST_LINES_PER_REQUEST, Line, Movement, Request
from app.planning.scheduling.schema.limits import MOST_ITEMS, MOST_LINES, MOST_PERIODS
from app.planning.scheduling.schema.plant import PlantItem
from app.planning.scheduling.schema.records import Period, ProductionLine, SchedulingRules
from app.planning.schema.documents import (
    Document,
    Record,
    raw_id,
    raw_records,
    refuse,
    repeated_ids,
)
from app.planning.schema.faults import Fault
from app.planning.schema.fields import Day, NonNegative, Text
from app.planning.schema.problem import Options
from app.planning.schema.weight_units import WeightUnit
from app.sheets.layout import ROW_TYPES


class _ById(Record):
    part: ClassVar[str]

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        return repeated_ids(data, cls.part)


class OrderBook(_ById):
    """The open orders that slabs can be cut for."""

    part = "orders"

    orders: list[Order] = Field(max_length=MOST_ORDERS)
    weight_unit: WeightUnit = "t"
    length_unit: LengthUnit | None = None
    """The unit of the widths and thicknesses. Books in different units are converted."""


class Inventory(_ById):
    """The slabs in stock."""

    part = "slabs"

    slabs: list[Slab] = Field(max_length=MOST_SLABS)
    weight_unit: WeightUnit = "t"
    length_unit: LengthUnit | None = None
    """The unit of the widths and thicknesses. Books in different units are converted."""


class RequestBook(_ById):
    """The customer requests that are to be promised."""

    part = "requests"

    requests: list[Request] = Field(max_length=MOST_REQUESTS)

    def faults(self) -> Iterable[Fault]:
        return check_units(self, "requests")


class SupplyPlan(Record):
    """The stock on hand, the planned receipts, and the commitments that the ERP has booked."""

    supply: list[Movement] = Field(max_length=MOST_MOVEMENTS)
    commitments: list[Movement] = Field(default_factory=list, max_length=MOST_MOVEMENTS)
    calendar: Calendar | None = None
    """Nothing ships on a closed day. Lateness is still counted in calendar days."""
    handling_days: HandlingDays | None = None
    """Supply that has a date can ship from this many open days after it. The default is 0."""
    plant_id: Text | None = None
    """A stored plant. Its held lots are supply, and `make` may use its free hours."""

    def faults(self) -> Iterable[Fault]:
        return check_units(self, "commitments", "supply")


class PlantOverride(Document):
    """What a mill job may state as its `plant` beside `plant_id`."""

    rules: SchedulingRules = SchedulingRules()
    """Each rule overrides that of the stored plant, except that the `firm_lots` of both apply."""


class Repromise(Document):
    """How the held promises of a supply plan are to be planned again."""

    today: Day = Field(default_factory=date.today)
    """By default, the server's date."""
    ignore_overdue_supply: bool = False
    """Leave out supply that is dated before `today`."""
    change_cost: NonNegative | None = None
    """The cost of a broken promise, which is then weighed against profit. By default, the plan
    breaks the fewest promises, then drops the fewest, and then earns the most."""
    options: Options = Options()


class PartShipment(Document):
    """Part of a promise that has shipped. The figures of the same upload account for it."""

    id: Text
    """Your id for the shipment, such as a delivery note's number. A repeated id counts once."""
    request_id: Text
    lines: list[Line] = Field(min_length=1, max_length=MOST_LINES_PER_REQUEST)

    @model_validator(mode="after")
    def _ships_something(self) -> Self:
        if not any(line.quantity for line in self.lines):
            refuse(lines="must have a quantity above zero")
        return self


class ReportsShipments(Document):
    """The field with which a JSON upload of a supply plan books part shipments."""

    shipped: list[PartShipment] = Field(default_factory=list, max_length=MOST_REQUESTS)
    """Each is taken off its promise, and the rest of the promise stays held."""


class SupplyPlanBody(ReportsShipments, SupplyPlan):
    """The JSON that replaces a supply plan. Files and the stored plan have no `shipped`."""


class Patch(Document):
    """A change to some records of a book."""

    remove: list[Text] = Field(default_factory=list)
    """The ids to remove or, for a supply plan, the items. One that the book lacks is ignored."""

    def upserted(self) -> dict[str, Any]:
        """Return the new records as a clean document of the book's kind."""
        raise NotImplementedError


class _PatchById(Patch):
    part: ClassVar[str]

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        yield from repeated_ids(data, "upsert")
        upserted = {raw_id(record.get("id")) for _, record in raw_records(data, "upsert")}
        for at, name in enumerate(remove if isinstance(remove := data.get("remove"), list) else ()):
            if (key := raw_id(name)) and key in upserted:
                yield Fault(("remove", at), f"{key!r} is in upsert too; give it in one of them")

    def upserted(self) -> dict[str, Any]:
        given = self.clean()
        units = {name: given.get(name) for name in ("weight_unit", "length_unit")}
        return {self.part: given.get("upsert", [])} | units


class OrderBookPatch(_PatchById):
    """A change to some orders of an order book."""

    part = "orders"

    upsert: list[Order] = Field(default_factory=list, max_length=MOST_ORDERS)
    """Each one is added, or replaces the whole order with its id."""
    weight_unit: WeightUnit | None = None
    """The unit of the weights in `upsert`. By default, it is the book's unit."""
    length_unit: LengthUnit | None = None
    """The same for the widths and thicknesses."""


class InventoryPatch(_PatchById):
    """A change to some slabs of an inventory."""

    part = "slabs"

    upsert: list[Slab] = Field(default_factory=list, max_length=MOST_SLABS)
    """Each one is added, or replaces the whole slab with its id."""
    weight_unit: WeightUnit | None = None
    """The unit of the weights in `upsert`. By default, it is the book's unit."""
    length_unit: LengthUnit | None = None
    """The same for the widths and thicknesses."""


class RequestBookPatch(_PatchById):
    """A change to some requests of a request book."""

    part = "requests"

    upsert: list[Request] = Field(default_factory=list, max_length=MOST_REQUESTS)
    """Each one is added, or replaces the whole request with its id."""

    def faults(self) -> Iterable[Fault]:
        return check_units(self, "upsert")


class PlantPatch(_PatchById):
    """A change to some items, lines, periods or rules of a plant. `remove` names items."""

    part = "items"

    upsert: list[PlantItem] = Field(default_factory=list, max_length=MOST_ITEMS)
    """Each one is added, or replaces the whole item with its id."""
    lines: list[ProductionLine] = Field(default_factory=list, max_length=MOST_LINES)
    """Each one is added, or replaces the whole line with its id."""
    periods: list[Period] = Field(default_factory=list, max_length=MOST_PERIODS)
    """Each one is added at the end, or replaces the whole period with its id."""
    rules: SchedulingRules | None = None
    """Each rule that is stated replaces that of the plant."""
    weight_unit: WeightUnit | None = None
    """The unit of the patch's quantities. By default, it is the plant's unit."""

    @model_validator(mode="before")
    @classmethod
    def _has_no_items(cls, data: object) -> object:
        if isinstance(data, dict) and "items" in data:
            refuse(items="is not a field of a patch; give the items as `upsert`")
        return data

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        yield from super().id_faults(data)
        yield from repeated_ids(data, "lines")
        yield from repeated_ids(data, "periods")

    def upserted(self) -> dict[str, Any]:
        others = self.model_dump(include={"lines", "periods", "rules"}, exclude_unset=True)
        return super().upserted() | others


class SupplyRow(Movement):
    """A row of a supply plan that says itself whether it is supply or a commitment."""

    type: Literal["supply", "commitment"] = "supply"


class SupplyLists(Document):
    """Rows of a supply plan, as two lists."""

    supply: list[Movement] = Field(default_factory=list, max_length=MOST_MOVEMENTS)
    commitments: list[Movement] = Field(default_factory=list, max_length=MOST_MOVEMENTS)


class _SupplyPatch(ReportsShipments, Patch):
    calendar: Calendar | None = None
    """It replaces the plan's whole calendar, and null removes that. If it is left out, it stays."""
    handling_days: HandlingDays | None = None
    """If it is left out, it stays."""
    plant_id: Text | None = None
    """If it is left out, it stays. Null removes it."""

    def settings(self) -> dict[str, Any]:
        names = {"calendar", "handling_days", "plant_id"}
        return self.model_dump(include=names, exclude_unset=True)


class _ListsPatch(_SupplyPatch):
    upsert: SupplyLists

    def faults(self) -> Iterable[Fault]:
        found = check_units(self.upsert, "commitments", "supply")
        return (Fault(("upsert", *fault.path), fault.message) for fault in found)

    def upserted(self) -> dict[str, Any]:
        return self.upsert.clean() | self.settings()


class _RowsPatch(_SupplyPatch):
    upsert: list[SupplyRow] = Field(default_factory=list, max_length=MOST_MOVEMENTS)

    def faults(self) -> Iterable[Fault]:
        return check_units(self, "upsert")

    def upserted(self) -> dict[str, Any]:
        lists: dict[str, Any] = {part: [] for part in ROW_TYPES.values()}
        for row in self.clean().get("upsert", ()):
            lists[ROW_TYPES[row.pop("type", "supply")]].append(row)
        return lists | self.settings()


class SupplyPlanPatch(_SupplyPatch):
    """A change to some items of a supply plan."""

    upsert: list[SupplyRow] | SupplyLists = Field(default_factory=list)
    """These rows replace all supply and all commitments of each item that they name."""

    @classmethod
    def read(cls, data: object) -> Any:
        """Choose the model by the shape of `upsert`, so that each fault is reported only once."""
        has_lists = isinstance(data, dict) and isinstance(data.get("upsert"), dict)
        return (_ListsPatch if has_lists else _RowsPatch).read(data)
