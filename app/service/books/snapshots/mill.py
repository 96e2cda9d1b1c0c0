"""Fill a mill problem from an order book, an inventory and a plant, net of what is reserved."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.mill.schema.problem import MillProblem
from app.planning.schema.documents import raw_id, raw_records
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.kinds import ORDER_BOOK, PLANT
from app.service.books.snapshots.matching import net_matching
from app.service.books.snapshots.netting import Netted
from app.service.books.snapshots.plants import net_scheduling
from app.service.books.storage import needs, repository
from app.service.books.storage.repository import Books, Data
from app.service.books.units import convertible

_MOST_NAMED = 20
#: These settings of a stored plant steer a scheduling job. A mill job has its own.
_NOT_FOR_A_MILL = ("options", "baseline")


def net_mill(session: Session, books: Books, stated: Data) -> Netted:
    """Net the orders and slabs as for matching, and the plant as for scheduling.

    So the uncut rest of an order is demand again, and the held lots are there to meet it.
    """
    others = {kind: book for kind, book in books.items() if kind != PLANT.name}
    fields, warnings = net_matching(session, others, stated)
    if book := books.get(PLANT.name):
        plant = _net_plant(session, books, stated.get("plant") or {})
        fields, warnings = fields | {"plant": plant.fields}, [*warnings, *plant.warnings]
        refuse_any(_plant_faults(book, fields))
    if ORDER_BOOK.name in books:
        refuse_any(_order_faults(books, stated | fields))
    return Netted(fields, warnings)


def _net_plant(session: Session, books: Books, stated: Data) -> Netted:
    try:
        fields, warnings = net_scheduling(session, books, stated)
    except InvalidInput as error:
        raise InvalidInput(replace(f, path=("plant", *f.path)) for f in error.faults) from None
    return Netted({name: fields[name] for name in fields if name not in _NOT_FOR_A_MILL}, warnings)


def _plant_faults(book: BookRow, problem: Data) -> Iterator[Fault]:
    title, unit = repository.title(book), problem["weight_unit"]
    if not convertible(book.weight_unit, unit):
        cause = "lb does not convert exactly to t or kg"
        message = f"{title} is in {book.weight_unit}, and the orders are in {unit}; {cause}"
        yield Fault((PLANT.field,), message)
    if undated := [period["id"] for period in problem["plant"]["periods"] if not period.get("end")]:
        message = f"a mill plan needs the `end` of each period, and {title} has none for"
        yield Fault((PLANT.field,), f"{message} {some(undated)}")


def _order_faults(books: Books, problem: Data) -> Iterator[Fault]:
    """A pointer into the filled-in orders would not tell the user which book to correct."""
    title, orders = repository.title(books[ORDER_BOOK.name]), problem["orders"]
    for name in ("due", "item"):
        if ids := [order["id"] for order in orders if not order.get(name)]:
            message = f"a mill plan needs the `{name}` of each order, and {title} has none for"
            yield Fault((ORDER_BOOK.field,), f"{message} {some(ids, _MOST_NAMED)}")
    if not isinstance(plant := problem.get("plant"), Mapping):
        return
    made = {None, *(raw_id(item.get("id")) for _, item in raw_records(plant, "items"))}
    unknown = [f"{each['id']} ({each['item']})" for each in orders if each.get("item") not in made]
    if unknown:
        maker = repository.title(books[PLANT.name]) if PLANT.name in books else "the plant"
        message = f"{title} has orders for items that {maker} does not make"
        yield Fault((ORDER_BOOK.field,), f"{message}: {some(unknown, _MOST_NAMED)}")


def overdue_lots(problem: MillProblem) -> Iterator[Finding]:
    """A firm lot in an ended period counts as made, so it must not be in `initial_stock` too."""
    ended = {period.id for period in problem.plant.periods[: problem.ended_periods]}
    firm = problem.plant.rules.firm_lots
    if ids := list(dict.fromkeys(lot.period_id for lot in firm if lot.period_id in ended)):
        message = (
            f"These periods have ended, but still have held or firm lots: {some(ids)}. The job "
            "counts those lots as made. Fulfil the ones that `initial_stock` already includes, "
            "and release the ones that were not made."
        )
        yield warning("lots_overdue", message, ids)


def orders_left_out(session: Session, books: Books, is_mill: bool) -> Iterator[Finding]:
    """A job may give the stock and the held lots of a plant to other demand than they are for."""
    if not (plant := books.get(PLANT.name)):
        return
    own = book.number if (book := books.get(ORDER_BOOK.name)) else None
    found = needs.by_order(session, plant.number)
    if ids := [need.order_id for need in found if not is_mill or need.order_book != own]:
        message = (
            f"An accepted mill plan relies on the stock and the held lots of this plant for "
            f"{some(ids)}. This job does not plan those orders, so it may use the same steel for "
            "other demand. Plan the plant with one mill job that has all of its orders."
        )
        yield warning("orders_left_out", message, ids[:_MOST_NAMED])
