"""Solve one model, whatever its objective: the total cost, a point of the front, or a shortfall."""

from functools import partial
from math import inf

import numpy as np

from app.planning.mmkp.exact.cpsat import solve_by_cpsat
from app.planning.mmkp.solve import optimise
from app.planning.scheduling.model.unsplit import UnsplitIncumbent
from app.planning.scheduling.schema.limits import MOST_CPSAT_LOTS, MOST_SCHEDULES
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.unsplit.bound import Pricing, ignoring_capacity
from app.planning.scheduling.solver.unsplit.candidates import Listed, subproblem
from app.planning.scheduling.solver.unsplit.generation import generate_columns
from app.planning.scheduling.solver.unsplit.network import PathNetwork
from app.planning.scheduling.solver.unsplit.paths import arcs_within
from app.planning.scheduling.solver.unsplit.pool import search_pool
from app.planning.search.budget import Budget, search_step
from app.planning.search.portfolio import search_and_prove, with_proof

_MOST_OPTIONS = MOST_SCHEDULES + MOST_CPSAT_LOTS

_improve = search_step("pool-search")(search_pool)
_find_feasible = search_step("softened-search")(search_pool)


def minimise(incumbent: UnsplitIncumbent, budget: Budget) -> None:
    """Improve the incumbent and its bound until it is done or the budget is spent."""
    model, budget = incumbent.model, budget.until(incumbent.done)
    if budget.spent:
        return
    if not len(model.demands):
        optimise(subproblem(incumbent, Listed(model), complete=True), budget)
        return
    softened = UnsplitIncumbent(model.softened(PARAMS.softening_factor), parent=incumbent)
    _, pricing = generate_columns(incumbent, budget.share(PARAMS.generation_share), softened)

    def search(rng: np.random.Generator, turn: Budget) -> None:
        while not turn.spent:
            if incumbent.best:
                _improve(incumbent, pricing, rng, turn)
            else:
                _find_feasible(softened, pricing, rng, turn)

    def prove(turn: Budget) -> None:
        most_options = min(int(turn.remaining * PARAMS.proof_options_per_second), _MOST_OPTIONS)
        _prove(incumbent, pricing, most_options, turn.alone())

    prove(budget.within(PARAMS.first_proof_seconds))
    rngs = (np.random.default_rng([budget.seed, thread]) for thread in range(budget.threads))
    tasks = with_proof([partial(search, rng) for rng in rngs], prove)
    search_and_prove(lambda: tasks, PARAMS.rounds, budget)


def minimise_by_cpsat(incumbent: UnsplitIncumbent, budget: Budget) -> None:
    """The same as `minimise`, with CP-SAT alone."""
    budget = budget.until(incumbent.done)
    if not budget.spent:
        pricing = ignoring_capacity(incumbent.model)
        incumbent.tighten(-inf if pricing.has_item_without_path else pricing.bound)
        _prove(incumbent, pricing, _MOST_OPTIONS, budget)


@search_step("network-cpsat")
def _prove(
    incumbent: UnsplitIncumbent, pricing: Pricing, most_options: int, budget: Budget
) -> None:
    """Give CP-SAT the schedules and arcs that reduced-cost fixing leaves, unless they are many."""
    gap = -float(incumbent.value) - pricing.least_cost
    schedules = pricing.reduced_cost <= gap
    arcs = arcs_within(pricing.graphs, gap, most_options - int(schedules.sum()))
    if arcs is not None:
        paths = PathNetwork(incumbent.model, schedules, arcs)
        network = subproblem(incumbent, paths, complete=True)
        # Only at this level does a single worker put all flow constraints into its LP relaxation.
        solve_by_cpsat(network, budget, linearization_level=2)
