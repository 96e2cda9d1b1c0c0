"""The rules for holding a mill plan, beyond those for its cuts and those for its lots.

The lots must make only what the cuts leave of the orders. So both are compared with the order book
as it is now, less the weight that any reservation has cut.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.mill.schema.demand import demand_period
from app.planning.schema.fields import read_day
from app.planning.schema.result import Finding, violation, warning
from app.planning.schema.words import some
from app.service.books.hold_rules import matching, scheduling
from app.service.books.hold_rules.conflicts import inconvertible
from app.service.books.kinds import ORDER_BOOK, PLANT
from app.service.books.storage import needs, repository
from app.service.books.storage.lots import LotTerms
from app.service.books.storage.needs import Need, OrderNeed
from app.service.books.storage.repository import Books, Data
from app.service.books.units import size_of, unit_of

#: A weight for each of some orders, in kg or lb.
Weights = Mapping[str, Decimal]

LOTS_NOT_HELD = warning(
    "lots_not_held", "The job names no stored plant, so this reservation holds no lots."
)


def plant_of(problem: Data) -> Data:
    """Return the plant of a mill problem, with its unit stated."""
    plant: Data = problem["plant"]
    return plant | {"weight_unit": plant.get("weight_unit") or unit_of(problem)}


def planned_lots(problem: Data, plan: Data) -> list[LotTerms]:
    """Return the whole lots of a mill plan, in the unit of its plant."""
    return scheduling.planned_lots(problem["plant"], plan["scheduling"])


def basis(problem: Data) -> Data:
    """Return what the cuts and the lots are checked by. Both are held in the problem's unit."""
    return scheduling.basis(problem["plant"]) | matching.basis(problem)


def production_warnings(
    session: Session, books: Books, problem: Data, plan: Data, slabs: Collection[str]
) -> Iterator[Finding]:
    """Warn of new cuts that take the place of what an accepted mill plan makes for their orders."""
    if (book := books.get(ORDER_BOOK.name)) is None:
        return
    if not (made := needs.of_orders(session, book, cuts := _weights_cut(problem, plan, slabs))):
        return
    rests = {order["id"]: rest for order, rest in _rests(session, book, cuts, cuts)}
    if ids := sorted({need.order_id for need in made if rests[need.order_id] < need.quantity}):
        message = (
            f"An accepted mill plan makes {some(ids)} in the plant, and these cuts now serve the "
            "same weight. Solve a mill job again, and release the lots that no order needs."
        )
        yield warning("order_in_production", message, ids)


def changed_orders(
    session: Session, book: BookRow, uploaded: Data, unit: str | None
) -> list[Finding]:
    """Warn of uploaded orders that need more, or need it earlier, than a mill plan makes for them.

    Call this before the book's records or its unit are replaced. The orders are in `unit`.
    """
    if not (new := {order["id"]: order for order in uploaded.get("orders", ())}):
        return []
    planned = {need.order_id: need.item for need in needs.of_orders(session, book, new)}
    repository.offload_for_records(session, len(planned))
    ids = [
        id
        for id, old in repository.by_id(session, book, planned).items()
        if new[id].get("item") not in (None, planned[id])
        or new[id]["weight"] * size_of(unit) > old["weight"] * size_of(book.weight_unit)
        or read_day(new[id].get("due") or date.max) < read_day(old.get("due") or date.min)
    ]
    message = (
        "These orders of an accepted mill plan now have another item, more weight or an earlier "
        f"due date: {some(ids)}. No steel is committed for the change until you accept a new "
        "mill plan, so a quote may take that steel."
    )
    return [warning("order_changed", message, ids)] if ids else []


class MillClaim:
    """Compares some cuts and lots of a mill plan with the books. The caller locks the books."""

    def __init__(
        self,
        session: Session,
        books: Books,
        version: int,
        problem: Data,
        plan: Data,
        slabs: Collection[str],
        lots: Collection[str],
    ) -> None:
        """`slabs` are those that this Accept adds. `version` is the plant's in the job."""
        self._session, self._books, self._unit = session, books, unit_of(problem)
        plant, book = plant_of(problem), books.get(ORDER_BOOK.name)
        ends = {period["id"]: read_day(period["end"]) for period in plant["periods"]}
        self._orders = {order["id"]: order for order in problem["orders"]}
        self._rows, self._ends = plan["orders"], ends
        self._book_number, self._size = book.number if book else None, size_of(self._unit)
        items = {id: order["item"] for id, order in self._orders.items()}
        cuts = _weights_cut(problem, plan["matching"], slabs) if book else {}
        self._cut_items = sorted({items[id] for id in cuts})
        then = now = [
            Need(items[row["order_id"]], ends[row["period_id"]], row["to_make"] * self._size)
            for row in self._rows
        ]
        self._stored_items: dict[str, str | None] = {}
        if book:
            rests = list(_rests(session, book, cuts))
            self._stored_items = {order["id"]: order.get("item") for order, _ in rests}
            now = list(_demand(rests, list(ends.values()), read_day(problem["today"])))
        orders, planned = scheduling.OrderDemand(then, now), planned_lots(problem, plan)
        self.lots = scheduling.LotClaim(
            session, books[PLANT.name], version, plant, planned, lots, orders
        )

    def conflicts(self) -> list[Finding]:
        """Refuse cuts for orders that another plan's lots make. `lots` has its own conflicts."""
        return list(self.lots.cut_conflicts(self._cut_items))

    def plant_conflicts(self) -> list[Finding]:
        """Refuse to record the orders' needs on a plant that is gone, or is in another unit."""
        if not (plant := self._books[PLANT.name]).stored:
            return [violation("unknown_plant", f"{repository.title(plant)} was deleted", plant.id)]
        return list(inconvertible([plant], self._unit))

    def leaves_lots_unused(self) -> bool:
        """Tell whether an item of the new cuts will have more stock and lots than demand."""
        return self.lots.has_surplus(self._cut_items)

    def needs(self) -> list[OrderNeed]:
        """Return the plan's needs. An order that the job did not see as it is keeps its need.

        That order came or grew after the job, or a what-if has changed it.
        """
        planned = {
            need.order_id: need
            for need in map(self._need, self._rows)
            if self._stored_items.get(need.order_id) in (None, need.item)
        }
        seen = {id: self._orders[id]["weight"] * self._size for id in planned}
        kept = {
            need.order_id: need
            for need in needs.by_order(self._session, self._books[PLANT.name].number)
            if need.order_book and need.order_book == self._book_number
            if need.quantity > seen.get(need.order_id, 0)
        }
        return [need for need in (planned | kept).values() if need.quantity]

    def _need(self, row: Data) -> OrderNeed:
        """A late order waits for its date if the job has left the earlier steel to promises."""
        order = self._orders[row["order_id"]]
        day = min(self._ends[row["period_id"]], read_day(order["due"]))
        if order["item"] in self.lots.promised_items and row["days_late"] != 0:
            day = row["date"] or max(self._ends.values())
        quantity = row["to_make"] * self._size
        return OrderNeed(self._book_number, order["id"], order["item"], day, quantity)


def _weights_cut(problem: Data, plan: Data, slabs: Collection[str]) -> Weights:
    """Return the weight that a matching plan cuts for each order from some of its slabs."""
    weights: dict[str, Decimal] = defaultdict(Decimal)
    for cut in (cut for cut in plan["assignments"] if cut["slab_id"] in slabs):
        weights[cut["order_id"]] += cut["weight"] * size_of(unit_of(problem))
    return dict(weights)


def _rests(
    session: Session, book: BookRow, cuts: Weights, ids: Collection[str] | None = None
) -> Iterator[tuple[Data, Decimal]]:
    """Yield each stored order with what is left to make of it after the held cuts and these."""
    size, held = size_of(book.weight_unit), matching.reserved_weights(session, book, "kg", ids)
    for order in repository.records(session, book, "orders", ids):
        cut = held.get(order["id"], Decimal(0)) + cuts.get(order["id"], 0)
        rest = matching.remainder(order, cut / size)
        yield order, rest["weight"] * size if rest else Decimal(0)


def _demand(rests: Iterable[tuple[Data, Decimal]], ends: list[date], today: date) -> Iterator[Need]:
    """An order may have lost its `item` or its `due` since the job."""
    for order, rest in rests:
        if rest and order.get("item"):
            due = read_day(order["due"]) if order.get("due") else ends[-1]
            yield Need(order["item"], ends[demand_period(ends, today, due)], rest)
