"""Solve the LP relaxation by sifting: only options of small reduced cost enter GLOP's program.

See Bixby, Gregory, Lustig, Marsten and Shanno, "Very Large-Scale Linear Programming: A Case Study
in Combining Interior Point and Simplex Methods".
"""

from math import inf

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.lp import LinearProgram, LpSolution
from app.planning.mmkp.floats import FloatModel, spreads
from app.planning.mmkp.model import MMKP
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.relaxation.lagrangian import Lagrangian
from app.planning.search.budget import Budget, search_step


@search_step("sifting")
def sift(
    model: MMKP, floats: FloatModel, start: Lagrangian, budget: Budget
) -> tuple[Lagrangian, Floats | None]:
    """The best duals that were met, and the options' shares in the last solution, if any."""
    program = _RestrictedLp(model, floats, model.best_options(-start.reduced_cost))
    batch = 200 + 2 * model.resources
    best, shares, appeal = start, None, np.where(program.entered, -inf, -start.reduced_cost)
    while True:
        wanted = np.flatnonzero(appeal > -inf)
        program.enter(wanted[np.argsort(-appeal[wanted], kind="stable")[:batch]], budget)
        if (optimum := program.master.solve(budget)) is None:
            return best, shares
        latest, shares = program.lagrangian(optimum), program.shares(optimum)
        best = min(latest, best, key=lambda lagrangian: lagrangian.value)
        inside = np.where(program.entered, latest.reduced_cost, inf)
        appeal = np.minimum.reduceat(inside, floats.first_option[:-1])[floats.group_of]
        appeal -= latest.reduced_cost
        appeal[appeal <= 1e-9 * program.profit_unit] = -inf
        if (appeal == -inf).all():
            return best, shares


class _RestrictedLp:
    """The restricted LP. A column is a change from its group's `base` option.

    A resource's row balances its consumption against what the resource before it left over. The
    rows are those of the resources, then the excess budget, then the groups. All is scaled near 1.
    """

    def __init__(self, model: MMKP, floats: FloatModel, base: Ints) -> None:
        self._floats, self._base = floats, base
        self.entered = np.zeros(model.options, dtype=bool)
        self.entered[base] = True
        self._options: list[int] = []
        self.profit_unit = max(float(spreads(floats).mean()), 1.0)
        peak = np.ones(model.resources + 1)
        np.maximum.at(peak, floats.chain_end[floats.entry_resource], floats.consumption)
        self._unit = peak[floats.chain_end]
        self._budget_unit = (floats.budget_weight * self._unit).max(initial=1.0)
        room = (floats.capacity - model.loads(base).astype(float)) / self._unit
        added = room - np.where(
            floats.chain_end == np.roll(floats.chain_end, 1), np.roll(room, 1), 0
        )
        added[:1] = room[:1]
        tops = [floats.excess_budget / self._budget_unit] + [1.0] * model.groups
        self.master = LinearProgram([*added, *[-inf] * len(tops)], [*added, *tops])
        self._add_slack_and_excess()
        self._first_column = len(self.master)

    def enter(self, options: Ints, budget: Budget) -> None:
        floats = self._floats
        for option, group in zip(options.tolist(), floats.group_of[options].tolist(), strict=True):
            if budget.spent:
                return
            base = self._base[group]
            rows = self._entries(option)
            for row, amount in self._entries(base).items():
                rows[row] = rows.get(row, 0.0) - amount
            rows[len(self._unit) + 1 + group] = 1.0
            profit = (floats.profit[option] - floats.profit[base]) / self.profit_unit
            self.master.add_column(profit, rows.items())
            self._options.append(option)
            self.entered[option] = True

    def lagrangian(self, optimum: LpSolution) -> Lagrangian:
        resources = len(self._unit)
        prices = optimum.duals[:resources] * self.profit_unit / self._unit
        later = np.where(
            self._floats.chain_end > np.arange(resources) + 1, np.roll(prices, -1), 0.0
        )
        budget_dual = max(optimum.duals[resources] * self.profit_unit / self._budget_unit, 0.0)
        return Lagrangian.at(self._floats, (prices - later).clip(0), budget_dual)

    def shares(self, optimum: LpSolution) -> Floats:
        shares = np.zeros(len(self.entered))
        shares[self._options] = optimum.values[self._first_column :]
        shares[self._base] = 1 - np.add.reduceat(shares, self._floats.first_option[:-1])
        return shares.clip(0, 1)

    def _entries(self, option: int) -> dict[int, float]:
        entries = slice(*self._floats.first_entry[option : option + 2])
        resources = self._floats.entry_resource[entries]
        amounts = self._floats.consumption[entries] / self._unit[resources]
        return dict(zip(resources.tolist(), amounts.tolist(), strict=True))

    def _add_slack_and_excess(self) -> None:
        """A violation at the big-M penalty keeps the LP feasible, whichever options are in it."""
        floats, resources = self._floats, len(self._unit)
        prices = floats.excess_price * self._unit / self.profit_unit
        weights = floats.budget_weight * self._unit / self._budget_unit
        penalty = PARAMS.big_m * prices.max(initial=1.0)
        for resource in range(resources):
            slack = [(resource, 1.0), (resource + 1, -1.0)][: floats.chain_end[resource] - resource]
            excess = [(row, -amount) for row, amount in slack]
            self.master.add_column(0.0, slack)
            self.master.add_column(-penalty, excess)
            if most := floats.max_excess[resource] / self._unit[resource]:
                self.master.add_column(
                    -prices[resource], [*excess, (resources, weights[resource])], most
                )
