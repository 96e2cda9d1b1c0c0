"""The linear relaxation, by sifting: only options of small reduced cost enter the simplex."""

from math import inf

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.lp import LinearProgram, LpSolution
from app.planning.choice.floats import View, spreads
from app.planning.choice.lagrange import Lagrangian
from app.planning.choice.model import Choice
from app.planning.search.budget import Budget

#: The price of breaking a limit by a typical amount, as a multiple of the dearest honest price.
_BREACH = 1e4


def sift(
    choice: Choice, view: View, start: Lagrangian, budget: Budget
) -> tuple[Lagrangian, Floats | None]:
    """The best duals that were met, and the options' shares in the last solution, if any."""
    if budget.spent:
        return start, None
    program = _Program(choice, view, choice.best_options(-start.reduced_cost))
    batch = 200 + 2 * choice.limits
    best, shares, urge = start, None, np.where(program.entered, -inf, -start.reduced_cost)
    while True:
        wanted = np.flatnonzero(urge > -inf)
        program.enter(wanted[np.argsort(-urge[wanted], kind="stable")[:batch]], budget)
        if (optimum := program.master.solve(budget)) is None:
            return best, shares
        latest, shares = program.lagrangian(optimum), program.shares(optimum)
        best = min(latest, best, key=lambda lagrangian: lagrangian.value)
        inside = np.where(program.entered, latest.reduced_cost, inf)
        urge = np.minimum.reduceat(inside, view.first_option[:-1])[view.group_of]
        urge -= latest.reduced_cost
        urge[urge <= 1e-9 * program.gain_unit] = -inf
        if (urge == -inf).all():
            return best, shares


class _Program:
    """A column is a change from its group's `base` option, so a settled group has none.

    A limit's row balances what is used there against what the limit before it left over. The rows
    are those of the limits, then the allowance, then the groups. All is scaled to be near 1.
    """

    def __init__(self, choice: Choice, view: View, base: Ints) -> None:
        self._view, self._base = view, base
        self.entered = np.zeros(choice.options, dtype=bool)
        self.entered[base] = True
        self._options: list[int] = []
        self.gain_unit = max(float(spreads(view).mean()), 1.0)
        peak = np.ones(choice.limits + 1)
        np.maximum.at(peak, view.chain_end[view.use_limit], view.use_amount)
        self._unit = peak[view.chain_end]
        self._allowance_unit = (view.allowance_weight * self._unit).max(initial=1.0)
        room = (view.capacity - choice.loads(base).astype(float)) / self._unit
        added = room - np.where(view.chain_end == np.roll(view.chain_end, 1), np.roll(room, 1), 0)
        added[:1] = room[:1]
        tops = [view.allowance / self._allowance_unit] + [1.0] * choice.groups
        self.master = LinearProgram([*added, *[-inf] * len(tops)], [*added, *tops])
        self._add_slack_and_excess()
        self._first_column = len(self.master)

    def enter(self, options: Ints, budget: Budget) -> None:
        view = self._view
        for option, group in zip(options.tolist(), view.group_of[options].tolist(), strict=True):
            if budget.spent:
                return
            base = self._base[group]
            rows = self._uses(option)
            for row, amount in self._uses(base).items():
                rows[row] = rows.get(row, 0.0) - amount
            rows[len(self._unit) + 1 + group] = 1.0
            gain = (view.gain[option] - view.gain[base]) / self.gain_unit
            self.master.add_column(gain, rows.items())
            self._options.append(option)
            self.entered[option] = True

    def lagrangian(self, optimum: LpSolution) -> Lagrangian:
        limits = len(self._unit)
        prices = optimum.duals[:limits] * self.gain_unit / self._unit
        later = np.where(self._view.chain_end > np.arange(limits) + 1, np.roll(prices, -1), 0.0)
        allowance_dual = max(optimum.duals[limits] * self.gain_unit / self._allowance_unit, 0.0)
        return Lagrangian.at(self._view, (prices - later).clip(0), allowance_dual)

    def shares(self, optimum: LpSolution) -> Floats:
        shares = np.zeros(len(self.entered))
        shares[self._options] = optimum.values[self._first_column :]
        shares[self._base] = 1 - np.add.reduceat(shares, self._view.first_option[:-1])
        return shares.clip(0, 1)

    def _uses(self, option: int) -> dict[int, float]:
        uses = slice(*self._view.first_use[option : option + 2])
        limits = self._view.use_limit[uses]
        amounts = self._view.use_amount[uses] / self._unit[limits]
        return dict(zip(limits.tolist(), amounts.tolist(), strict=True))

    def _add_slack_and_excess(self) -> None:
        """A breach at a steep price keeps the program feasible, whichever options have entered."""
        view, limits = self._view, len(self._unit)
        prices = view.excess_price * self._unit / self.gain_unit
        weights = view.allowance_weight * self._unit / self._allowance_unit
        breach = _BREACH * prices.max(initial=1.0)
        for limit in range(limits):
            slack = [(limit, 1.0), (limit + 1, -1.0)][: view.chain_end[limit] - limit]
            excess = [(row, -amount) for row, amount in slack]
            self.master.add_column(0.0, slack)
            self.master.add_column(-breach, excess)
            if most := view.max_excess[limit] / self._unit[limit]:
                self.master.add_column(-prices[limit], [*excess, (limits, weights[limit])], most)
