"""The rules for holding a scheduling plan: a lot takes hours of a line, and covers demand."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.scheduling.check import ZERO, net_stocks
from app.planning.scheduling.schema.normal_form import Slot
from app.planning.scheduling.schema.plant import Plant
from app.planning.scheduling.schema.records import LARGEST_LOT
from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.result import Finding, violation, warning
from app.planning.schema.words import some
from app.service.books.hold_rules import duplicates
from app.service.books.hold_rules.conflicts import inconvertible
from app.service.books.hold_rules.lot_risks import overtime_warning
from app.service.books.production.firm_lots import FirmLots
from app.service.books.production.promised_hours import promised_hours
from app.service.books.production.promised_stock import less_promised_stock
from app.service.books.storage import lots, repository
from app.service.books.storage.holds import Claim
from app.service.books.storage.lots import HeldLot, LotTerms, Place
from app.service.books.storage.needs import Need
from app.service.books.storage.repository import Data
from app.service.books.units import size_of, unit_of, weight_factor


def planned_lots(problem: Data, plan: Data) -> list[LotTerms]:
    """Return the whole lots of a plan, in its own unit."""
    ends = {p["id"]: p.get("end") and date.fromisoformat(p["end"]) for p in problem["periods"]}
    return [
        LotTerms(
            Place(lot["item_id"], lot["line_id"], lot["period_id"], ends[lot["period_id"]]),
            lot["quantity"],
            lot["quantity"],
        )
        for lot in plan["lots"]
    ]


def basis(problem: Data) -> Data:
    """Return the unit of the held lots, and the ids and ends of the plan's periods, in order."""
    return {
        "weight_unit": unit_of(problem),
        "periods": [period["id"] for period in problem["periods"]],
        "ends": [period["end"] for period in problem["periods"] if period.get("end")],
    }


def is_statable(quantity: Decimal) -> bool:
    """Tell whether a firm lot can have this quantity without rounding."""
    return quantity <= LARGEST_LOT and not quantity % FINEST


class OrderDemand(NamedTuple):
    """What the orders of a mill add to the plant's own demand, in kg or lb."""

    planned: Sequence[Need]
    now: Sequence[Need]
    """What is left of the stored orders after the held cuts, and those that are being accepted."""


def _with_orders(plant: Plant, needs: Sequence[Need]) -> Plant:
    """Add needs to the demand. If the plant no longer has a need's period, the next one gets it."""
    if not (needs and plant.periods):
        return plant
    ends = [period.end or date.min for period in plant.periods]
    demand = {item.id: list(item.demand or [ZERO] * len(ends)) for item in plant.items}
    for item, end, quantity in (need for need in needs if need.item in demand):
        period = min(bisect_left(ends, end), len(ends) - 1)
        demand[item][period] += quantity / size_of(plant.weight_unit)
    items = [item.model_copy(update={"demand": demand[item.id]}) for item in plant.items]
    return plant.model_copy(update={"items": items})


class LotClaim:
    """Compares some lots of a plan with the plant as it is now. The caller locks the plant.

    Two plans for the same demand usually make it in different lots. So it is not enough that the
    new lots fit the free hours: the plan must also have counted on every firm lot of their items.
    """

    def __init__(
        self,
        session: Session,
        book: BookRow,
        version: int,
        problem: Data,
        planned: Sequence[LotTerms],
        chosen: Collection[str],
        orders: OrderDemand | None = None,
    ) -> None:
        """`version` is that of the plant on which `problem` was solved."""
        self._book, self._unit = book, unit_of(problem)
        self._is_current = book.version == version
        self._factor = weight_factor(self._unit, book.weight_unit)
        ordered_then, ordered_now = orders or ((), ())
        plant = lots.read_plant(session, book)
        # A promise that is at risk counts too, because these lots may be the ones that it lacks.
        netted = less_promised_stock(session, book, plant, only_covered=False)
        self.promised_items = netted.keys()
        """The items of whose stock or lots promises take some."""
        items = [item.model_copy(update=netted.get(item.id)) for item in plant.items]
        plant = _with_orders(plant.model_copy(update={"items": items}), ordered_now)
        held, done = lots.held_lots(session, book), lots.fulfilled_lots(session, book, version)
        self._plan = FirmLots(_with_orders(Plant.model_validate(problem), ordered_then), planned)
        """The plan's lots, on the plant as the job saw it."""
        self._now = FirmLots(plant, (each.terms for each in held))
        self._known = self._now.plus(each.terms for each in done)
        """It also has the lots that were made since the job. The plan still lists those."""
        self._keep_own_firm_lots()
        self._holders: dict[Place, list[HeldLot]] = defaultdict(list)
        for hold in sorted((*held, *done), key=lambda hold: hold.key):
            self._holders[self._now.locate(hold.terms.place)].append(hold)
        own = [each.converted(self._unit, book.weight_unit) for each in planned]
        self._sizes = {self._now.locate(each.place): each.lot_size for each in own}
        self.new: list[LotTerms] = []
        """What is not held or firm yet of the chosen lots, in the plant's unit."""
        self.covered: dict[str, int] = {}
        """The chosen lots that are wholly held or fulfilled, each with its last reservation."""
        for each in (each for each in own if each.place.id in chosen):
            place = self._now.locate(each.place)
            if (more := each.lot_size - self._known.size(place)) > 0:
                self.new.append(LotTerms(each.place, tidy(more), each.lot_size))
            elif holders := self._holders.get(place):
                self.covered[each.place.id] = holders[-1].key[0]
        self._after = self._now.plus(self.new)
        self._promised = promised_hours(session, book, self._now)
        self._after.add_hours(self._promised)

    def claims(self, unit: str) -> list[Claim]:
        """Return the claims for the new lots, in the unit of their reservation."""
        return [each.converted(self._book.weight_unit, unit).claim() for each in self.new]

    def firm_in_job(self) -> set[str]:
        """Return the ids of the lots that the job got as firm lots, and did not make larger."""
        stated = self._plan.stated.items()
        return {place.id for place, size in stated if size == self._plan.size(place)}

    def conflicts(self) -> list[Finding]:
        """Return the reasons why the new lots cannot be held."""
        if found := list(inconvertible([self._book], self._unit)) or list(self._inexact_lots()):
            return found
        obstacles = (self._now.obstacle(self._now.locate(each.place)) for each in self.new)
        if found := [each for each in obstacles if each]:
            return found
        unplanned = list(self._unplanned_lots())
        return [
            *unplanned,
            *self._rule_conflicts(),
            *self._hour_conflicts(),
            *([] if unplanned else self._surplus_conflicts()),
        ]

    def cut_conflicts(self, items: Collection[str]) -> Iterator[Finding]:
        """Refuse a mill's new cuts for these items, if lots held since the job make the same."""
        in_job = {self._now.locate(at): size for at, size in self._plan.stated.items()}
        newer = defaultdict(list)
        for place in filter(self._holders.get, self._known.places()):
            if self._known.size(place) > in_job.get(place, ZERO) * self._factor:
                newer[place.item_id].append(place.id)
        reported = {each.place.item_id for each in self.new}  # `conflicts` covers these items.
        for item, extra in self._extras(i for i in items if i in newer and i not in reported):
            message = (
                f"the plan cuts orders that {some(newer[item])} will already make, "
                f"so {self._weight(extra)} of {item} would be left over"
            )
            yield violation("demand_covered", message, item)

    def has_surplus(self, items: Iterable[str]) -> bool:
        """Tell whether stock and firm lots will exceed all demand for any of these items."""
        left = self._after.surpluses()
        return any(left.get(item, ZERO) > 0 for item in items)

    def warnings(self, session: Session) -> Iterator[Finding]:
        """Warn of what has changed since the job, but is no reason to refuse the new lots."""
        today = date.today()
        places = [self._now.locate(each.place) for each in self.new]
        if ended := [place.id for place in places if place.end and place.end < today]:
            message = f"These lots are in periods that ended before today: {some(ended)}."
            yield warning("date_passed", message, ended)
        if slots := [slot for slot in self._new_slots() if self._needs_more_overtime(slot)]:
            yield overtime_warning(self._after, slots, "than the plan has")
        yield from self.unmet_demand()
        yield from duplicates.of_lots(session, self._book, [each.place.id for each in self.new])

    def unmet_demand(self) -> Iterator[Finding]:
        """Warn of the items whose demand has risen, or whose stock has fallen, since the job."""
        if short := list(self._short_items()):
            message = (
                f"The demand or the stock of {some(short)} is not as the job assumed, so the "
                "plan no longer meets that demand on time. Solve again to plan the rest."
            )
            yield warning("demand_unmet", message, short)

    def _keep_own_firm_lots(self) -> None:
        """A firm lot that the plant has dropped since the job was made or cancelled by the ERP."""
        for lot in self._plan.plant.rules.firm_lots:
            if isinstance(own := (lot.meta or {}).get(lots.IN_PLANT), int | Decimal):
                then = self._plan.locate(Place(lot.item_id, lot.line_id, lot.period_id, None))
                place, stated = self._now.locate(then), self._known.stated
                stated[place] = max(own * self._factor, stated.get(place, ZERO))

    def _inexact_lots(self) -> Iterator[Finding]:
        if not all(
            is_statable(size) for each in self.new for size in (each.quantity, each.lot_size)
        ):
            message = (
                f"the plan is in {self._unit}, and {repository.title(self._book)} is now in "
                f"{self._book.weight_unit}, in which its lots cannot be stated exactly"
            )
            yield violation("weight_unit", message, self._book.id)

    def _unplanned_lots(self) -> Iterator[Finding]:
        """Find the firm lots of the new lots' items that the plan does not have in full."""
        items = {each.place.item_id for each in self.new}
        for place in (place for place in self._known.places() if place.item_id in items):
            firm, planned = self._known.size(place), self._sizes.get(place, ZERO)
            if planned >= firm:
                continue
            cause = f"but the plan has {self._weight(planned)} there"
            if planned >= self._known.stated.get(place, ZERO):
                holder = self._holders[place][-1].reservation_id
                message = f"the reservation {holder} has {self._weight(firm)} for {place}, {cause}"
                yield violation("lot_reserved", message, place.id)
            else:
                message = f"the plant states {self._weight(firm)} as firm for {place}, {cause}"
                yield violation("firm_lot", message, place.id)

    def _rule_conflicts(self) -> Iterator[Finding]:
        """A lot that was firm in the job, and has not grown, is free of these rules.

        A job on the present version may lower `frozen_periods`. A what-if may also have lowered
        `min_lot`, so that rule is always checked.
        """
        firm = self.firm_in_job()
        for each in (each for each in self.new if each.place.id not in firm):
            place = self._now.locate(each.place)
            min_lot = self._now.items[place.item_id].min_lot
            if self._now.is_frozen(self._now.slot(place)) and not self._is_current:
                message = f"{each.place} is in a period that the plant has frozen"
                yield violation("frozen_period", message, each.place.id)
            elif each.lot_size < min_lot:
                cause = f"but the item's min_lot is now {self._weight(min_lot)}"
                message = f"{each.place} has {self._weight(each.lot_size)}, {cause}"
                yield violation("min_lot", message, each.place.id)

    def _hour_conflicts(self) -> Iterator[Finding]:
        """Where overtime has no cap, hours never run out, but a plan's regular hours can."""
        unplanned = defaultdict(list, {slot: ["lots for promises"] for slot in self._promised})
        for place in self._now.places():
            if self._sizes.get(place, ZERO) < self._now.size(place):
                unplanned[self._now.slot(place)].append(place.id)
        for slot, own in self._new_slots().items():
            ids, hours = [each.place.id for each in own], self._after.hours(slot)
            if hours.is_exceeded_by(load := self._after.load(slot)):
                yield violation("max_overtime", self._after.too_few_hours(slot, load), *ids)
            elif unplanned[slot] and self._needs_more_overtime(slot):
                message = (
                    f"hours of {self._after.slot_name(slot)} are taken by "
                    f"{some(unplanned[slot])}, which the plan does not have, so its own lots "
                    "would need more overtime"
                )
                yield violation("hours_reserved", message, *ids)

    def _surplus_conflicts(self) -> Iterator[Finding]:
        for item, extra in self._extras(dict.fromkeys(each.place.item_id for each in self.new)):
            message = (
                f"the plan makes {self._weight(extra)} more of {item} than the plant now "
                "needs, because its stock has risen or its demand has fallen"
            )
            yield violation("demand_covered", message, item)

    def _extras(self, items: Iterable[str]) -> Iterator[tuple[str, Decimal]]:
        """A plan may leave stock at the end, because of `min_lot`. Find what is left beyond it."""
        planned, after = self._plan.surpluses(), self._after.surpluses()
        for item in items:
            if (extra := after[item] - max(planned[item] * self._factor, ZERO)) > 0:
                yield item, extra

    def _new_slots(self) -> dict[Slot, list[LotTerms]]:
        slots = defaultdict(list)
        for each in self.new:
            slots[self._now.slot(self._now.locate(each.place))].append(each)
        return slots

    def _needs_more_overtime(self, slot: Slot) -> bool:
        return self._after.overtime(slot) > self._planned_overtime.get(slot, ZERO)

    @cached_property
    def _planned_overtime(self) -> dict[Slot, Decimal]:
        """The plan's overtime, by the slots of the plant as it is now."""
        located = ((place, self._now.locate(place)) for place in self._plan.places())
        return {
            self._now.slot(now): self._plan.overtime(self._plan.slot(then))
            for then, now in located
            if not self._now.obstacle(now)
        }

    def _short_items(self) -> Iterator[str]:
        """The items without backlog whose demand the whole plan would no longer meet."""
        made: dict[str, dict[Slot, Decimal]] = defaultdict(dict)
        for place in {*self._sizes, *self._now.places()}:
            if not self._now.obstacle(place):
                more = max(self._sizes.get(place, ZERO) - self._known.size(place), ZERO)
                made[place.item_id][self._now.slot(place)] = self._now.size(place) + more
        for name, item in self._now.items.items():
            if item.backlog_cost is None and min(net_stocks(item, made[name]), default=0) < 0:
                yield name

    def _weight(self, quantity: Decimal) -> str:
        return f"{tidy(quantity):f} {self._book.weight_unit}"
