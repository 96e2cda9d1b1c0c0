"""Solve one model, whatever its objective: the total cost, a point of the front, or a shortfall."""

from functools import partial

import numpy as np

from app.planning.scheduling.model.split import SplitIncumbent, SplitSolution
from app.planning.scheduling.solver.split.ascent import Guide, ascend
from app.planning.scheduling.solver.split.bound import Relaxation
from app.planning.scheduling.solver.split.cpsat import solve_by_cpsat
from app.planning.scheduling.solver.split.params import PARAMS
from app.planning.scheduling.solver.split.population import Breeder, Population
from app.planning.search.budget import Budget
from app.planning.search.portfolio import search_and_prove, together, with_proof


def minimise(
    incumbent: SplitIncumbent,
    budget: Budget,
    *,
    start: SplitSolution | None = None,
    closest: SplitIncumbent | None = None,
) -> None:
    """Improve the incumbent and its bound until it is done or the budget is spent.

    `start` is a solution to begin with, which may break rules. While there is no solution, the
    shortfall model `closest` gets those that exceed a cap.
    """
    model, budget = incumbent.model, budget.until(incumbent.done)
    is_small = model.least.size + len(model.option_cost) // 10 <= PARAMS.most_setups_for_proof

    def prove(turn: Budget) -> None:
        if is_small:
            solve_by_cpsat(incumbent, turn.alone())

    if model.overtime_budget:
        prove(budget)
        return
    relaxation, guide = _relax(incumbent)
    if budget.spent:
        return
    population = Population(incumbent, closest)
    rngs = [np.random.default_rng([budget.seed, thread]) for thread in range(budget.threads)]
    start = start or (incumbent.best or guide).solution
    first_plan = partial(Breeder(population, relaxation.plant, guide, rngs[0]).repair, start)
    guides = [guide]

    def raise_bound(turn: Budget) -> None:
        guides.append(ascend(incumbent, relaxation, turn) or guide)

    together(
        [
            lambda: first_plan(budget.share(PARAMS.first_plan_share)),
            lambda: raise_bound(budget.share(PARAMS.ascent_share)),
        ],
        budget.threads,
    )
    if closest and not incumbent.best and not budget.spent:
        ascend(closest, _relax(closest)[0], budget.share(PARAMS.ascent_share))
        if closest.bound < 0:
            incumbent.close()
    prove(budget.within(PARAMS.first_proof_seconds))
    if budget.spent:
        return
    searches = [Breeder(population, relaxation.plant, guides[-1], rng).run for rng in rngs]
    if is_small:
        search_and_prove(lambda: with_proof(searches, prove), PARAMS.rounds, budget)
    else:
        together([partial(search, budget) for search in searches], budget.threads)


def minimise_by_cpsat(incumbent: SplitIncumbent, budget: Budget) -> None:
    """The same as `minimise`, with CP-SAT alone."""
    _relax(incumbent)
    solve_by_cpsat(incumbent, budget.until(incumbent.done))


def _relax(incumbent: SplitIncumbent) -> tuple[Relaxation, Guide]:
    """Let each item plan as if it were alone. That gives a first bound, and often a first plan."""
    relaxation = Relaxation(incumbent.model, PARAMS.steps_per_pricing)
    pricing = relaxation.price(np.zeros(len(incumbent.model.capacity)))
    incumbent.tighten(pricing.bound)
    incumbent.offer(pricing.solution, ["lagrangian"])
    return relaxation, Guide.of(pricing)
