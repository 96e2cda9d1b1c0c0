"""A plant: a scheduling problem that is kept from day to day, and whose demand may come later."""

from collections.abc import Iterable
from importlib import resources
from typing import Any

from pydantic import Field, model_validator

from app.planning.scheduling.schema.limits import MOST_ITEMS
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.schema.records import Item
from app.planning.schema.documents import refuse
from app.planning.schema.faults import Fault
from app.planning.schema.jsonio import read_json
from app.planning.schema.weight_units import WeightUnit

UNSPLIT_PLANT = Fault(("rules", "split_lots"), "cannot be false, because a plant splits lots")


class PlantItem(Item):
    """A product of a plant. It lists no `schedules`, and its `demand` is zero if it is left out."""

    needs_demand = False

    @model_validator(mode="before")
    @classmethod
    def _lists_no_schedules(cls, data: object) -> object:
        if isinstance(data, dict) and data.get("schedules"):
            refuse(schedules="an item of a plant cannot list schedules; give its demand instead")
        return data


class Plant(SchedulingProblem):
    """The periods, lines and items of a plant. Its lots may always be split."""

    items: list[PlantItem] = Field(max_length=MOST_ITEMS)  # type: ignore[assignment]
    weight_unit: WeightUnit = "t"
    """The unit of the quantities."""

    @staticmethod
    def example() -> dict[str, Any]:
        """A small, made-up plant."""
        file = resources.files("app.planning.scheduling") / "example_plant.json"
        document: dict[str, Any] = read_json(file.read_bytes())
        return document

    @property
    def splits_lots(self) -> bool:
        return True

    def rules_in_use(self) -> set[str]:
        return {*super().rules_in_use(), "split_lots"}

    def faults(self) -> Iterable[Fault]:
        if self.rules.split_lots is False:
            return [UNSPLIT_PLANT]
        return super().faults()
