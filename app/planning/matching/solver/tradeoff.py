"""The trade-off of value against waste: each component's Pareto front, and their sum."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import takewhile
from threading import Lock
from time import monotonic
from typing import NamedTuple, Self, TypeVar

import numpy as np

from app.planning.arrays import Flags, Ints, IntTable
from app.planning.matching.model.instance import ORDER, SLAB, Instance
from app.planning.matching.model.objective import Objective, Point
from app.planning.matching.solver.component import ComponentSolver
from app.planning.matching.solver.components import MatchingComponents
from app.planning.matching.solver.params import PARAMS
from app.planning.search.budget import Budget, search_step
from app.planning.search.decomposition import components
from app.planning.search.pareto import Front, combine, thin
from app.planning.search.portfolio import Task, share_out
from app.planning.search.throttle import Throttle
from app.planning.search.tradeoff import fill_gaps, find_corners

T = TypeVar("T")


class _FrontEntry(NamedTuple):
    cuts: IntTable
    found_by: Sequence[str]
    point: Point


class _ComponentFront:
    """Solves one component at other prices of waste and under caps, with the same patterns."""

    def __init__(self, solver: ComponentSolver, points: int, on_change: Callable[[], None]) -> None:
        self.solver, self.complete = solver, False
        self._front: Front[_FrontEntry] = Front()
        self._points, self._on_change, self._lock = points, on_change, Lock()
        self._add_best(solver)

    def snapshot(self) -> Front[_FrontEntry]:
        with self._lock:
            return self._front.copy()

    def trace(self, budget: Budget) -> None:
        seconds = max(budget.remaining / self._points / 4, PARAMS.least_seconds_per_cap)
        self._find_corners(budget.share(PARAMS.corner_share))
        with budget.statistics.measure("waste-caps"):
            self.complete = fill_gaps(self._front, self._within, seconds, budget)

    def add_subsets(self, solver: ComponentSolver, budget: Budget) -> None:
        """Add the solutions that cut more or fewer of the slabs of the solver's best solution."""
        with budget.statistics.measure("trade-off"):
            cuts, found_by = solver.with_every_slab_cut(), [*solver.incumbent.found_by, "trade-off"]
            for point, kept in subsets(solver.objective, cuts, self._points):
                if not self._front.covers(-point.value, point.waste):
                    self._add(_FrontEntry(cuts[kept], found_by, point))
        self._on_change()

    def _add_best(self, solver: ComponentSolver) -> None:
        if best := solver.incumbent.best:
            point = solver.objective.point(best.solution)
            self._add(_FrontEntry(best.solution, best.found_by, point))

    def _add(self, entry: _FrontEntry) -> None:
        if entry.point.waste <= self.solver.instance.max_waste:
            with self._lock:
                self._front.add(-entry.point.value, entry.point.waste, entry)

    @search_step("waste-prices")
    def _find_corners(self, budget: Budget) -> None:
        fullest = int(self.solver.instance.groups.capacity.max(initial=1))
        steepest = self.solver.objective.highest_value_rate * min(fullest, PARAMS.steepest_price)
        find_corners(
            self._front, self._at_price, Fraction(steepest + 1), PARAMS.corner_solves, budget
        )

    def _at_price(self, price: Fraction, budget: Budget) -> None:
        denominator = PARAMS.price_precision // (self.solver.objective.highest_value_rate + 1) + 1
        objective = Objective(self.solver.instance, price.limit_denominator(denominator))
        self._solve(objective, max(self._front, key=lambda e: objective.value_at(e.point)), budget)

    def _within(self, cap: int | None, budget: Budget) -> bool:
        instance = self.solver.instance
        if cap is not None and cap < instance.max_waste:
            instance = instance._replace(max_waste=cap)
        start = self._front.within(instance.max_waste)
        return self._solve(Objective(instance, Fraction(0)), start, budget)

    def _solve(self, objective: Objective, start: _FrontEntry | None, budget: Budget) -> bool:
        incumbent = objective.incumbent(start=start and (start.cuts, start.found_by))
        solver, first = ComponentSolver(incumbent, self.solver.subsolvers), incumbent.best
        budget = budget.until(incumbent.done)
        solver.pattern_search(budget.share(PARAMS.trade_off_pattern_share))
        solver.local_search(budget)
        if incumbent.best is not first:
            self._add_best(solver)
            self.add_subsets(solver, budget)
        return incumbent.proved


class MatchingTradeOff:
    """The fronts of components that all have a solution. Use it in a `with` block.

    A first, rough front is offered to the search at once.
    """

    def __init__(self, components: MatchingComponents) -> None:
        self._components, self._search = components, components.search
        wanted = max(2 * self._search.options.max_plans, PARAMS.fewest_front_points)
        self._points = min(wanted, PARAMS.most_front_points)
        self._sums = Throttle(self._offer_sum)
        self._fronts = [
            _ComponentFront(solver, self._points, self._sums.request)
            for solver in components.solvers
        ]
        for front in self._in_time(self._fronts):
            front.add_subsets(front.solver, self._search.budget)
        self._sums.run_now()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._sums.close()

    def trace(self, budget: Budget) -> None:
        """Search in rounds, so that a component which needs longer gets the time that is left."""
        while not self._search.front_complete:
            if (seconds := budget.remaining - 2 * self._sums.seconds) <= 0:
                break
            tasks = [Task(own.trace, own.solver.size) for own in self._fronts if not own.complete]
            share_out(tasks, budget.within(seconds))
            self._sums.run_now()
            if not tasks:
                break

    def _in_time(self, items: Iterable[T]) -> Iterator[T]:
        until = monotonic() + self._search.budget.remaining + PARAMS.grace_seconds
        return takewhile(lambda _: monotonic() < until, items)

    def _offer_sum(self) -> None:
        """Offer an even spread of the points on the Pareto sum of the fronts."""
        search, complete = self._search, all(front.complete for front in self._fronts)
        fronts = [front.snapshot() for front in self._fronts]
        wanted = PARAMS.most_front_points if complete else 8 * self._points
        picks, exact = combine(fronts, min(wanted, PARAMS.most_front_cells // len(fronts)))
        sums = np.zeros((len(picks), 2), dtype=object)
        for front, pick in zip(fronts, picks.T, strict=True):
            sums += np.array([front.primary, front.secondary], dtype=object).T[pick]
        allowed = sums[:, 1] <= search.instance.max_waste
        if not allowed.any():
            return
        picks, (losses, wastes), known = picks[allowed], sums[allowed].T, search.snapshot()
        best = int(np.argmax(search.model.value_at(Point(-losses, wastes))))
        rows = thin(losses.tolist(), wastes.tolist(), best, search.options.max_plans)
        if complete and exact:
            # These points dominate every earlier solution of the archive that is not on the front.
            rows += [bisect_right(wastes, waste) - 1 for waste in known.secondary]
        missing = {row: None for row in rows if not known.covers(losses[row], wastes[row])}
        for row in self._in_time(list(missing)):
            entries = [front.entries[at] for front, at in zip(fronts, picks[row], strict=True)]
            steps = dict.fromkeys(step for entry in entries for step in entry.found_by)
            cuts = self._components.merge([entry.cuts for entry in entries])
            search.offer(cuts, steps, on_front=complete and exact)
            del missing[row]
        if complete and exact and not missing:
            search.prove_front()


def subsets(objective: Objective, cuts: IntTable, most: int) -> Iterator[tuple[Point, Flags]]:
    """Up to `most` points, each with a mask of the cuts that it keeps."""
    instance, (values, wastes) = objective.instance, objective.by_slab(cuts)
    units = [slabs for slabs in _droppable(instance, cuts) if wastes[slabs].any()]
    unit_of = np.full(len(wastes), len(units))
    savings = np.zeros((len(units), 2), dtype=object)
    choices: list[Front[None]] = []
    for at, slabs in enumerate(units):
        unit_of[slabs] = at
        savings[at] = values[slabs].sum(), wastes[slabs].sum()
        choices.append(Front())
        choices[-1].add(savings[at, 0], -savings[at, 1], None)  # Entry 0 leaves them uncut.
        choices[-1].add(0, 0, None)
    kept = np.pad(combine(choices, most)[0] > 0, ((0, 0), (0, 1)), constant_values=True)
    points = np.array([values.sum(), wastes.sum()], dtype=object) - ~kept[:, :-1] @ savings
    for point, keeps in zip(points.tolist(), kept, strict=True):
        yield Point(*point), keeps[unit_of[cuts[:, SLAB]]]


def _droppable(instance: Instance, cuts: IntTable) -> Iterator[Ints]:
    """The sets of slabs that can be left uncut. Those that share an order form one set, if
    that order is complete or has holes.
    """
    orders, opened = instance.orders, instance.groups.opened[instance.slabs.group]
    ties = cuts[((orders.least > 0) | (orders.remainder["piece_max"] > 0))[cuts[:, ORDER]]]
    tied, tie = np.unique(ties[:, ORDER], return_inverse=True)
    for slabs, shared in components(ties[:, SLAB], tie, len(opened), len(tied)):
        if not (opened[slabs].any() or orders.required[tied[shared]].any()):
            yield slabs
