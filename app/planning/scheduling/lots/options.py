"""Add the groups of items given by demand to the choice problem of the listed items."""

from dataclasses import replace

import numpy as np

from app.planning.arrays import Ints, starts_of
from app.planning.choice.model import Allowance, Choice, Wholes


def with_groups(
    choice: Choice, group: Ints, gain: Wholes, uses: tuple[Ints, Ints, Wholes]
) -> Choice:
    """`group` and `gain` are by new option, and `uses` are (option, limit, amount). All are sorted,
    and count the new groups and options from 0.
    """
    option, limit, amount = (part[np.asarray(uses[2] > 0, dtype=bool)] for part in uses)
    first_option = starts_of(group, int(group.max(initial=-1)) + 1)
    return replace(
        choice,
        first_option=np.append(choice.first_option[:-1], choice.options + first_option),
        gain=np.append(choice.gain, gain),
        first_use=np.append(
            choice.first_use[:-1], choice.first_use[-1] + starts_of(option, len(gain))
        ),
        use_limit=np.append(choice.use_limit, limit),
        use_amount=np.append(choice.use_amount, amount),
    )


def with_unit_limits(choice: Choice, count: int) -> Choice:
    """More limits, each with a capacity of 1 that cannot be exceeded."""
    zeros, allowance = np.zeros(count, dtype=np.int64), choice.allowance
    return replace(
        choice,
        first_limit=np.arange(choice.limits + count + 1),
        capacity=np.append(choice.capacity, zeros + 1),
        max_excess=np.append(choice.max_excess, zeros),
        excess_price=np.append(choice.excess_price, zeros),
        allowance=allowance and Allowance(np.append(allowance.weight, zeros), allowance.most),
    )
