"""`auto` and `cpsat` for split lots, and the answer where no plan exists."""

from decimal import Decimal
from functools import partial

import numpy as np

from app.planning.scheduling.explain.conflicts import Shortage, capacity_conflict, no_plan_found
from app.planning.scheduling.model.scaling import scale
from app.planning.scheduling.model.split import SplitIncumbent, SplitSolution
from app.planning.scheduling.model.unsplit import Lots, Solution
from app.planning.scheduling.schema.normal_form import Slot
from app.planning.scheduling.search import SplitSearch
from app.planning.scheduling.solver.front import Solver, find_best
from app.planning.scheduling.solver.split.flows import hour_values
from app.planning.scheduling.solver.split.minimise import minimise, minimise_by_cpsat
from app.planning.scheduling.solver.split.plant import plant_of
from app.planning.scheduling.solver.unsplit import minimise as unsplit
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Incumbent


def auto(search: SplitSearch, share: float) -> None:
    """Look for the best plan in a `share` of the time, or in all of it while there is no plan."""
    closest = _prepare(search)
    only_splits = search.problem.rules_in_use() == {"split_lots"}
    other = partial(_solve_unsplit, search) if only_splits else None
    solve = partial(minimise, start=search.start, closest=closest, unsplit_solver=other)
    if not find_best(search, solve, share):
        _add_conflict(search, closest, minimise)
    elif closest.best and not search.best:
        search.warnings.append(no_plan_found(search.form, _extra_hours(search, closest)))


def cpsat(search: SplitSearch) -> None:
    """The same as `auto`, with CP-SAT alone."""
    closest = _prepare(search)
    if not find_best(search, minimise_by_cpsat, 1):
        _add_conflict(search, closest, minimise_by_cpsat)


def solver_for_front(search: SplitSearch) -> Solver:
    """The annealing knows no budget for overtime, so it gets a cap per resource instead.

    The caps share out the budget as the nearest plan above the budget spreads its overtime.
    """

    def solve(incumbent: SplitIncumbent, budget: Budget) -> None:
        model, front = incumbent.model, search.snapshot()
        if model.overtime_budget is None:
            minimise(incumbent, budget)
            return
        most = model.overtime_budget.most
        minimise(incumbent, budget.share(1 / 3))
        above = [at for at, cost in enumerate(front.secondary) if cost > most]
        if above and not incumbent.done():
            start, cost = front.entries[above[0]].solution, int(front.secondary[above[0]])
            rationed = search.model.rationed(model.overtime(start) * most // cost)
            minimise(Incumbent(rationed, parent=incumbent), budget, start=start)
            minimise(incumbent, budget)

    return solve


@search_step("unsplit-start")
def _solve_unsplit(search: SplitSearch, incumbent: SplitIncumbent, budget: Budget) -> None:
    """A plan without split lots is also a plan here.

    Its solver is strong on listed items, and where so many items share the hours that whole lots
    can fill them almost exactly.
    """
    model, resolutions = scale(search.problem)
    sizes = zip(resolutions.quantity, search.resolutions.quantity, strict=True)
    steps = np.array([int(unit / step) for unit, step in sizes], dtype=np.int64)

    def lift(solution: Solution) -> SplitSolution:
        lots, made = Lots.of(solution.made), np.zeros_like(search.model.least)
        made[lots.item, lots.start] = model.demands.sizes(lots) * steps[lots.item]
        return SplitSolution(solution.picks, made)

    unsplit.minimise(Incumbent(model, parent=incumbent, lift=lift), budget)


def _prepare(search: SplitSearch) -> SplitIncumbent:
    """Return an incumbent for the solution with the fewest hours above the caps."""
    search.savings = partial(hour_values, plant_of(search.model))
    return Incumbent(search.model.shortfall(), bound=0)


def _add_conflict(search: SplitSearch, closest: SplitIncumbent, solve: Solver) -> None:
    model, budget = search.model, search.budget
    with budget.statistics.measure("conflict"):
        solve(closest, budget.share(0.7))
        start = (closest.best.solution, closest.found_by) if closest.best else None
        late = Incumbent(model.lateness(), bound=0, start=start)
        if start:
            late.offer(SplitSolution(start[0].picks, 0 * model.least), [])
        solve(late, budget)
        extra, least = _extra_hours(search, closest), Decimal(0)
        if closest.best:
            least = -int(closest.bound) * search.resolutions.hours
        unmet = _unmet(search, late.best.solution) if late.best else []
        search.conflicts.append(
            capacity_conflict(search.form, None if late.infeasible else unmet, extra, least)
        )


def _extra_hours(search: SplitSearch, closest: SplitIncumbent) -> dict[Slot, Decimal]:
    hours = search.model.overload(closest.best.solution) if closest.best else np.zeros(0)
    hour, periods = search.resolutions.hours, search.model.periods
    return {divmod(at, periods): hours[at] * hour for at in np.flatnonzero(hours).tolist()}


def _unmet(search: SplitSearch, solution: SplitSolution) -> list[Shortage]:
    """The first shortage of each item that must not be late."""
    stock, periods = search.model.stock(solution), search.problem.periods
    unmet = []
    for at in np.flatnonzero((stock < 0).any(axis=1) & ~search.model.may_owe).tolist():
        item, period = search.form.items[at], int((stock[at] < 0).argmax())
        unmet.append((item.id, periods[period].id, -int(stock[at, period]) * item.step))
    return unmet
