"""Split lots as facility location: a variable for what each lot gives to each period's demand.

See Krarup and Bilde, "Plant Location, Set Covering and Economic Lot Size". The quantities are
continuous, so HiGHS may report a cost that is a little below that of any plan in whole steps.
"""

from collections.abc import Sequence
from decimal import Decimal
from itertools import product

from app.planning.scheduling.schema.normal_form import NormalItem
from benchmarks.peers.model import MipModel, Terms, scaled


def add_split_lots(
    model: MipModel, item: NormalItem, frozen: int, workloads: Sequence[Sequence[Terms]]
) -> None:
    """Add one item. `workloads` gets its hours, by line and period."""
    periods, demand = len(item.demand), _net_demand(model, item)
    supplies: dict[int, Terms] = {due: [] for due in demand}
    for (line, terms), period in product(item.made_on.items(), range(periods)):
        firm = item.firm_lots.get((line, period), Decimal(0))
        if period < frozen and not firm:
            continue
        setup = model.add_integer()
        quantity: Terms = []
        uses = [(due, size) for due, size in demand.items() if due >= period or _may_be_late(item)]
        for due, size in [*uses, (periods, max(item.min_lot, firm))]:  # The last is left in stock.
            if size:
                part = model.add_continuous(size, item.step)
                model.add_constraint([(part, 1), (setup, -size)], upper=0)
                model.objective.append((part, terms.unit_cost + _waiting_cost(item, period, due)))
                quantity.append((part, 1))
                supplies.get(due, []).append((part, 1))
        model.objective.append((setup, terms.setup_cost))
        workloads[line][period].extend(
            [(setup, terms.setup_time), *scaled(terms.unit_time, quantity)]
        )
        _limit_size(model, item, setup, quantity, firm, is_frozen=period < frozen)
    for due, size in demand.items():
        if _may_be_late(item):
            owed = model.add_continuous(size, item.step)
            cost = item.highest_unit_cost + _waiting_cost(item, periods, due)
            model.objective.append((owed, cost))
            supplies[due].append((owed, 1))
        model.add_equality(supplies[due], size)


def _may_be_late(item: NormalItem) -> bool:
    return item.backlog_cost is not None


def _waiting_cost(item: NormalItem, made: int, due: int) -> Decimal:
    if made <= due:
        return item.holding_cost * (due - made)
    return (item.backlog_cost or Decimal(0)) * (made - due)


def _net_demand(model: MipModel, item: NormalItem) -> dict[int, Decimal]:
    """The opening stock serves the first demand. Holding it costs the same in every plan."""
    demand, left, held = {}, item.initial_stock, Decimal(0)
    for period, due in enumerate(item.demand):
        if due > left:
            demand[period] = due - left
        left = max(left - due, Decimal(0))
        held += left
    if held:
        one = model.add_integer()
        model.add_equality([(one, 1)], 1)
        model.objective.append((one, held * item.holding_cost))
    return demand


def _limit_size(
    model: MipModel, item: NormalItem, setup: int, quantity: Terms, firm: Decimal, is_frozen: bool
) -> None:
    """A firm lot stays as it is, or it grows to at least the minimum lot."""
    if not firm:
        if item.min_lot:
            model.add_constraint([*quantity, (setup, -item.min_lot)], lower=0)
        return
    grows = model.add_integer(int(not is_frozen))
    most = sum(item.demand) + item.min_lot
    model.add_constraint([*quantity, (grows, -max(item.min_lot - firm, 0))], lower=firm)
    model.add_constraint([*quantity, (grows, -most)], upper=firm)
