"""What any duals prove: a bound, reduced costs, and perhaps that the model is infeasible."""

from dataclasses import dataclass
from math import floor, fsum
from typing import Self

import numpy as np

from app.planning.arrays import Flags, Floats
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.mmkp.floats import FloatModel, consumption_costs
from app.planning.search.incumbent import Value


@dataclass(frozen=True)
class Lagrangian:
    """The Lagrangian relaxation: the resources are paid for, so each group chooses on its own.

    See Geoffrion, "Lagrangean Relaxation for Integer Programming".
    """

    duals: Floats
    """The price of each resource, which is not negative."""
    budget_dual: float
    reduced_cost: Floats
    """How far each option's priced profit is below the best of its group."""
    resource_value: float
    """What the capacities are worth at the duals."""
    value: float
    """The bound, with a margin that covers every rounding in it and in a reduced cost."""

    @classmethod
    def at(cls, floats: FloatModel, duals: Floats, budget_dual: float = 0.0) -> Self:
        """Solve the relaxation at these duals."""
        costs, first = consumption_costs(floats, duals), floats.first_option[:-1]
        priced = floats.profit - costs
        highest = np.maximum.reduceat(priced, first)
        excess_price = floats.excess_price + budget_dual * floats.budget_weight
        excess_worth = np.maximum(duals - excess_price, 0.0) * floats.max_excess
        worth = fsum(
            [*(duals * floats.capacity), *excess_worth, budget_dual * floats.excess_budget]
        )
        size = (
            np.maximum.reduceat(np.abs(floats.profit) + costs, first).sum()
            + (duals * (np.abs(floats.capacity) + floats.max_excess)).sum()
            + budget_dual * abs(floats.excess_budget)
        )
        # `fsum` rounds once, and no other sum has more terms than there are resources.
        margin = rounding_margin(size, len(duals))
        value = fsum(highest) + worth + margin
        return cls(duals, budget_dual, highest[floats.group_of] - priced, worth, value)

    @property
    def bound(self) -> int:
        return floor(self.value)

    def could_beat(self, value: Value) -> Flags:
        """Reduced-cost fixing: the options that a selection worth more than `value` may hold."""
        return self.reduced_cost <= self.value - (value + 1)

    def proves_infeasible(self, floats: FloatModel) -> bool:
        """Whether even the lightest options overload the priced resources (Farkas's lemma)."""
        profit, price = np.zeros_like(floats.profit), np.zeros_like(floats.excess_price)
        profitless = floats._replace(profit=profit, excess_price=price)
        return Lagrangian.at(profitless, self.duals, self.budget_dual).value < 0
