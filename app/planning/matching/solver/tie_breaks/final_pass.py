"""Apply the planner's tie-breaks to the plans that a run returns."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps

from app.planning.arrays import IntTable
from app.planning.matching.model.dislikes import can_differ, dislikes_of
from app.planning.matching.model.instance import Instance, pair_count
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.tie_breaks.exact import exact_pass
from app.planning.matching.solver.tie_breaks.few_changes import with_few_changes
from app.planning.matching.solver.tie_breaks.quick import QuickPass
from app.planning.search.budget import Budget, search_step

Method = Callable[[MatchingSearch], None]


def with_tie_breaks(method: Method) -> Method:
    """End a method a little early, and then break the ties."""

    @wraps(method)
    def run(search: MatchingSearch) -> None:
        needed = can_differ(search.presolved)
        with search.holding_back(_seconds_needed(search) if needed else 0.0):
            method(search)
        search.recommend_baseline()
        if needed and search.best:
            budget = search.budget  # A search step may have overrun its time.
            _break_ties(search, replace(budget, deadline=budget.deadline + PARAMS.tie_break_grace))

    return run


def _is_small(instance: Instance) -> bool:
    few_slabs = len(instance.slabs.group) <= PARAMS.few_slabs
    return pair_count(instance) <= (
        PARAMS.few_slabs_pairs if few_slabs else PARAMS.small_pair_count
    )


def _may_change_less(search: MatchingSearch, cuts: IntTable) -> bool:
    """A second search is quick only where the first has ended early, with its plan proved."""
    is_free = search.gap == 0 and not search.problem.rules.change_cost
    return (
        is_free
        and search.options.method == "auto"
        and any(dislikes_of(search.presolved, cuts).key[:2])
    )


def _seconds_needed(search: MatchingSearch) -> float:
    most = PARAMS.tie_break_share * float(search.options.time_limit)
    slabs = min(len(search.instance.slabs.group), sum(search.instance.orders.max_pieces.tolist()))
    quick = PARAMS.tie_break_seconds_per_slab * slabs * min(search.options.max_plans, 20)
    has_free_changes = len(search.baseline.cuts) and not search.problem.rules.change_cost
    return most if has_free_changes or _is_small(search.instance) else min(most, quick)


@search_step("tie-breaks")
def _break_ties(search: MatchingSearch, budget: Budget) -> None:
    quick, entries = QuickPass(search.presolved, search.model), search.entries_to_return()
    for at, entry in enumerate(entries):
        if budget.spent:
            break
        if search.baseline.is_intact and entry.solution is search.baseline.start:
            continue
        cuts = quick.improve(entry.solution, budget)
        if _is_small(search.instance):
            # The recommended plan is the first, and may take half of the time.
            share = 1 / min(len(entries) - at, len(entries) if at else 2)
            cuts = exact_pass(search.presolved, search.model, cuts, budget.share(share).alone())
        elif at == 0 and _may_change_less(search, cuts):
            proposal = with_few_changes(
                search,
                budget.within(min(2 * budget.elapsed, budget.remaining * PARAMS.few_changes_share)),
            )
            cuts = cuts if proposal is None else quick.adopt(cuts, proposal)
        if cuts is not entry.solution:
            search.exchange(entry, cuts, "tie-breaks")
    search.recommend(lambda cuts: dislikes_of(search.presolved, cuts).key[:2])
    search.recommend_baseline()
