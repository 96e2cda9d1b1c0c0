"""Move requests between their options, and polish a solution with such moves."""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.promising.model.instance import Instance


class SolutionState(NamedTuple):
    """A selection that is being changed, and the stock that it leaves."""

    selection: Ints
    slack: Ints
    """The capacity of each resource, less its load."""


def state_of(instance: Instance, selection: Ints) -> SolutionState:
    """Return a state that holds a copy of a selection."""
    state = SolutionState(selection.copy(), np.zeros_like(instance.capacity))
    _load(instance, state)
    return state


def polished(instance: Instance, selection: Ints) -> Ints:
    """Move each request to its most profitable and earliest option that fits.

    One pass is enough, because a move never frees stock. The largest possible gains go first.
    """
    state = state_of(instance, selection)
    to_gain = instance.profit[instance.first_option[:-1]] - instance.profit[selection]
    _bring_forward(instance, state, np.argsort(-to_gain, kind="stable"))
    return state.selection


def restored(instance: Instance, wanted: Ints) -> Ints:
    """Give each request its wanted option if that fits, and else its last. Early ones go first."""
    state = state_of(instance, instance.first_option[1:] - 1)
    moving = np.flatnonzero(wanted != state.selection)
    _restore(
        instance, state, moving[np.argsort(instance.day[wanted[moving]], kind="stable")], wanted
    )
    return state.selection


@subroutine
def resource_of(instance: Instance, request: int, option: int, line: int) -> int:
    """Return the first resource that a line consumes under an option."""
    return int(
        instance.entry_resource[instance.first_entry[option] + line - instance.first_line[request]]
    )


@subroutine
def earliest_fit(instance: Instance, state: SolutionState, request: int) -> int:
    """Return the request's first option that fits beside the other requests' present options."""
    option, held = instance.first_option[request], state.selection[request]
    for line in range(instance.first_line[request], instance.first_line[request + 1]):
        resource = resource_of(instance, request, held, line)
        lowest = resource_of(instance, request, option, line)
        while resource > lowest and state.slack[resource - 1] >= instance.quantity[line]:
            resource -= 1
        while resource_of(instance, request, option, line) < resource:
            option += 1
        if option == held:
            break
    return int(option)


@subroutine
def move(instance: Instance, state: SolutionState, request: int, option: int) -> None:
    """Give a request another option, and update the slack."""
    for line in range(instance.first_line[request], instance.first_line[request + 1]):
        old = resource_of(instance, request, state.selection[request], line)
        new = resource_of(instance, request, option, line)
        for resource in range(min(old, new), max(old, new)):
            state.slack[resource] += (
                instance.quantity[line] if old < new else -instance.quantity[line]
            )
    state.selection[request] = option


@kernel
def _load(instance: Instance, state: SolutionState) -> None:
    """Compute the slack of the selection. It must be zero at the start."""
    for request, option in enumerate(state.selection):
        for line in range(instance.first_line[request], instance.first_line[request + 1]):
            resource = resource_of(instance, request, option, line)
            if resource < instance.first_resource[instance.item[line] + 1]:
                state.slack[resource] -= instance.quantity[line]
    for item in range(len(instance.first_resource) - 1):
        taken = 0
        for resource in range(instance.first_resource[item], instance.first_resource[item + 1]):
            taken -= state.slack[resource]
            state.slack[resource] = instance.capacity[resource] - taken


@kernel
def _bring_forward(instance: Instance, state: SolutionState, order: Ints) -> None:
    for request in order:
        move(instance, state, request, earliest_fit(instance, state, request))


@kernel
def _restore(instance: Instance, state: SolutionState, order: Ints, wanted: Ints) -> None:
    for request in order:
        if earliest_fit(instance, state, request) <= wanted[request]:
            move(instance, state, request, wanted[request])
