"""What an upload of a plant does to the lots that are held on it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.scheduling.check import ZERO
from app.planning.scheduling.schema.normal_form import Slot
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.hold_rules import duplicates, lot_risks, scheduling
from app.service.books.production.firm_lots import FirmLots
from app.service.books.storage import lots, needs
from app.service.books.storage.lots import HeldLot, Place
from app.service.books.storage.repository import Data
from app.service.books.units import convertible, weight_factor
from app.service.errors import Conflict


@dataclass(frozen=True)
class PlantUpdate:
    """One upload of a plant, with the state that it replaces."""

    document: Data
    is_new: bool
    held: Sequence[HeldLot]
    promised: Sequence[HeldLot]
    before: FirmLots | None
    """None if nothing was held."""

    @classmethod
    def of(cls, session: Session, book: BookRow, document: Data) -> "PlantUpdate":
        """Read the stored plant. Call this before its records or its unit are replaced."""
        held, promised = lots.held_lots(session, book), lots.promised_lots(session, book)
        before = _firm_lots(session, book, held) if held or promised else None
        return cls(document, not book.stored, held, promised, before)

    def finish(self, session: Session, book: BookRow) -> list[Finding]:
        """Once the plant is written and its holds are fulfilled, return the upload's warnings."""
        if self.is_new:
            return list(_copy_warnings(session, book))
        if not self.before:
            return []
        held = lots.held_lots(session, book)
        _refuse_inexact_lots(book, held)
        remaining, ended = {each.key for each in held}, defaultdict(list)
        fulfilled = [each for each in self.held if each.key not in remaining]
        for reservation, id in (each.key for each in fulfilled):
            ended[reservation].append(id)
        lots.note_fulfilment(session, book, ended)
        if not convertible(self.before.plant.weight_unit, book.weight_unit):
            return []
        after = _firm_lots(session, book, held)
        remaining = {each.key for each in lots.promised_lots(session, book)}
        made = [each for each in self.promised if each.key not in remaining]
        places, orders = [each.terms.place for each in fulfilled], needs.on_plant(session, book)
        return _Comparison(self.before, after, places, made, orders).warnings()


def _firm_lots(session: Session, book: BookRow, held: Sequence[HeldLot]) -> FirmLots:
    return FirmLots(lots.read_plant(session, book), (each.terms for each in held))


def _refuse_inexact_lots(book: BookRow, held: Sequence[HeldLot]) -> None:
    for terms in (each.terms for each in held):
        if not (scheduling.is_statable(terms.quantity) and scheduling.is_statable(terms.lot_size)):
            message = (
                f"The plant cannot change to {book.weight_unit} while {terms.place} is held, "
                f"because {terms.quantity:f} {book.weight_unit} cannot be stated as a firm lot."
            )
            raise Conflict("book_reserved", message)


def _copy_warnings(session: Session, book: BookRow) -> Iterator[Finding]:
    """A new plant that could make the lots of another may be its export under a new name."""
    if places := lots.places_held_elsewhere(session, book):
        plant = FirmLots(lots.read_plant(session, book))
        fitting = [place.id for place in places if not plant.obstacle(plant.locate(place))]
        yield from duplicates.of_lots(session, book, fitting)


class _Comparison:
    """Finds the signs that the ERP's new figures and the holds count a lot twice, or not at all."""

    def __init__(
        self,
        before: FirmLots,
        after: FirmLots,
        fulfilled: Sequence[Place],
        made: Sequence[HeldLot],
        orders: Sequence[needs.Need],
    ) -> None:
        """`fulfilled` has the lots of plans that the upload ends, and `made` those of promises."""
        self._made = {each.key[1]: each.terms.place for each in made}
        self._ordered: dict[str, Decimal] = defaultdict(Decimal)
        """What the orders of an accepted mill plan add to each item's demand."""
        for need in orders:
            self._ordered[need.item] += need.quantity
        self._before, self._after, self._fulfilled = before, after, fulfilled
        self._factor = weight_factor(before.plant.weight_unit, after.plant.weight_unit)
        self._held = [place for place in after.held if not after.obstacle(place)]

    def warnings(self) -> list[Finding]:
        """Return one warning for each kind of sign."""
        found = [
            warning(code, message.format(some(ids)), ids)
            for code, ids, message in (
                (
                    "lot_not_booked",
                    self._unbooked_lots(),
                    "This upload fulfils {}, but their items have the same stock and demand as "
                    "before. Unless an earlier upload has booked these lots, the next job plans "
                    "them again.",
                ),
                (
                    "hours_not_booked",
                    self._lots_with_unbooked_hours(),
                    "This upload fulfils {}, but their lines have as many hours in those periods "
                    "as before. So that the next job does not plan the used hours again, take them "
                    "off the capacity, or freeze or remove the periods.",
                ),
                (
                    "lot_still_held",
                    self._lots_that_seem_booked(),
                    "The stock or the firm lots have grown as if {} had been booked, but these "
                    "lots are still held. If they are booked, fulfil them.",
                ),
                (
                    "lots_exceed_demand",
                    self._overproduced_items(),
                    "The stock and the held lots of {} are now more than all of their demand. "
                    "Fulfil the lots that were made, and release those that are not needed.",
                ),
            )
            if ids
        ]
        if slots := self._slots_with_more_overtime():
            found.append(lot_risks.overtime_warning(self._after, slots, "than before"))
        return found

    def _unbooked_lots(self) -> list[str]:
        """Where the horizon has rolled on, the stock may rightly be as it was."""
        before, after = self._before, self._after
        return [
            place.id
            for place in self._shrunk_lots()
            if self._starts_as_before()
            and not self._stock_growth(place.item_id)
            and sum(after.items[place.item_id].demand)
            == sum(before.items[place.item_id].demand) * self._factor
        ]

    def _lots_with_unbooked_hours(self) -> list[str]:
        before, after = self._before, self._after
        ended = {place.id: place for place in self._shrunk_lots()} | self._made
        return [
            id
            for id, place in ended.items()
            if not (before.obstacle(before.locate(place)) or after.obstacle(after.locate(place)))
            and not after.is_frozen(slot := after.slot(after.locate(place)))
            and after.hours(slot).capacity
            >= before.hours(before.slot(before.locate(place))).capacity
        ]

    def _shrunk_lots(self) -> Iterator[Place]:
        """The fulfilled lots that the plant could still make, and does not state as firm."""
        before, after = self._before, self._after
        for place in dict.fromkeys(self._fulfilled):
            then, now = before.locate(place), after.locate(place)
            can_be_made = not (before.obstacle(then) or after.obstacle(now))
            if can_be_made and after.size(now) < before.size(then) * self._factor:
                yield place

    def _lots_that_seem_booked(self) -> list[str]:
        """These are the earliest lots of an item whose stock rose, and those now listed as firm."""
        after, booked = self._after, {x.item_id for x in (*self._fulfilled, *self._made.values())}
        first: dict[str, int] = {}
        for place in self._held:
            period = after.slot(place)[1]
            first[place.item_id] = min(period, first.get(place.item_id, period))
        found: list[str] = []
        for place in self._held:
            item, held = place.item_id, after.held[place]
            in_stock = (
                after.slot(place)[1] == first[item]
                and item not in booked
                and item in self._before.items
                and self._starts_as_before()
                and self._stock_growth(item) > 0
            )
            total = after.stated.get(place, ZERO) + sum(terms.quantity for terms in held)
            if in_stock or (total > after.size(place) and self._firm_growth(held[0].place) > 0):
                found += dict.fromkeys(terms.place.id for terms in held)
        return found

    def _overproduced_items(self) -> list[str]:
        before, after = self._before.surpluses(), self._after.surpluses()
        promised = {place.item_id for place in self._made.values()}  # Their new stock is sold.
        items = dict.fromkeys(x.item_id for x in self._held if x.item_id not in promised)
        return [
            i for i in items if after[i] > max(before.get(i, ZERO) * self._factor, self._ordered[i])
        ]

    def _slots_with_more_overtime(self) -> list[Slot]:
        """A slot without enough overtime is left out, because its holds are at risk."""
        before, after, slots = self._before, self._after, {}
        for place in self._held:
            slot, earlier = after.slot(place), before.locate(after.held[place][0].place)
            had = ZERO if before.obstacle(earlier) else before.overtime(before.slot(earlier))
            slots[slot] = after.overtime(slot) > had
        allowed = (slot for slot in slots if not after.hours(slot).is_exceeded_by(after.load(slot)))
        return sorted(slot for slot in allowed if slots[slot])

    def _starts_as_before(self) -> bool:
        old, new = self._before.plant.periods[:1], self._after.plant.periods[:1]
        return [(p.id, p.end) for p in old] == [(p.id, p.end) for p in new]

    def _stock_growth(self, item: str) -> Decimal:
        earlier = self._before.items[item].initial_stock * self._factor
        return self._after.items[item].initial_stock - earlier

    def _firm_growth(self, place: Place) -> Decimal:
        earlier = self._before.stated.get(self._before.locate(place), ZERO) * self._factor
        return self._after.stated.get(self._after.locate(place), ZERO) - earlier
