"""Choose good deliveries for one request, beside those of all the others.

For a fixed set of dates, each line takes its most profitable dates first, and deliveries that are
too small are then filled up. The set is all dates if that is allowed, or else it grows greedily.
For a request that ships only whole, the result is the best one.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, Ints
from app.planning.backends.jit import subroutine
from app.planning.promising.model.deliveries.arrays import DeliveryArrays

#: A charge that asks for the least stock: the smallest deliveries, on the latest dates.
LEAST_STOCK = -1.0
#: What the earliest date is worth beside the latest. It is below a millionth, so it breaks ties.
EARLINESS = 1e-3
#: The set of dates grows by at most this many, because each costs a pass over all options.
_MOST_GROWTH = 8


class Workspace(NamedTuple):
    """The figures of the request that is being placed. Its entries and options count from 0."""

    available: Ints
    """The most of an entry's line that can have shipped by its day."""
    cost: Floats
    """What one step of an entry is charged."""
    profit: Floats
    days: Ints
    """The options that are being tried, in rising order."""
    trial: Ints
    """The quantities that are being tried, by line and then by place in `days`."""
    sizes: Floats
    best: Ints
    """The best quantities so far, by entry."""
    is_used: Flags
    """The options of `best`."""
    is_base: Flags
    score: Floats
    """The score of `best`, as the only element."""
    saved: Ints


def workspace(arrays: DeliveryArrays) -> Workspace:
    """Return a workspace that is large enough for any request."""
    entries = int(np.diff(arrays.first_entry).max(initial=0))
    options = int(np.diff(arrays.first_option).max(initial=0))
    return Workspace(
        available=np.zeros(entries, dtype=np.int64),
        cost=np.zeros(entries),
        profit=np.zeros(options),
        days=np.zeros(options, dtype=np.int64),
        trial=np.zeros(entries, dtype=np.int64),
        sizes=np.zeros(options),
        best=np.zeros(entries, dtype=np.int64),
        is_used=np.zeros(options, dtype=bool),
        is_base=np.zeros(options, dtype=bool),
        score=np.zeros(1),
        saved=np.zeros(entries, dtype=np.int64),
    )


@subroutine
def shape(arrays: DeliveryArrays, request: int) -> tuple[int, int, int, int]:
    """Return a request's first entry, its first line, and its numbers of lines and of options."""
    line = arrays.first_line[request]
    options = arrays.first_option[request + 1] - arrays.first_option[request]
    return arrays.first_entry[request], line, arrays.first_line[request + 1] - line, options


@subroutine
def earned(profit: float, size: float, whole: float) -> float:
    """Return what a delivery of some size earns, in whole millionths."""
    return profit if size >= whole else float(np.floor(profit * size / whole))


@subroutine
def look(
    arrays: DeliveryArrays, slack: Ints, work: Workspace, request: int, price: Floats, charge: float
) -> None:
    """Note what the slack offers a request, and charge each entry a share of its price."""
    entry, first, lines, options = shape(arrays, request)
    for option in range(options):
        profit = arrays.profit[arrays.first_option[request] + option]
        work.profit[option] = 0.0 if charge == LEAST_STOCK else profit
    for line in range(lines):
        resource = arrays.first_resource[arrays.item[first + line] + 1]
        available = arrays.need[first + line]
        per_option = EARLINESS * arrays.step_size[first + line] / arrays.size[request] / options
        for option in range(options - 1, -1, -1):
            at, early = line * options + option, per_option * (options - option)
            while resource > arrays.resource[entry + at]:
                resource -= 1
                available = min(available, slack[resource])
            work.available[at] = available
            work.cost[at] = early if charge == LEAST_STOCK else charge * price[entry + at] - early


@subroutine
def _fill_line(
    arrays: DeliveryArrays, work: Workspace, request: int, line: int, count: int, keep: bool
) -> bool:
    """Spread a line over `days`: first what is owed by each date, and then the rest."""
    entry, first, _, options = shape(arrays, request)
    row, own, placed = line * count, line * options, 0
    share = arrays.step_size[first + line] / arrays.size[request]
    for at in range(count):
        work.trial[row + at] = 0
    for limit in range(0 if keep else count + 1, count + 2):
        is_rest, target = limit > count, arrays.need[first + line]
        if not is_rest:
            before = work.days[limit] if limit < count else options
            target = arrays.owed[entry + own + before - 1] if before else 0
        while placed < target:
            best, most, highest, room, running = -1, 0, -inf, target - placed, placed
            for at in range(count - 1, -1, -1):
                option = work.days[at]
                room = min(room, work.available[own + option] - running)
                running -= work.trial[row + at]
                gain = work.profit[option] * share - work.cost[own + option]
                if at < limit and room > 0 and gain >= highest:
                    best, most, highest = at, room, gain
            if is_rest and arrays.partial[request] and highest < 0:
                return True
            if best < 0:
                return False
            work.trial[row + best] += most
            placed += most
    return True


@subroutine
def _movable(
    arrays: DeliveryArrays,
    work: Workspace,
    request: int,
    line: int,
    count: int,
    donor: int,
    taker: int,
    keep: bool,
) -> int:
    """Return how much of a line can move between deliveries. The donor `count` is what is left."""
    entry, first, _, options = shape(arrays, request)
    row, own, most, running = line * count, line * options, arrays.need[first + line], 0
    for at in range(count):
        running += work.trial[row + at]
        if taker <= at < donor:
            most = min(most, work.available[own + work.days[at]] - running)
        elif keep and donor <= at < taker:
            most = min(most, running - arrays.owed[entry + own + work.days[at + 1] - 1])
    return int(min(most, work.trial[row + donor]) if donor < count else most)


@subroutine
def _fill_up(
    arrays: DeliveryArrays, work: Workspace, request: int, count: int, taker: int, keep: bool
) -> bool:
    """Bring a delivery up to the least size, from what is undelivered or from the others."""
    _, first, lines, _ = shape(arrays, request)
    least = arrays.least_size[request]
    for donor in range(count if arrays.partial[request] else count - 1, -1, -1):
        for line in range(lines if donor != taker else 0):
            step = arrays.step_size[first + line]
            wanted = np.ceil((least - work.sizes[taker]) / step)
            if donor < count:
                wanted = min(wanted, np.floor((work.sizes[donor] - least) / step))
            if wanted > 0:
                most = _movable(arrays, work, request, line, count, donor, taker, keep)
                moved = min(int(min(wanted, float(most))), most)
                work.trial[line * count + taker] += moved
                work.sizes[taker] += moved * step
                if donor < count:
                    work.trial[line * count + donor] -= moved
                    work.sizes[donor] -= moved * step
    return bool(work.sizes[taker] >= least)


@subroutine
def _try(arrays: DeliveryArrays, work: Workspace, request: int, count: int, keep: bool) -> bool:
    """Try the first `count` of `days`. Tell whether the quantities were allowed without repair."""
    _, first, lines, options = shape(arrays, request)
    for at in range(count):
        work.sizes[at] = 0.0
    for line in range(lines):
        if not _fill_line(arrays, work, request, line, count, keep):
            return False
        for at in range(count):
            work.sizes[at] += work.trial[line * count + at] * arrays.step_size[first + line]
    used, is_natural = 0, True
    for at in range(count):
        used += work.sizes[at] > 0 or count == 1
    if not 0 < used <= arrays.most_deliveries[request]:
        return False
    for at in range(count):
        if work.sizes[at] < arrays.least_size[request] and (work.sizes[at] > 0 or count == 1):
            is_natural = False
            if not _fill_up(arrays, work, request, count, at, keep):
                return False
    profit = cost = 0.0
    for at in range(count):
        profit += earned(work.profit[work.days[at]], work.sizes[at], arrays.size[request])
        for line in range(lines):
            cost += work.trial[line * count + at] * work.cost[line * options + work.days[at]]
    if profit - cost > work.score[0]:
        work.score[0] = profit - cost
        for at in range(lines * options):
            work.best[at] = 0
        for option in range(options):
            work.is_used[option] = False
        for at in range(count):
            work.is_used[work.days[at]] = work.sizes[at] > 0
            for line in range(lines):
                work.best[line * options + work.days[at]] = work.trial[line * count + at]
    return is_natural


@subroutine
def _respond_whole(arrays: DeliveryArrays, work: Workspace, request: int, keep: bool) -> None:
    entry, first, lines, options = shape(arrays, request)
    best = -1
    for option in range(options):
        score = work.profit[option]
        for line in range(lines):
            need, at = arrays.need[first + line], line * options + option
            score -= need * work.cost[at] if work.available[at] >= need else inf
        if score > work.score[0]:
            best, work.score[0] = option, score
        if keep and arrays.owed[entry + option]:
            break
    for line in range(lines):
        for option in range(options):
            work.best[line * options + option] = arrays.need[first + line] * (option == best)


@subroutine
def _owed_days(arrays: DeliveryArrays, work: Workspace, request: int) -> int:
    """Put into `days` the options by which more is owed, and the last one. Return their count."""
    entry, _, lines, options = shape(arrays, request)
    count = 0
    for option in range(options):
        rises = option == options - 1
        for at in range(entry + option, entry + lines * options, options):
            rises |= arrays.owed[at] > (arrays.owed[at - 1] if option else 0)
        work.days[count] = option
        count += rises
    return count


@subroutine
def respond(arrays: DeliveryArrays, work: Workspace, request: int, keep: bool) -> bool:
    """Put good deliveries into `best`, after `look`, and tell whether any are possible.

    With `keep`, they keep the request's earlier promise.
    """
    options, most = shape(arrays, request)[3], arrays.most_deliveries[request]
    work.score[0], is_settled = -inf, most == 1
    if most == 1 and not arrays.partial[request]:
        _respond_whole(arrays, work, request, keep)
        return bool(work.score[0] > -inf)
    for option in range(options):
        work.days[option] = option
    if most > 1 and options > 1:
        is_settled = _try(arrays, work, request, options, keep)
        if keep and not is_settled:
            _try(arrays, work, request, _owed_days(arrays, work, request), keep)
    # A single delivery may lose less to rounding, and it is where the growth starts.
    for option in range(options):
        work.days[0] = option
        _try(arrays, work, request, 1, keep)
    for _ in range(0 if is_settled else _MOST_GROWTH):
        before, used = work.score[0], 0
        for option in range(options):
            work.is_base[option] = work.is_used[option]
            used += work.is_used[option]
        if before == -inf or used >= most:
            break
        for added in range(options):
            count = 0
            for option in range(0 if work.is_base[added] else options):
                if work.is_base[option] or option == added:
                    work.days[count] = option
                    count += 1
            if count:
                _try(arrays, work, request, count, keep)
        if work.score[0] == before:
            break
    return bool(work.score[0] > -inf)
