"""A matching problem as its components, which share the time and the threads."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from statistics import fmean
from typing import Self

import numpy as np

from app.planning.arrays import IntTable, members, starts_of
from app.planning.matching.model.aggregation import OrderAggregation
from app.planning.matching.model.instance import ORDER, SLAB, renumber, split
from app.planning.matching.model.objective import Objective
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import ComponentSolver, Subsolvers
from app.planning.matching.solver.params import PARAMS
from app.planning.search.budget import Budget
from app.planning.search.decomposition import Decomposition
from app.planning.search.incumbent import unchanged
from app.planning.search.portfolio import Rounds, Task, search_and_prove, share_out, together

#: A method of `ComponentSolver`.
Step = Callable[[ComponentSolver, Budget], object]

ALL_STEPS = (ComponentSolver.pattern_search, ComponentSolver.local_search)


class MatchingComponents:
    """The components of the instance with aggregated orders. Use them in a `with` block.

    Each component gets its part of the baseline and a greedy solution at once. It keeps to
    `max_waste` only by itself, so with `as_one` the whole instance is the only component.
    """

    def __init__(self, search: MatchingSearch, *, as_one: bool = False) -> None:
        self.search, budget = search, search.budget
        self.solvers: list[ComponentSolver] = []
        with budget.statistics.measure("decomposition"):
            self._aggregation = OrderAggregation(search.instance, search.baseline.cuts)
            whole, wanted = self._aggregation.instance, search.options.time_limit
            most = np.clip(int(PARAMS.components_per_second * wanted), *PARAMS.component_range)
            self._instances = [whole] if as_one else split(whole, int(most)) or [whole]
            patterns = PARAMS.pool_patterns_per_second * float(wanted) * budget.threads
            patterns = min(patterns, PARAMS.most_pool_patterns)
            self._decomposition = Decomposition(search, len(self._instances), self._merge_best)
            for at, instance in enumerate(self._instances):
                objective = Objective(instance)
                incumbent = objective.incumbent(parent=self._decomposition, lift_bound=unchanged)
                self._decomposition.incumbents[at] = incumbent
                share = (len(instance.groups.capacity) + 1) / (len(whole.groups.capacity) + 1)
                size = int(np.clip(share * patterns, *PARAMS.pool_size_range))
                self.solvers.append(
                    ComponentSolver(incumbent, Subsolvers(objective, budget.seed, size))
                )
        if len(search.baseline.start):
            with budget.statistics.measure("baseline"):
                self._start_from_baseline()
        with budget.statistics.measure("greedy"):
            for solver in self.solvers:
                solver.greedy()
        self._decomposition.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._decomposition.__exit__()

    @property
    def best_cuts(self) -> list[IntTable] | None:
        """The best solution of each component, or None while some component has none."""
        cuts = [best.solution for solver in self.solvers if (best := solver.incumbent.best)]
        return cuts if len(cuts) == len(self._instances) else None

    def merge(self, solutions: Sequence[IntTable]) -> IntTable:
        """Join one solution per component into a solution of the search's instance."""
        cuts = [
            renumber(own, instance.slabs.source, instance.orders.source)
            for own, instance in zip(solutions, self._instances, strict=True)
        ]
        return self._aggregation.disaggregate(np.concatenate(cuts))

    def start_from_archive(self) -> None:
        """Give the search's best solution to the only component."""
        (solver,) = self.solvers
        if best := self.search.best:
            solver.incumbent.offer(self._aggregation.aggregate(best.solution), best.found_by)

    def run_once(self, step: Step, budget: Budget) -> None:
        """Run a step on each open component, with time in proportion to the component's size."""
        share_out(self._open_tasks([step]), budget)
        self._decomposition.flush()

    def run_to_end(self, step: Step, budget: Budget) -> None:
        """Run a step to its end on each open component, so that no result depends on the clock."""
        calls = [partial(task.work, budget.alone()) for task in self._open_tasks([step])]
        together(calls, budget.threads)
        self._decomposition.flush()

    def solve(self, steps: Sequence[Step], budget: Budget) -> None:
        """Run the steps side by side, in rounds of growing length, until no component is open."""
        if tasks := self._open_tasks(steps):
            per_slab = PARAMS.first_round_seconds / fmean(task.size for task in tasks)
            rounds = Rounds(per_slab + PARAMS.first_round_seconds_per_slab, PARAMS.round_growth)
            search_and_prove(partial(self._open_tasks, steps), rounds, budget)
            self._decomposition.flush()

    def optimise(self, budget: Budget) -> None:
        """Solve the components' LPs, whose duals guide the other steps, and then run all steps."""
        self.run_once(ComponentSolver.relax, budget.share(PARAMS.root_share))
        self.solve(ALL_STEPS, budget)

    def _start_from_baseline(self) -> None:
        cuts = self._aggregation.aggregate(self.search.baseline.start)
        first_cut = starts_of(cuts[:, SLAB], len(self.search.instance.slabs.group))
        for solver, instance in zip(self.solvers, self._instances, strict=True):
            own = cuts[members(first_cut, instance.slabs.source)]
            own[:, SLAB] = np.searchsorted(instance.slabs.source, own[:, SLAB])
            own[:, ORDER] = np.searchsorted(instance.orders.source, own[:, ORDER])
            solver.start_from(own)

    def _open_tasks(self, steps: Sequence[Step]) -> list[Task]:
        def run(step: Step, solver: ComponentSolver, budget: Budget) -> None:
            step(solver, budget.until(solver.incumbent.done))

        still_open = [solver for solver in self.solvers if not solver.incumbent.done()]
        return [
            Task(partial(run, step, own), claim * _weight(step, own))
            for own, claim in zip(still_open, _claims(still_open), strict=True)
            for step in steps
        ]

    def _merge_best(self) -> IntTable | None:
        return self.merge(cuts) if (cuts := self.best_cuts) else None


def _weight(step: Step, solver: ComponentSolver) -> float:
    """The dives in a pool do more for the plan than the local search, so they get more time."""
    yields = step is ComponentSolver.local_search and solver.pool.active
    return PARAMS.local_search_weight_beside_pool if yields else 1.0


def _claims(solvers: Sequence[ComponentSolver]) -> list[float]:
    """Each component's claim on the time, by its size and its gap. They add up to the sizes."""
    sizes = np.array([solver.size for solver in solvers], dtype=float)
    gaps = np.array([solver.incumbent.bound - solver.incumbent.value for solver in solvers], float)
    if all(solver.relaxed for solver in solvers) and 0 < gaps.sum() < inf:
        sizes += PARAMS.gap_share * (gaps * sizes.sum() / gaps.sum() - sizes)
    claims: list[float] = sizes.tolist()
    return claims
