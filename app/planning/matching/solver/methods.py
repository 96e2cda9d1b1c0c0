"""The methods of matching that honour every rule."""

from contextlib import ExitStack

from app.planning.matching.model.instance import UNLIMITED
from app.planning.matching.search import MatchingSearch
from app.planning.matching.solver.component import ComponentSolver
from app.planning.matching.solver.components import ALL_STEPS, MatchingComponents
from app.planning.matching.solver.conflicts import explain_if_infeasible
from app.planning.matching.solver.cpsat import solve_compact
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.tie_breaks.final_pass import with_tie_breaks
from app.planning.matching.solver.tradeoff import MatchingTradeOff
from app.planning.search.incumbent import unchanged


@with_tie_breaks
def auto(search: MatchingSearch) -> None:
    """Solve each component for the best plan, and then search for the trade-off."""
    options, trade_off = search.options, None
    with ExitStack() as stack:
        parts = whole = stack.enter_context(MatchingComponents(search))
        # `max_waste` couples the components. Only the whole problem is sure to keep to it.
        if coupled := search.instance.max_waste != UNLIMITED and len(parts.solvers) > 1:
            whole = stack.enter_context(MatchingComponents(search, as_one=True))
        budget = search.budget.share(1 if options.max_plans == 1 else PARAMS.best_plan_share)
        parts.optimise(budget.share(PARAMS.uncoupled_share if coupled else 1))
        if coupled and _exceed_max_waste(parts):
            trade_off = stack.enter_context(MatchingTradeOff(parts))
            trade_off.trace(budget.share(PARAMS.coupling_share))
            whole.start_from_archive()
            whole.optimise(budget)
        else:
            parts.solve(ALL_STEPS, budget)
        if search.best is None:
            whole.solve(ALL_STEPS, search.budget.until(lambda: search.best is not None))
        if options.max_plans > 1 and search.best:
            solved = parts if parts.best_cuts else whole
            trade_off = trade_off or stack.enter_context(MatchingTradeOff(solved))
            trade_off.trace(search.budget.until(lambda: options.gap > 0 and search.done()))
    explain_if_infeasible(search)


def _exceed_max_waste(parts: MatchingComponents) -> bool:
    """Whether every component has a solution, and together they waste too much."""
    cuts = parts.best_cuts
    return cuts is not None and parts.search.score(parts.merge(cuts)) is None


@with_tie_breaks
def branch_and_price(search: MatchingSearch) -> None:
    """Column generation, and branching on its rows until the best plan meets the bound."""
    with MatchingComponents(search, as_one=search.instance.max_waste != UNLIMITED) as components:
        components.solve([ComponentSolver.branch], search.budget)
    explain_if_infeasible(search)


@with_tie_breaks
def column_generation(search: MatchingSearch) -> None:
    """The LP bound and the integer plan of Ladanyi, Forrest and Kalagnanam, with no branching.

    After rounding, they enumerate the few patterns that are still possible. We dive instead,
    because with other data there may be many such patterns.
    """
    with MatchingComponents(search, as_one=search.instance.max_waste != UNLIMITED) as components:
        components.run_to_end(ComponentSolver.relax, search.budget)
        components.run_to_end(ComponentSolver.dive, search.budget)
    explain_if_infeasible(search)


@with_tie_breaks
def cpsat(search: MatchingSearch) -> None:
    """The compact model of the whole problem, in CP-SAT."""
    start = search.best and (search.best.solution, search.best.found_by)
    incumbent = search.model.incumbent(start=start, parent=search, lift_bound=unchanged)
    with search.budget.statistics.measure("cpsat"):
        solve_compact(incumbent, search.budget)
    explain_if_infeasible(search)
