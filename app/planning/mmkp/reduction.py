"""Smaller models inside an MMKP: with options fixed by their reduced costs, or one component."""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple, Self

import numpy as np

from app.planning.arrays import Flags, Ints, flags, members
from app.planning.mmkp.floats import FloatModel, float_model
from app.planning.mmkp.model import MMKP, MmkpIncumbent, Selection
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.relaxation.lagrangian import Lagrangian
from app.planning.search.incumbent import Incumbent, Value


@dataclass(frozen=True)
class Restriction:
    """A smaller model, and the indices that its groups, options and resources have in the whole."""

    model: MMKP
    groups: Ints
    options: Ints
    resources: Ints
    fixed_profit: int = 0
    """The profit of the groups that were fixed to one option and left out."""

    @classmethod
    def to_options(cls, whole: MMKP, kept: Flags) -> Self:
        """Keep some options, at least one per group. Drop the resources that can no longer bind."""
        free = np.add.reduceat(kept, whole.first_option[:-1], dtype=np.int64) > 1
        fixed, kept = np.flatnonzero(kept & ~free[whole.group_of]), kept & free[whole.group_of]
        rest = replace(whole.with_options(kept), capacity=whole.capacity - whole.loads(fixed))
        floats = float_model(rest)
        binding = floats.most_load > floats.capacity
        groups, options, resources = map(np.flatnonzero, (free, kept, binding))
        fixed_profit = int(whole.profit[fixed].sum())
        return cls(rest.with_resources(binding), groups, options, resources, fixed_profit)

    @classmethod
    def to_component(cls, whole: MMKP, groups: Ints, chains: Ints) -> Self:
        """Keep some groups and chains that share nothing with the others."""
        options = members(whole.first_option, groups)
        resources = members(whole.first_resource, chains)
        own = whole.with_options(flags(options, whole.options))
        own = own.with_resources(flags(resources, whole.resources))
        return cls(own, groups, options, resources)

    def project(self, whole: Selection) -> Selection:
        """This model's part of a selection. The model must hold the selected options."""
        return np.searchsorted(self.options, whole[self.groups])

    def lift(self, own: Selection, whole: Selection) -> Selection:
        """A copy of a selection of the whole, in which this model's groups follow `own`."""
        lifted = whole.copy()
        lifted[self.groups] = self.options[own]
        return lifted


class PricedModel(NamedTuple):
    """A model under search, and the duals that guide the search."""

    incumbent: MmkpIncumbent
    floats: FloatModel
    lagrangian: Lagrangian

    @property
    def is_sparse(self) -> bool:
        """Whether the resources are many, all hard, and many per entry of an average option."""
        model = self.incumbent.model
        if model.resources < PARAMS.fewest_sparse_resources or self.floats.max_excess.any():
            return False
        consumers = max(int(np.count_nonzero(np.diff(model.first_entry))), 1)
        needed = PARAMS.sparse_resources_per_entry * len(model.entry_resource) / consumers
        return model.resources > min(PARAMS.most_core_resources, needed)

    def restricted(self, restriction: Restriction, incumbent: MmkpIncumbent) -> "PricedModel":
        """A restriction at the same duals. Its incumbent gets the bound that they give."""
        floats, whole = float_model(restriction.model), self.lagrangian
        lagrangian = Lagrangian.at(floats, whole.duals[restriction.resources], whole.budget_dual)
        incumbent.tighten(min(lagrangian.bound, restriction.model.profit_bound))
        return PricedModel(incumbent, floats, lagrangian)

    def reduced(self, most_options: float = inf) -> "PricedModel":
        """Drop the options that their reduced costs rule out, and the costliest beyond a count.

        The smaller model passes up its solutions, and its bounds in a form that holds for this one.
        """
        whole = self.incumbent
        start, dropped_bound = whole.model.first_option[:-1], -inf
        kept = np.ones(whole.model.options, dtype=bool)
        if best := whole.best:
            start = best.solution
            kept, dropped_bound = self._shortlist(best.value, most_options)
            kept[start] = True
        restriction = Restriction.to_options(whole.model, kept)
        incumbent = Incumbent(
            restriction.model,
            start=(restriction.project(start), whole.found_by),
            parent=whole,
            lift=lambda own: restriction.lift(own, start),
            lift_bound=lambda bound: max(restriction.fixed_profit + bound, dropped_bound),
        )
        if not best and incumbent.best:
            whole.offer(start, ["greedy"])
        return self.restricted(restriction, incumbent)

    def _shortlist(self, value: Value, most_options: float) -> tuple[Flags, float]:
        """The options to keep, and a bound on the better selections that hold any other option."""
        kept, costs = self.lagrangian.could_beat(value), self.lagrangian.reduced_cost
        if kept.sum() <= most_options:
            return kept, -inf
        highest = np.partition(costs, int(most_options))[int(most_options)]
        kept = (costs <= highest) | (np.diff(self.floats.first_entry) == 0)
        return kept, float(self.lagrangian.value - highest)


def offer_changes(incumbent: MmkpIncumbent, old: Selection, new: Selection, step: str) -> None:
    """Offer an improvement of an earlier selection, which another thread may have improved too.

    The changes first go into the latest selection. If they clash with it, `new` competes alone.
    """
    if (latest := incumbent.best) is None:
        return
    steps = [*latest.found_by, step]
    if not incumbent.offer(np.where(new != old, new, latest.solution), steps):
        incumbent.offer(new, steps)
