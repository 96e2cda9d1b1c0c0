"""The work lists of a plan or a reservation. Each row is flat, as it is in a spreadsheet."""

from collections.abc import Iterator
from typing import Literal, get_args

from pydantic import Field

from app.planning.schema.fields import Day, Figure
from app.planning.schema.result import Answer
from app.planning.schema.weight_units import WeightUnit
from app.sheets.export.work_lists import WorkList

ListName = Literal["cut_list", "production_list", "shipping_list"]

#: The lists that each kind of plan has.
LISTS_OF_KIND: dict[str, tuple[ListName, ...]] = {
    "matching": ("cut_list",),
    "scheduling": ("production_list",),
    "promising": ("shipping_list",),
    "mill": ("cut_list", "production_list"),
}

#: The `meta` of a record as text. A nested entry has a name such as `yard.bay`.
OwnColumns = dict[str, str]


class CutListRow(Answer):
    """One cut. The cuts of a slab follow each other."""

    slab_id: str
    cast_id: str | None = None
    """It is set if the slab must first be cast."""
    slab_meta: OwnColumns = Field(default_factory=dict)
    grade: str | None = None
    width: Figure | None = None
    width_min: Figure | None = None
    width_max: Figure | None = None
    thickness: Figure | None = None
    thickness_min: Figure | None = None
    thickness_max: Figure | None = None
    slab_weight: Figure
    usable_weight: Figure | None = None
    """It is set if scale and crop loss make it less than `slab_weight`."""
    available_from: Day | None = None
    order_id: str
    customer: str | None = None
    due: Day | None = None
    route: str | None = None
    item: str | None = None
    order_width: Figure | None = None
    order_thickness: Figure | None = None
    pieces: int
    piece_weight: Figure
    """The weight of each piece, if all are equal. It is rounded where it has over six decimals."""
    cut_weight: Figure
    remnant: Figure | None
    waste: Figure | None
    """`remnant` and `waste` are the slab's. Only its last row has them, so they can be summed."""
    at_risk: bool = False
    order_meta: OwnColumns = Field(default_factory=dict)


class ProductionListRow(Answer):
    """One lot, or the work of a listed schedule in one period."""

    line_id: str | None = None
    period_id: str
    period_end: Day | None = None
    item_id: str
    schedule_id: str | None = None
    request_id: str | None = None
    """It is set if the lot is made for one promise."""
    quantity: Figure | None
    """It is null for a listed schedule. In a reservation, it is what the reservation holds."""
    whole_lot: Figure | None = None
    """It is set if a reservation holds only a part of the lot."""
    unit: str | None = None
    hours: Figure | None = None
    """The hours of the whole lot in the plan, with its setup."""
    at_risk: bool = False
    item_meta: OwnColumns = Field(default_factory=dict)


class ShippingListRow(Answer):
    """One line of a delivery."""

    date: Day
    request_id: str
    customer: str | None = None
    due: Day
    item: str
    quantity: Figure
    unit: str | None = None
    at_risk: bool = False
    request_meta: OwnColumns = Field(default_factory=dict)
    line_meta: OwnColumns = Field(default_factory=dict)


class WorkLists(Answer):
    """What to cut, make and ship. A list is null if this kind of plan has none."""

    weight_unit: WeightUnit | None = None
    """The unit of the weights in the cut list."""
    length_unit: str | None = None
    """The unit of its widths and thicknesses."""
    cut_list: list[CutListRow] | None = None
    """In the order of the inventory, with the slabs that must be cast last."""
    production_list: list[ProductionListRow] | None = None
    """By line, then period."""
    shipping_list: list[ShippingListRow] | None = None
    """By date. The lines of a delivery follow each other."""

    def each(self) -> Iterator[WorkList]:
        """The lists that are not null."""
        models: list[type[Answer]] = [CutListRow, ProductionListRow, ShippingListRow]
        for name, model in zip(get_args(ListName), models, strict=True):
            if (rows := getattr(self, name)) is not None:
                yield WorkList(name, model, rows, self.weight_unit, self.length_unit)
