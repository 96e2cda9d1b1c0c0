"""Read what is still valid of a problem's baseline, as a solution of its model."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from app.planning.arrays import Ints
from app.planning.scheduling.model.split import SplitSolution
from app.planning.scheduling.model.split_scaling import Scaled
from app.planning.scheduling.model.unsplit import Lots, Solution, UnsplitModel
from app.planning.scheduling.schema.normal_form import NormalForm
from app.planning.scheduling.schema.plan import SchedulingBaseline
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.decimals import exactly


def unsplit_start(form: NormalForm, model: UnsplitModel, baseline: SchedulingBaseline) -> Solution:
    """Make lots where the baseline makes them, and sooner where earlier demand needs that."""
    made, demanded = np.zeros_like(model.lot_for_lot), model.lot_for_lot
    for item, _, period, _ in _lots(form, baseline):
        made[item, period] = True
    made |= demanded & (np.cumsum(demanded, axis=1) == 1) & (np.cumsum(made, axis=1) == 0)
    lots = Lots.of(made)
    made[lots.item, lots.start] = model.demands.sizes(lots) > 0
    return Solution(_picks(form.problem, baseline), made)


@exactly
def split_start(form: NormalForm, scaled: Scaled, baseline: SchedulingBaseline) -> SplitSolution:
    """The baseline's lots, each moved to the nearest allowed size. They may not meet the demand."""
    model, made = scaled.model, np.zeros_like(scaled.firm)
    for item, line, period, quantity in _lots(form, baseline):
        route = model.first_route[item] + list(form.items[item].made_on).index(line)
        made[route, period] = int(quantity / form.items[item].step)
    made = np.where(made > scaled.firm, np.maximum(made - scaled.firm, model.least), 0)
    made[:, : model.frozen] = 0
    # Lots whose sum would overflow are many times the largest possible demand, so they are no help.
    made[np.bincount(model.item, made.sum(axis=1, dtype=float))[model.item] > 2**62] = 0
    return SplitSolution(_picks(form.problem, baseline), made)


def _picks(problem: SchedulingProblem, baseline: SchedulingBaseline) -> Ints:
    """An item without a valid choice takes its cheapest schedule."""
    chosen = {choice.item_id: choice.schedule_id for choice in baseline.choices}
    picks, first = [], 0
    for item in problem.listed:
        ranks = [(each.id != chosen.get(item.id), each.cost) for each in item.schedules or ()]
        picks.append(first + ranks.index(min(ranks)))
        first += len(ranks)
    return np.array(picks, dtype=np.int64)


def _lots(
    form: NormalForm, baseline: SchedulingBaseline
) -> Iterator[tuple[int, int, int, Decimal]]:
    """The item, line, period and quantity of each lot. A choice gets its item's first line."""
    index = {item.id: at for at, item in enumerate(form.items)}
    for lot in baseline.lots or ():
        item, period = index.get(lot.item_id), form.period_index.get(lot.period_id)
        line = form.line_index.get(lot.line_id, 0 if lot.line_id is None else -1)
        if item is None or period is None:
            continue
        if lot.quantity and line in form.items[item].made_on:
            yield item, line, period, lot.quantity
    for choice in baseline.choices if baseline.lots is None else ():
        if (item := index.get(choice.item_id)) is not None:
            production = (choice.production or [])[: len(form.period_index)]
            for period, quantity in enumerate(production):
                if quantity:
                    yield item, min(form.items[item].made_on), period, quantity
