"""The MMKP solver: a selection at once, a bound, then local search and proofs on each component."""

from functools import partial
from itertools import count
from math import inf
from threading import Event

from app.planning.mmkp.components import Components
from app.planning.mmkp.exact.proof import try_proof
from app.planning.mmkp.floats import float_model
from app.planning.mmkp.local_search.greedy import greedy
from app.planning.mmkp.local_search.search import LocalSearch
from app.planning.mmkp.model import MmkpIncumbent
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.reduction import PricedModel
from app.planning.mmkp.relaxation.decomposition import knapsack_bound
from app.planning.mmkp.relaxation.solve import relax
from app.planning.search.budget import Budget
from app.planning.search.portfolio import (
    Task,
    search_and_prove,
    share_out,
    share_out_components,
    with_proof,
)


def optimise(incumbent: MmkpIncumbent, budget: Budget) -> None:
    """Improve the incumbent and its bound until it is done or the budget is spent."""
    model, floats = incumbent.model, float_model(incumbent.model)
    finishing = min(PARAMS.finishing_seconds, 0.01 * budget.remaining)
    budget = budget.within(budget.remaining - finishing).until(incumbent.done)
    incumbent.tighten(model.profit_bound)
    if incumbent.best is None:
        with budget.statistics.measure("greedy"):
            incumbent.offer(greedy(model, floats, budget), ["greedy"])
    if budget.spent:
        return
    with budget.statistics.measure("lagrangian-bound"):
        relaxation = relax(model, budget.share(PARAMS.relaxation_share))
        incumbent.tighten(-inf if relaxation.infeasible else relaxation.bound)
    priced, most_options = PricedModel(incumbent, floats, relaxation), PARAMS.first_shortlist
    while not budget.spent:
        _improve(priced.reduced(most_options) if model.options > most_options else priced, budget)
        most_options *= 4


def _improve(priced: PricedModel, budget: Budget) -> None:
    budget = budget.until(priced.incumbent.done)
    LocalSearch(priced, [budget.seed]).quick_search(budget)
    if not budget.spent:
        parts = Components(priced.reduced())
        with parts.decomposition:
            _solve_components(parts, budget.until(parts.decomposition.done))


def _solve_components(parts: Components, budget: Budget) -> None:
    parts.decomposition.flush()
    first_proofs = budget.alone().share(0.7)
    for at in parts.unproved():
        if parts.size(at) <= PARAMS.small_groups and not first_proofs.spent:
            try_proof(parts[at], first_proofs.within(PARAMS.small_proof_seconds))
    for turn in count():
        parts.decomposition.flush()
        if budget.spent or not (unproved := parts.unproved()):
            return
        solve = partial(_solve_component, parts, turn)
        share_out_components([Task(partial(solve, at), parts.claim(at)) for at in unproved], budget)


def _solve_component(parts: Components, turn: int, at: int, budget: Budget) -> None:
    if budget.spent:
        return
    priced = parts[at]
    budget = budget.until(priced.incumbent.done)
    try_proof(priced, budget.alone().share(0.5).within(PARAMS.first_proof_seconds))
    if not budget.spent:
        seeds = ([budget.seed, turn, at, thread] for thread in range(budget.threads))
        searches = [LocalSearch(priced, seed) for seed in seeds]
        if priced.is_sparse:
            share_out([Task(search.opening_search) for search in searches], budget)
            _bound_by_knapsacks(priced, searches, budget.share(PARAMS.decomposition_share))
        tasks = with_proof([search.run for search in searches], partial(try_proof, priced))
        search_and_prove(lambda: tasks, PARAMS.rounds, budget)


def _bound_by_knapsacks(priced: PricedModel, searches: list[LocalSearch], budget: Budget) -> None:
    """The first thread computes the knapsack bound, and the others search until it has finished."""
    incumbent, floats, lagrangian = priced
    if lagrangian.value - incumbent.value < PARAMS.least_decomposition_gap * abs(lagrangian.value):
        return
    finished = Event()

    def bound(budget: Budget) -> None:
        found = knapsack_bound(incumbent.model, floats, lagrangian.duals, budget)
        finished.set()
        if found:
            incumbent.tighten(found.bound)
            for search in searches:
                search.add_rins(found.shares)

    tasks = [Task(work) for work in (bound, *(search.run for search in searches[1:]))]
    share_out(tasks, budget.until(finished.is_set))
