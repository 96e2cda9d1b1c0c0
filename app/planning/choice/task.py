"""A problem under search, with the prices that guide it; and the same with fewer options."""

from math import floor, inf
from typing import NamedTuple, cast

import numpy as np

from app.planning.arrays import Flags
from app.planning.choice.best import Best
from app.planning.choice.floats import View, view_of
from app.planning.choice.lagrange import Lagrangian
from app.planning.choice.model import Selection
from app.planning.choice.parts import Part, narrow


class Task(NamedTuple):
    best: Best
    view: View
    lagrangian: Lagrangian

    def within(self, part: Part, best: Best) -> "Task":
        """The task of a part, at the same prices."""
        view, prices = view_of(part.choice), self.lagrangian
        lagrangian = Lagrangian.at(view, prices.duals[part.limits], prices.allowance_dual)
        best.tighten(lagrangian.bound)
        return Task(best, view, lagrangian)

    def narrowed(self, most_options: float = inf) -> "Task":
        """Less the options that their reduced costs rule out, and the dearest beyond a count.

        All that is found for the smaller task is passed up, in a form that holds for this one.
        """
        whole = self.best
        if (start := whole.selection) is None:
            start, unseen = whole.choice.first_option[:-1], -inf
            kept = np.ones(whole.choice.options, dtype=bool)
        else:
            kept, unseen = self._shortlist(start, most_options)
        part, held_gain = narrow(whole.choice, kept)
        best = Best(
            part.choice,
            on_selection=lambda own, _, found_by: whole.offer(part.put(own, start), found_by),
            on_bound=lambda bound: whole.tighten(floor(max(held_gain + bound, unseen))),
            until=whole.done,
            on_infeasible=whole.close,
        )
        best.offer(part.own(start), whole.found_by)
        return self.within(part, best)

    def _shortlist(self, start: Selection, most_options: float) -> tuple[Flags, float]:
        """The options to keep, and a bound on the better selections that hold any other."""
        # The start is scored again, since another thread may have changed the best by now.
        kept = self.lagrangian.could_beat(cast(int, self.best.choice.value(start)))
        costs, unseen = self.lagrangian.reduced_cost, -inf
        if kept.sum() > most_options:
            dearest = np.partition(costs, int(most_options))[int(most_options)]
            kept = (costs <= dearest) | (np.diff(self.view.first_use) == 0)
            unseen = self.lagrangian.value - dearest
        kept[start] = True
        return kept, float(unseen)
