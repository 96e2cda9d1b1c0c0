"""Solve one model, whatever its objective: the total cost, a point of the front, or a shortfall."""

from functools import partial

import numpy as np

from app.planning.scheduling.model.split import SplitIncumbent, SplitSolution
from app.planning.scheduling.solver.front import Solver
from app.planning.scheduling.solver.split.ascent import Guide, ascend
from app.planning.scheduling.solver.split.bound import Relaxation
from app.planning.scheduling.solver.split.cpsat import solve_by_cpsat
from app.planning.scheduling.solver.split.flows import best_quantities, flow_network
from app.planning.scheduling.solver.split.params import PARAMS
from app.planning.scheduling.solver.split.parts import PartSearch
from app.planning.scheduling.solver.split.plant import FloatPlant
from app.planning.scheduling.solver.split.population import Population
from app.planning.scheduling.solver.split.stretches import differing_stretches
from app.planning.search.budget import Budget, search_step
from app.planning.search.portfolio import Work, search_and_prove, together, with_proof


def minimise(
    incumbent: SplitIncumbent,
    budget: Budget,
    *,
    start: SplitSolution | None = None,
    closest: SplitIncumbent | None = None,
    unsplit_solver: Solver | None = None,
) -> None:
    """Improve the incumbent and its bound until it is done or the budget is spent.

    `start` is a solution to begin with, which may break rules. While there is no solution, the
    shortfall model `closest` gets those that exceed a cap.
    `unsplit_solver` gets a turn where schedules are listed, or where the gap is already small.
    """
    model, budget = incumbent.model, budget.until(incumbent.done)
    size = model.least.size + len(model.option_cost) // 10
    is_tiny = size <= PARAMS.most_setups_for_proof or not model.need.size
    rngs = [np.random.default_rng([budget.seed, thread]) for thread in range(budget.threads)]

    def prove(turn: Budget) -> None:
        if is_tiny:
            solve_by_cpsat(incumbent, turn.alone())

    def offer(solution: SplitSolution) -> None:
        incumbent.offer(solution, ["annealing"])
        if closest and not incumbent.best:
            closest.offer(solution, ["annealing"])

    def first_plan() -> None:
        """Small problems skip this, because CP-SAT is about to solve them."""
        if not (is_tiny or incumbent.best):
            turn = budget.share(PARAMS.first_plan_share).until(lambda: incumbent.best is not None)
            PartSearch(plant, guides[0], offer, start or guides[0].solution).run(
                rngs[0], turn, PARAMS.first_sweeps
            )

    def raise_bound() -> None:
        guides.append(ascend(incumbent, relaxation, budget.share(PARAMS.ascent_share)) or guides[0])

    if model.overtime_budget or not model.need.size:
        prove(budget)
        return
    relaxation, first_guide = _relax(incumbent)
    plant, guides = relaxation.plant, [first_guide]
    if start is not None and not is_tiny:
        _fit_quantities(incumbent, plant, start, rngs[0], budget)
    if budget.spent:
        return
    together([first_plan, raise_bound], budget.threads)
    if closest and not incumbent.best and not budget.spent:
        ascend(closest, _relax(closest)[0], budget.share(PARAMS.ascent_share))
        if closest.bound < 0:
            incumbent.close()
    prove(budget.within(PARAMS.first_proof_seconds))
    if unsplit_solver and len(model.option_cost) and not budget.spent:
        unsplit_solver(incumbent, budget.share(PARAMS.unsplit_share))
    if budget.spent:
        return

    def run(turn: Budget) -> None:
        searches: list[Work] = [partial(search.run, rng) for rng in rngs]
        if is_tiny:
            search_and_prove(lambda: with_proof(searches, prove), PARAMS.rounds, turn)
        else:
            together([partial(work, turn) for work in searches], turn.threads)

    search: Population | PartSearch
    if model.need.size <= PARAMS.most_cells_for_population:
        search = Population(plant, guides[-1], offer, budget)
        run(budget.share(PARAMS.trial_share))
        # The value and the bound are costs with a minus sign.
        if unsplit_solver and incumbent.value >= incumbent.bound * (1 + PARAMS.small_gap):
            unsplit_solver(incumbent, budget.share(PARAMS.small_gap_share))
    else:
        search = PartSearch(plant, guides[-1], offer, guides[-1].solution)
        run(budget.share(PARAMS.fresh_share))
    if incumbent.best:
        search.adopt(incumbent.best.solution)
    if size <= PARAMS.most_setups_to_round_again and not is_tiny:
        run(budget.share(1 - 2 * PARAMS.rounding_share))
        _round_again(incumbent, plant, rngs[0], budget.share(0.5))
    run(budget)


def minimise_by_cpsat(incumbent: SplitIncumbent, budget: Budget) -> None:
    """The same as `minimise`, with CP-SAT alone."""
    _relax(incumbent)
    solve_by_cpsat(incumbent, budget.until(incumbent.done))


@search_step("baseline-setups")
def _fit_quantities(
    incumbent: SplitIncumbent,
    plant: FloatPlant,
    start: SplitSolution,
    rng: np.random.Generator,
    _: Budget,
) -> None:
    """After the demand has changed, an earlier plan's setups are still good, but not its sizes."""
    is_quick = plant.least.size <= PARAMS.most_setups_to_round_again
    if is_quick and (
        fitted := best_quantities(plant, flow_network(plant), start.made > 0, start.picks, rng)
    ):
        incumbent.offer(fitted, ["baseline-setups"])


@search_step("rounding")
def _round_again(
    incumbent: SplitIncumbent, plant: FloatPlant, rng: np.random.Generator, budget: Budget
) -> None:
    """Round the quantities for the best setups in other orders, and join the best stretches."""
    net = flow_network(plant)
    for _ in range(PARAMS.roundings):
        if budget.spent or not (best := incumbent.best):
            return
        picks, made = best.solution
        if other := best_quantities(plant, net, made > 0, picks, rng):
            for taken in differing_stretches(plant, best.solution, other):
                joined = SplitSolution(picks, np.where(taken, other.made, made))
                made = joined.made if incumbent.offer(joined, best.found_by) else made


def _relax(incumbent: SplitIncumbent) -> tuple[Relaxation, Guide]:
    """Let each item plan as if it were alone. That gives a first bound, and often a first plan."""
    relaxation = Relaxation(incumbent.model, PARAMS.steps_per_pricing)
    pricing = relaxation.price(np.zeros(len(incumbent.model.capacity)))
    incumbent.tighten(pricing.bound)
    incumbent.offer(pricing.solution, ["lagrangian"])
    return relaxation, Guide.of(relaxation.plant, pricing, [pricing.solution.made > 0])
