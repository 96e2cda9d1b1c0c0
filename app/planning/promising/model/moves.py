"""Moves from one option to another, and the polish that every plan gets before it leaves."""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.promising.model.instance import Instance


class Placing(NamedTuple):
    selection: Ints
    slack: Ints
    """By limit: its capacity less its load."""


def placing_of(instance: Instance, selection: Ints) -> Placing:
    placing = Placing(selection.copy(), np.zeros_like(instance.capacity))
    _load(instance, placing)
    return placing


def lightest(instance: Instance) -> Placing:
    """Required requests on their last dates, and no others. If any plan fits, this one does."""
    return placing_of(instance, instance.first_option[1:] - 1)


def polished(instance: Instance, selection: Ints) -> Ints:
    """No request of the answer has a better option, or an earlier one as good, that fits.

    One pass is enough, since a move only takes stock. The greatest gains go first.
    """
    placing = placing_of(instance, selection)
    to_gain = instance.gain[instance.first_option[:-1]] - instance.gain[selection]
    _bring_forward(instance, placing, np.argsort(-to_gain, kind="stable"))
    return placing.selection


@subroutine
def limit_of(instance: Instance, request: int, option: int, line: int) -> int:
    """The first limit on which a line counts under an option."""
    return int(instance.use_limit[instance.first_use[option] + line - instance.first_line[request]])


@subroutine
def earliest_fit(instance: Instance, placing: Placing, request: int) -> int:
    """The request's first option that fits, the others staying. At worst, the one that it holds."""
    option, held = instance.first_option[request], placing.selection[request]
    for line in range(instance.first_line[request], instance.first_line[request + 1]):
        limit = limit_of(instance, request, held, line)
        lowest = limit_of(instance, request, option, line)
        while limit > lowest and placing.slack[limit - 1] >= instance.amount[line]:
            limit -= 1
        while limit_of(instance, request, option, line) < limit:
            option += 1
        if option == held:
            break
    return int(option)


@subroutine
def move(instance: Instance, placing: Placing, request: int, option: int) -> None:
    for line in range(instance.first_line[request], instance.first_line[request + 1]):
        old = limit_of(instance, request, placing.selection[request], line)
        new = limit_of(instance, request, option, line)
        for limit in range(min(old, new), max(old, new)):
            placing.slack[limit] += instance.amount[line] if old < new else -instance.amount[line]
    placing.selection[request] = option


@kernel
def _load(instance: Instance, placing: Placing) -> None:
    """Turn a slack of zeros into that of the selection."""
    for request, option in enumerate(placing.selection):
        for line in range(instance.first_line[request], instance.first_line[request + 1]):
            limit = limit_of(instance, request, option, line)
            if limit < instance.first_limit[instance.item[line] + 1]:
                placing.slack[limit] -= instance.amount[line]
    for item in range(len(instance.first_limit) - 1):
        taken = 0
        for limit in range(instance.first_limit[item], instance.first_limit[item + 1]):
            taken -= placing.slack[limit]
            placing.slack[limit] = instance.capacity[limit] - taken


@kernel
def _bring_forward(instance: Instance, placing: Placing, order: Ints) -> None:
    for request in order:
        move(instance, placing, request, earliest_fit(instance, placing, request))
