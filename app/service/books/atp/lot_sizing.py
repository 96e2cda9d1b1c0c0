"""Fit the lots of one request into the free hours of a plant.

For one item this is exact, because the largest lot of each line and period is known. Items that
share a line form a bin-packing problem. They are placed one after another, and an item that does
not fit goes first in the next attempt (Joslin and Clements, "Squeaky Wheel Optimization").
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate
from math import ceil

from app.planning.scheduling.check import ZERO
from app.planning.scheduling.schema.normal_form import Slot, Terms
from app.service.books.storage.lots import Place

#: The attempts per ranking of the candidates. A further one rarely helps, and a quote must be fast.
_ATTEMPTS = 6
#: A request with many candidates gets fewer attempts, so that they look at no more than this many.
_CANDIDATE_VISITS = 20_000


@dataclass(frozen=True, eq=False)
class Candidate:
    """A lot that could be made. Its figures are in the unit in which the request counts."""

    place: Place
    slot: Slot
    ready: date
    """The day from which it can ship."""
    terms: Terms
    min_lot: Decimal
    step: Decimal

    def hours(self, size: Decimal) -> Decimal:
        """Return the hours of the lot, with its setup."""
        return self.terms.setup_time + self.terms.unit_time * size

    def whole_steps(self, quantity: Decimal) -> Decimal:
        """Round a quantity up to a multiple of the step."""
        return ceil(quantity / self.step) * self.step

    def largest(self, hours: Decimal, need: Decimal) -> Decimal:
        """Return the largest size that fits into some hours and is of use for a need, or zero."""
        size, left = max(self.whole_steps(need), self.min_lot), hours - self.terms.setup_time
        if left < 0:
            return ZERO
        if self.terms.unit_time * size > left:
            size = left // (self.terms.unit_time * self.step) * self.step
        return size if size >= self.min_lot else ZERO


#: The size of each of some lots of one item.
Lots = dict[Candidate, Decimal]
#: Quantities of one item by rising date.
Dues = Sequence[tuple[date, Decimal]]
#: A sort key for a candidate and its largest size.
_Ranking = Callable[[Candidate, Decimal], tuple[Decimal | int, ...]]


class RequestLots:
    """The lots of one request by item, and the hours that they leave."""

    def __init__(
        self, free: Mapping[Slot, Decimal], candidates: Mapping[str, Sequence[Candidate]]
    ) -> None:
        self._free, self.candidates = dict(free), candidates
        self.lots: dict[str, Lots] = {}

    def put(self, item: str, lots: Lots) -> None:
        """Replace the lots of an item."""
        for lot, size in self.lots.pop(item, {}).items():
            self._free[lot.slot] += lot.hours(size)
        for lot, size in lots.items():
            self._free[lot.slot] -= lot.hours(size)
        if lots:
            self.lots[item] = lots

    def pack(self, needs: Mapping[str, Decimal], by: date) -> bool:
        """Replace all lots by some that cover the needs by a date. Tell whether that succeeded."""
        lines = {item: len({x.slot[0] for x in self.candidates.get(item, ())}) for item in needs}
        size = sum(len(self.candidates.get(item, ())) for item in needs)
        attempts = min(max(_CANDIDATE_VISITS // (size or 1), 1), _ATTEMPTS)
        for ranking in (_latest, self._tightest):
            order = sorted(needs, key=lambda item: (lines[item], item))
            tried: list[list[str]] = []
            while order not in tried and len(tried) < attempts:
                tried.append(order)
                if (failed := self._fill_in_order(order, needs, by, ranking)) is None:
                    return True
                if failed == order[0]:  # It does not fit even where it has all the hours.
                    return False
                order = [failed, *(item for item in order if item != failed)]
        return False

    def pack_most(self, needs: Mapping[str, Decimal], by: date) -> None:
        """Replace all lots by some that cover much of the needs. The first items go first."""
        self._clear()
        for item, need in needs.items():
            self.put(item, _fill(self._room(item, need, by, self._tightest), need))

    def make_early(self, item: str, need: Decimal) -> None:
        """Replace an item's lots by those that give the most of a need by every date."""
        lots: Lots = {}
        for lot, largest in self._room(item, need, date.max, _earliest).items():
            if need > 0:
                lots[lot] = min(largest, max(lot.whole_steps(need), lot.min_lot))
                need -= lots[lot]
        self.put(item, lots)

    def make_late(self, item: str, dues: Dues) -> None:
        """Replace an item's lots, which cover some dues, by the latest ones that cover them."""
        room = self._room(item, sum((due for _, due in dues), ZERO), date.max, _latest)
        lots: Lots = {}
        need = ZERO
        for day, due in dues:
            if (need := need + due) > 0:
                left = {x: size - lots.get(x, 0) for x, size in room.items() if x.ready <= day}
                for lot, more in _fill({x: q for x, q in left.items() if q}, need, lots).items():
                    lots[lot] = lots.get(lot, ZERO) + more
                    need -= more
        self.put(item, lots)

    def _clear(self) -> None:
        for item in list(self.lots):
            self.put(item, {})

    def _fill_in_order(
        self, order: Iterable[str], needs: Mapping[str, Decimal], by: date, ranking: _Ranking
    ) -> str | None:
        """Return the first item that does not fit."""
        self._clear()
        for item in order:
            lots = _fill(self._room(item, needs[item], by, ranking), needs[item])
            if sum(lots.values()) < needs[item]:
                return item
            self.put(item, lots)
        return None

    def _room(self, item: str, need: Decimal, by: date, ranking: _Ranking) -> Lots:
        """Drop an item's lots, and return the largest size of each candidate, the best first."""
        self.put(item, {})
        in_time = (lot for lot in self.candidates.get(item, ()) if lot.ready <= by and need)
        sizes = ((lot, lot.largest(self._free[lot.slot], need)) for lot in in_time)
        return dict(sorted((each for each in sizes if each[1]), key=lambda each: ranking(*each)))

    def _tightest(self, lot: Candidate, size: Decimal) -> tuple[Decimal | int, ...]:
        """Leave the most to other items: the fewest hours per unit, and then the best fit."""
        return lot.hours(size) / size, self._free[lot.slot], -lot.slot[1]


def _latest(lot: Candidate, size: Decimal) -> tuple[Decimal | int, ...]:
    """Within a period, the line that makes the most comes first, and then the cheapest."""
    return -lot.slot[1], -size, lot.terms.setup_cost + lot.terms.unit_cost * size


def _earliest(lot: Candidate, size: Decimal) -> tuple[Decimal | int, ...]:
    return lot.slot[1], -size, lot.hours(size)


def _fill(room: Lots, need: Decimal, begun: Lots | None = None) -> Lots:
    """Return what to make in the first candidates for a need, or for as much of it as fits.

    A lot that is `begun` has its `min_lot` already.
    """
    if not room:
        return {}
    need = min(next(iter(room)).whole_steps(need), sum(room.values(), ZERO))
    lots = {lot: ZERO if begun and lot in begun else lot.min_lot for lot in _chosen(room, need)}
    rest = need - sum(lots.values())
    for lot, least in lots.items():
        rest -= (more := max(min(room[lot] - least, rest), ZERO))
        lots[lot] += more
    return lots


def _chosen(room: Lots, need: Decimal) -> Iterable[Candidate]:
    """Yield the first candidates that cover a need with the least excess from `min_lot`.

    The excess grows with the number of lots. So a candidate is left out if the rest of the need
    would then take too many further lots.
    """
    later, min_lot = sorted(room.values()), max(lot.min_lot for lot in room)
    fewest = bisect_left(list(accumulate(reversed(later))), need) + 1
    allowed = max(fewest, int(need // min_lot)) if min_lot else len(room)
    for lot, size in room.items():
        if need <= 0:
            return
        del later[bisect_left(later, size)]
        if allowed > len(later) or size + sum(later[len(later) - allowed + 1 :]) >= need:
            need, allowed = need - size, allowed - 1
            yield lot
