"""An MMKP as its independent components."""

from math import sqrt

import numpy as np

from app.planning.mmkp.model import MMKP, Selection
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.reduction import PricedModel, Restriction
from app.planning.search.decomposition import Component, Decomposition, bundled, components
from app.planning.search.incumbent import Incumbent, unchanged


class Components:
    """The components are numbered. There may be thousands, so each is built when first needed."""

    def __init__(self, whole: PricedModel) -> None:
        self._whole, model = whole, whole.incumbent.model
        self._members = _split(model)
        self._start = model.best_options(model.profit)
        if best := whole.incumbent.best:  # A group that consumes nothing keeps its best option.
            consumers = np.diff(model.first_entry[model.first_option]) > 0
            self._start[consumers] = best.solution[consumers]
        lagrangian, slack = whole.lagrangian, whole.floats.capacity - model.loads(self._start)
        self._group_loss = lagrangian.reduced_cost[self._start]
        self._chain_loss = np.bincount(
            model.chain_of, lagrangian.duals * slack.astype(float).clip(0)
        )
        self._built: dict[int, tuple[Restriction, PricedModel]] = {}
        count, steps = len(self._members), whole.incumbent.found_by
        self.decomposition = Decomposition(whole.incumbent, count, self._merge, steps)

    def unproved(self) -> list[int]:
        """The numbers of the components that are not yet built, or not yet proved."""
        incumbents = enumerate(self.decomposition.incumbents)
        return [at for at, incumbent in incumbents if not (incumbent and incumbent.proved)]

    def size(self, at: int) -> int:
        """A component's number of groups."""
        return len(self._members[at][0])

    def claim(self, at: int) -> float:
        """A component's claim on the time. It grows with its size, and with its part of the gap."""
        groups, chains = self._members[at]
        loss = self._group_loss[groups].sum() + self._chain_loss[chains].sum()
        return sqrt((len(groups) + 1) * (loss + 1))

    def __getitem__(self, at: int) -> PricedModel:
        if len(self._members) == 1:
            return self._whole
        if at not in self._built:
            restriction = Restriction.to_component(self._whole.incumbent.model, *self._members[at])
            incumbent = self.decomposition.incumbents[at] = Incumbent(
                restriction.model,
                start=(restriction.project(self._start), self._whole.incumbent.found_by),
                parent=self.decomposition,
                lift_bound=unchanged,
            )
            self._built[at] = restriction, self._whole.restricted(restriction, incumbent)
        return self._built[at][1]

    def _merge(self) -> Selection:
        selection = self._start.copy()
        for restriction, priced in list(self._built.values()):
            if best := priced.incumbent.best:
                selection[restriction.groups] = restriction.options[best.solution]
        return selection


def _split(model: MMKP) -> list[Component]:
    """The groups and the chains of each component. An excess budget ties all of them together."""
    chains = len(model.first_resource) - 1
    if model.excess_budget:
        return [(np.arange(model.groups), np.arange(chains))]
    edges = model.group_of[model.entry_option], model.chain_of[model.entry_resource]
    parts = components(*edges, model.groups, chains)
    return bundled(parts, _competing_groups, PARAMS.groups_per_bundle)


def _competing_groups(component: Component) -> int:
    groups, chains = component
    return len(groups) if len(chains) else 0
