"""The exact model for CP-SAT: a setup, a quantity, a stock and a backlog in each period."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from app.planning.arrays import Ints
from app.planning.backends.cpsat import IntegerProgram, Terms, magnitude, plus, times, value_of
from app.planning.scheduling.model.split import SplitIncumbent, SplitModel, SplitSolution
from app.planning.scheduling.solver.split.params import PARAMS
from app.planning.search.budget import Budget, search_step


@search_step("lot-sizing-cpsat")
def solve_by_cpsat(incumbent: SplitIncumbent, budget: Budget) -> None:
    """Improve the incumbent and its bound until it is done or the budget is spent."""
    formulation = _Formulation(incumbent.model)
    for item in range(len(incumbent.model.need)):
        if budget.spent:
            return
        formulation.add_item(item)
    formulation.add_resources()
    if incumbent.best:
        formulation.hint(incumbent.best.solution)
    formulation.program.improve(
        incumbent, formulation.solution, ["cpsat"], budget, linearization_level=2
    )


class _Formulation:
    def __init__(self, model: SplitModel) -> None:
        self.model, self.program = model, IntegerProgram()
        self._lots: dict[tuple[int, int], tuple[Terms, Terms]] = {}
        """The setup and the quantity of each possible lot, by route and period."""
        self._hours: list[Terms] = [[] for _ in model.capacity]
        self._costs: Terms = []
        self._options = [self.program.integer(1) for _ in model.option_cost]
        for first, end in pairwise(model.first_option.tolist()):
            self.program.cp.add_exactly_one(o[0].variable for o in self._options[first:end])
        for option, cost, hours in zip(
            self._options, model.option_cost, model.option_hours, strict=True
        ):
            self._costs += times(cost, option)
            for period, workload in enumerate(hours):
                self._hours[period] += times(workload, option)

    def add_item(self, item: int) -> None:
        model, program = self.model, self.program
        routes, need = range(*model.first_route[item : item + 2]), [0, *model.need[item].tolist()]
        # No optimal plan makes more in total than this.
        top = max(need) + int(model.least[routes].max(initial=1)) - 1
        stocks: list[Terms] = [[]]
        backlogs: list[Terms] = [[]]
        for period, (before, now) in enumerate(pairwise(need)):
            stock, backlog = (
                program.integer(top - now),
                program.integer(now * int(model.may_owe[item])),
            )
            balance = [*stocks[-1], *backlog, *times(-1, stock + backlogs[-1])]
            balance += plus(self._add_lot(route, period) for route in routes)
            program.at_most(balance, now - before)
            program.at_most(times(-1, balance), before - now)
            self._costs += times(model.holding_cost[item], stock)
            self._costs += times(model.backlog_cost[item, period], backlog)
            stocks.append(stock)
            backlogs.append(backlog)
        if model.least.size <= PARAMS.most_setups_with_cuts:
            for cut in self._cuts(routes, need, stocks, backlogs):
                program.at_most(cut, 0)

    def add_resources(self) -> None:
        model, program, budget = self.model, self.program, self.model.overtime_budget
        spent: Terms = []
        for at, hours in enumerate(self._hours):
            most = max(magnitude(hours) - model.capacity[at], 0)
            most = min(most, model.max_overtime[at]) if model.capped[at] else most
            overtime = program.integer(most)
            program.at_most(hours + times(-1, overtime), model.capacity[at])
            self._costs += times(model.overtime_price[at], overtime)
            spent += times(budget.weight[at], overtime) if budget else []
        if budget:
            program.at_most(spent, budget.most)
        program.maximise(times(-1, self._costs), -model.fixed_cost)

    def hint(self, solution: SplitSolution) -> None:
        for pick in solution.picks.tolist():
            self.program.hint(self._options[pick], 1)
        for lot, (setup, quantity) in self._lots.items():
            made = int(min(solution.made[lot], self.model.most[lot]))
            self.program.hint(setup, int(made > 0))
            self.program.hint(quantity, made)

    def solution(self, values: Ints) -> SplitSolution:
        own, made = values.tolist(), np.zeros_like(self.model.least)
        for lot, (_, quantity) in self._lots.items():
            made[lot] = value_of(quantity, own)
        return SplitSolution(np.flatnonzero([value_of(each, own) for each in self._options]), made)

    def _add_lot(self, route: int, period: int) -> Terms:
        model, program, lot = self.model, self.program, (route, period)
        if not (most := int(self.model.most[lot])):
            return []
        setup, quantity = self._lots[lot] = program.integer(1), program.integer(most)
        program.at_most(quantity + times(-most, setup), 0)
        program.at_most(times(int(model.least[lot]), setup) + times(-1, quantity), 0)
        hours = times(model.setup_time[lot], setup) + times(model.unit_time[route], quantity)
        self._hours[model.resource[lot]] += hours
        self._costs += times(model.setup_cost[lot], setup) + times(model.unit_cost[route], quantity)
        return quantity

    def _cuts(
        self, routes: range, need: list[int], stocks: list[Terms], backlogs: list[Terms]
    ) -> Iterator[Terms]:
        """A lot clears backlog, serves the next few periods, or is still in stock after them.

        These are (l, S) inequalities. See Barany, Van Roy and Wolsey, "Strong Formulations for
        Multi-Item Capacitated Lot Sizing".
        """
        for route in routes:
            for period in range(len(need) - 1):
                if (route, period) in self._lots:
                    setup, quantity = self._lots[route, period]
                    for end in range(period + 1, min(period + 1 + PARAMS.cut_periods, len(need))):
                        served = (
                            times(need[end] - need[period], setup)
                            if need[end] > need[period]
                            else []
                        )
                        yield quantity + times(-1, served + stocks[end] + backlogs[period])
