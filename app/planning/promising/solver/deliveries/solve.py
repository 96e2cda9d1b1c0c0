"""`auto` and `cpsat` for problems with part deliveries or `fewest_changes`."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from math import inf

import numpy as np

from app.planning.arrays import Floats, Ints, members
from app.planning.promising.model.deliveries.model import Sent
from app.planning.promising.model.deliveries.moves import adopted, lightest, placed, restored
from app.planning.promising.search import DeliverySearch
from app.planning.promising.solver.deliveries.component import Component, prove
from app.planning.promising.solver.deliveries.fewest import lower_level
from app.planning.promising.solver.deliveries.knapsack_bound import mixed_knapsack_bound
from app.planning.promising.solver.deliveries.patterns import improve_by_patterns, priced_splits
from app.planning.promising.solver.deliveries.relaxation import Relaxation, relax
from app.planning.promising.solver.deliveries.ruin_recreate import ruin_and_recreate
from app.planning.promising.solver.deliveries.start import offer_start
from app.planning.promising.solver.params import PARAMS
from app.planning.search.budget import Budget, search_step
from app.planning.search.decomposition import Decomposition, bundled
from app.planning.search.portfolio import (
    Task,
    search_and_prove,
    share_out,
    share_out_components,
    with_proof,
)


def auto(search: DeliverySearch) -> None:
    """A plan at once, and then a bound, local search and proofs on each component."""
    offer_start(search)
    if search.best and not search.budget.spent:
        size = max(PARAMS.requests_per_bundle, search.model.requests / PARAMS.most_bundles)
        parts = [(requests, requests[:0]) for requests in search.model.components()]
        _search(search, [own for own, _ in bundled(parts, lambda x: len(x[0]), size)], _improve_all)


def cpsat(search: DeliverySearch) -> None:
    """The whole integer program in CP-SAT, with the greedy plan as its hint."""

    def solve(components: Sequence[Component], budget: Budget) -> None:
        _bound(components[0], budget.share(PARAMS.relaxation_share))
        prove(components[0], budget)

    offer_start(search)
    if search.best and not search.budget.spent:
        _search(search, [np.arange(search.model.requests)], solve)


def _search(
    search: DeliverySearch,
    parts: Sequence[Ints],
    solve: Callable[[Sequence[Component], Budget], None],
) -> None:
    """Make a component of each set of requests, and pass on what `solve` finds for them."""
    assert search.best
    model, start, steps = search.model, search.best.solution, tuple(search.best.found_by)
    entries = [members(model.arrays.first_entry, requests) for requests in parts]
    components: list[Component] = []
    merged = [start]

    def merge() -> Sent | None:
        sent = start.copy()
        for own, component in zip(entries, components, strict=False):
            sent[own] = component.best
        merged[0], before = sent, merged[0]
        return None if np.array_equal(sent, before) else sent

    with Decomposition(search, len(parts), merge, steps) as whole:
        for at, requests in enumerate(parts):
            components.append(Component(model.part(requests), (start[entries[at]], steps), whole))
            whole.incumbents[at] = components[at].incumbent
        whole.flush()
        solve(components, search.budget.within(search.budget.remaining - PARAMS.finishing_seconds))


def _improve_all(components: Sequence[Component], budget: Budget) -> None:
    searches = list(map(_ComponentSearch, components))
    while not budget.spent and (searches := [each for each in searches if not each.is_proved]):
        share_out_components([Task(search.run, search.size) for search in searches], budget)


def _bound(component: Component, budget: Budget) -> Relaxation | None:
    if relaxation := relax(component.model, budget):
        component.tighten(objective=relaxation.bound)
    return relaxation


class _ComponentSearch:
    """The search of one component. A later run goes on from the earlier ones."""

    def __init__(self, component: Component) -> None:
        self._component, self._model = component, component.model
        self.size = self._model.requests
        self._price: Floats | None = None
        self._seeds = count()

    @property
    def is_proved(self) -> bool:
        return self._component.incumbent.proved

    def run(self, budget: Budget) -> None:
        """Search until the component is proved or the budget is spent."""
        component, model = self._component, self._model
        budget = budget.until(component.incumbent.done)
        if not (model.ranking.per_level or model.is_divisible.any()):
            improve_by_patterns(component, [], budget)
        if model.entries <= PARAMS.small_entries:
            prove(component, budget.alone().share(0.5).within(PARAMS.first_proof_seconds))
        if model.ranking.per_level:
            lower_level(component, budget.share(PARAMS.level_share))
        if self._price is None and not budget.spent:
            self._open(budget)
        searches = [self._anneal] * budget.threads
        if model.entries * PARAMS.proof_seconds_per_entry < budget.remaining:
            tasks = with_proof(searches, partial(prove, component))
            search_and_prove(lambda: tasks, PARAMS.rounds, budget)
        else:
            share_out([Task(search) for search in searches], budget)

    def _open(self, budget: Budget) -> None:
        component, model = self._component, self._model
        if relaxation := _bound(component, budget.share(PARAMS.relaxation_share)):
            self._price = relaxation.price
            _round(component, relaxation, budget)
        if relaxation and model.is_divisible.mean() < PARAMS.mostly_divisible:
            if model.is_divisible.any() and not model.ranking.per_level:
                bound = mixed_knapsack_bound(
                    model, relaxation.duals, budget.share(PARAMS.bound_share)
                )
                component.tighten(objective=inf if bound is None else bound)
            rng = np.random.default_rng(budget.seed)
            draws = range(PARAMS.priced_splits if model.is_divisible.any() else 0)
            splits = [
                priced_splits(model, relaxation.price, rng) for _ in draws if not budget.spent
            ]
            improve_by_patterns(component, splits, budget.share(PARAMS.pattern_share))

    def _anneal(self, budget: Budget) -> None:
        price = np.zeros(self._model.entries) if self._price is None else self._price
        rng = np.random.default_rng([budget.seed, next(self._seeds)])
        _ruin_and_recreate(self._component, price, rng, budget)


@search_step("lp-rounding")
def _round(component: Component, relaxation: Relaxation, _budget: Budget) -> None:
    """Round the LP's solution to steps, and keep the requests whose deliveries are then allowed.

    The others are placed at the LP's prices, first those that the LP ships the most of.
    """
    model, shares = component.model, relaxation.shares
    wanted = np.rint(shares.clip(0, 1) * model.entry_need).astype(np.int64)
    sizes = np.bincount(model.entry_option, wanted * model.arrays.step_size[model.entry_line])
    wanted *= sizes[model.entry_option] >= model.arrays.least_size[model.entry_request]
    start, is_ranked = lightest(model), model.ranking.per_level > 0
    if is_ranked:
        start = restored(model, start, model.promised, model.promised)
    else:
        start = adopted(model, start, wanted, np.ones_like(model.promised))
    shipped = np.bincount(model.entry_request, shares, model.requests)
    order = np.lexsort((model.first_day, -(shipped / np.diff(model.arrays.first_line)).round(2)))
    order = order[(is_ranked | ~model.outcome(start).served)[order]]
    component.offer(placed(model, start, order, 0.999 * relaxation.price), "lp-rounding")


@search_step("ruin-and-recreate")
def _ruin_and_recreate(
    component: Component, price: Floats, rng: np.random.Generator, budget: Budget
) -> None:
    moves = PARAMS.moves_per_request * component.model.requests
    sent = ruin_and_recreate(component.model, component.best, price, moves, rng, budget)
    component.offer(sent, "ruin-and-recreate")
