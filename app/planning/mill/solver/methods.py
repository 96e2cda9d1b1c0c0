"""The methods `auto` and `sequential`."""

from app.planning.matching.schema.plan import MatchingPlan
from app.planning.mill.explain.conflicts import lacking_hours
from app.planning.mill.search import MillSearch
from app.planning.mill.solver.params import PARAMS
from app.planning.mill.solver.priced import Prices, keeping_complete_orders, up_to_the_minimum
from app.planning.mill.solver.prices import MarginalPrices, probed_prices
from app.planning.mill.solver.shortage import attempt, cannot_be_mended
from app.planning.mill.solver.steps import DemandRecord, Steps
from app.planning.search.budget import Budget, search_step


def auto(search: MillSearch) -> None:
    """Match first and schedule afterwards. Then match again and again, at the plant's prices."""
    steps = Steps(search)
    if _start(steps) and _match_then_schedule(steps):
        early = search.budget.share(PARAMS.rounds_share_without_plan)
        budget = search.budget.share(PARAMS.rounds_share)
        budget = budget.until(lambda: early.spent and not search.best)
        _priced_rounds(steps, budget)
        _probing_rounds(steps, budget)
        _finish(steps)


def sequential(search: MillSearch) -> None:
    """Match by the orders' own priorities in half of the time, and schedule what that leaves."""
    steps = Steps(search)
    cuts = _start(steps, only_to_compare=True) and _match_as_stated(steps, 0.5)
    if cuts and not attempt(steps, cuts, "sequential", search.budget.share(0.95)).plan:
        _report_lacking_hours(steps, is_proved=False)


def _start(steps: Steps, *, only_to_compare: bool = False) -> bool:
    """Schedule the plant without surplus. Return whether any other cuts are possible."""
    search, no_cuts = steps.search, steps.scored(None)
    if not only_to_compare:
        steps.offer_baseline()
    if no_cuts and not steps.reach:
        result = steps.complete(no_cuts, "without-surplus", search.budget).result
        assert result
        search.conflicts += result.conflicts
        search.warnings += result.warnings
        if result.bound is not None:
            search.tighten(search.value_of(result.bound, no_cuts))
        return False
    turn = search.budget.share(PARAMS.without_surplus_share)
    if no_cuts and not only_to_compare:
        attempt(steps, no_cuts, "without-surplus", turn)
    else:
        steps.schedule(steps.without_surplus, turn)
    return True


def _match_as_stated(steps: Steps, share: float) -> MatchingPlan | None:
    """Where the share of the time gives no cuts, the search for them gets most of the rest."""
    search = steps.search
    result = steps.match(steps.as_stated, search.budget.share(share))
    if not (result.plans or search.budget.spent):
        longer = steps.match(steps.as_stated, search.budget.share(PARAMS.rounds_share))
        result = result if longer.status == "unknown" else longer
    search.conflicts += result.conflicts
    return result.plans[0] if result.plans else None


def _match_then_schedule(steps: Steps) -> bool:
    """Return whether the search can go on, because there are valid cuts and time is left."""
    to_match, to_schedule = PARAMS.sequential_shares
    if steps.is_over or not (cuts := _match_as_stated(steps, to_match)):
        return False
    attempt(steps, cuts, "sequential", steps.search.budget.share(to_schedule))
    return not steps.is_over


@search_step("priced-rounds")
def _priced_rounds(steps: Steps, budget: Budget) -> None:
    """The rounds end early once they only return to cuts that were tried, with proved matchings."""
    orders, setups = steps.problem.orders, steps.problem.plant.possible_setups
    seconds = PARAMS.seconds_per_order * len(orders) + PARAMS.seconds_per_setup * setups
    rounds = max(min(int(budget.remaining / seconds), PARAMS.rounds), PARAMS.least_rounds)
    start, latest = steps.leader()
    prices, seen, repeats = MarginalPrices(steps), set[int](), 0
    for done in range(rounds):
        turn = budget.share(1 / (rounds - done))
        prices.observe(latest, turn.share(PARAMS.pricing_share))
        if budget.spent:
            return
        by_order = prices.by_order(with_setups=done % 2 == 1)
        if not (found := _round(steps, by_order, start, "priced", turn)):
            continue
        start, latest, is_proved = found
        repeats = repeats + 1 if is_proved and latest.plan and id(latest) in seen else 0
        seen.add(id(latest))
        if repeats == 2:
            return


@search_step("probing-rounds")
def _probing_rounds(steps: Steps, budget: Budget) -> None:
    """For a few orders, and a plant whose schedules are proved at once."""
    for done in range(PARAMS.most_probings * (len(steps.reach) <= PARAMS.most_orders_to_probe)):
        cuts, known = steps.leader()
        if budget.spent or not known.is_settled:
            return
        turn = budget.share(1 / (PARAMS.most_probings - done))
        _round(steps, probed_prices(steps, cuts, turn.share(0.7)), cuts, "probed", turn)
        if steps.leader()[0] is cuts:
            return


def _round(
    steps: Steps, prices: Prices, start: MatchingPlan, step: str, budget: Budget
) -> tuple[MatchingPlan, DemandRecord, bool] | None:
    """Match at these prices, and schedule. Return the next start, the schedule, and a proof."""
    first_share, second_share = PARAMS.matching_shares
    first = steps.match(
        up_to_the_minimum(steps.as_stated, prices, start), budget.share(first_share)
    )
    if steps.is_over:
        return None
    start = first.plans[0] if first.plans else start
    second = steps.match(
        keeping_complete_orders(steps.as_stated, prices, start), budget.share(second_share)
    )
    if steps.is_over or not (cuts := steps.scored(second.plans[0] if second.plans else start)):
        return None
    is_proved = {first.stopped_by, second.stopped_by} <= {"proof", "gap"}
    return start, attempt(steps, cuts, step, budget), is_proved


def _finish(steps: Steps) -> None:
    """Give the rest of the time to the schedule of the best cuts, or of the closest ones."""
    search, is_proved = steps.search, False
    if not search.best:
        turn = search.budget.share(PARAMS.proof_share)
        is_proved = bool(cannot_be_mended(steps, steps.leader()[1], turn))
    if not search.budget.spent:
        turn = search.budget.share(1 if search.best else 0.6)
        attempt(steps, steps.leader()[0], "final-schedule", turn, again=True)
    if not search.best:
        _report_lacking_hours(steps, is_proved=is_proved)


def _report_lacking_hours(steps: Steps, *, is_proved: bool) -> None:
    _, known = steps.leader()
    if known.shortfall or is_proved:
        finding = lacking_hours(known.plant, known.lots if known.shortfall else None, is_proved)
        (steps.search.conflicts if is_proved else steps.search.warnings).append(finding)
