"""What any prices on the limits prove: a bound, reduced costs, and perhaps that nothing fits."""

from dataclasses import dataclass
from math import floor, fsum
from typing import Self

import numpy as np

from app.planning.arrays import Flags, Floats
from app.planning.choice.floats import View, priced_uses


@dataclass(frozen=True)
class Lagrangian:
    """The problem with its limits priced and then left out, so that each group stands alone."""

    duals: Floats
    """By limit, not negative, in steps of gain for a step of use."""
    allowance_dual: float
    reduced_cost: Floats
    """By option: how far its priced gain is below the best of its group."""
    limits_worth: float
    """The bound, less the best priced gain of each group."""
    value: float
    """With a margin for every rounding on the way to it or to a reduced cost."""

    @classmethod
    def at(cls, view: View, duals: Floats, allowance_dual: float = 0.0) -> Self:
        costs, first = priced_uses(view, duals), view.first_option[:-1]
        priced = view.gain - costs
        highest = np.maximum.reduceat(priced, first)
        excess_price = view.excess_price + allowance_dual * view.allowance_weight
        excess_worth = np.maximum(duals - excess_price, 0.0) * view.max_excess
        worth = fsum([*(duals * view.capacity), *excess_worth, allowance_dual * view.allowance])
        size = (
            np.maximum.reduceat(np.abs(view.gain) + costs, first).sum()
            + (duals * (np.abs(view.capacity) + view.max_excess)).sum()
            + allowance_dual * abs(view.allowance)
        )
        # `fsum` rounds once, and no other sum has more terms than there are limits.
        margin = size * (len(duals) + 16) * 2.0**-51
        value = fsum(highest) + worth + margin
        return cls(duals, allowance_dual, highest[view.group_of] - priced, worth, value)

    @property
    def bound(self) -> int:
        return floor(self.value)

    def could_beat(self, value: int) -> Flags:
        """The options that a selection worth more than `value` may hold."""
        return self.reduced_cost <= self.value - (value + 1)

    def rules_out_all(self, view: View) -> bool:
        """Whether even the lightest options overload the limits, at these prices (Farkas)."""
        gain, price = np.zeros_like(view.gain), np.zeros_like(view.excess_price)
        aimless = view._replace(gain=gain, excess_price=price)
        return Lagrangian.at(aimless, self.duals, self.allowance_dual).value < 0
