"""Fill a matching problem from an order book and an inventory, net of what is reserved."""

from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from typing import Any, get_args

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.matching.schema.records import Assignment
from app.planning.schema.documents import raw_id
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.planning.schema.weight_units import WeightUnit
from app.service.books.hold_rules import copies, matching
from app.service.books.kinds import BOOK_KINDS, INVENTORY, ORDER_BOOK
from app.service.books.snapshots import matching_fields
from app.service.books.snapshots.netting import Netted, stated_ids
from app.service.books.storage import holds, repository
from app.service.books.storage.repository import Books, Data
from app.service.books.units import DEFAULT_UNIT, converted, convertible, in_unit


def net_matching(session: Session, books: Books, stated: Data) -> Netted:
    """Leave out the held slabs, reduce the orders, and convert to one set of units."""
    unit, today = _weight_unit(books, stated), stated.get("today")
    filled: Data = {"weight_unit": unit, "today": date.today() if today is None else today}
    used = copies.used_copies(session, books.get(ORDER_BOOK.name))
    held = {name for name, use in used.items() if use.status == "held"}
    covered: Collection[str] = ()
    if book := books.get(INVENTORY.name):
        held.update(holds.holders(session, book))
        free = [
            slab for slab in repository.records(session, book, "slabs") if slab["id"] not in held
        ]
        filled["slabs"] = _converted(free, book, unit)
    available = stated_ids(stated | filled, "slabs") | stated_ids(stated, "casts")
    if book := books.get(ORDER_BOOK.name):
        orders, covered = _open_orders(session, book)
        narrowed = [_with_free_slabs(order, available.__contains__) for order in orders]
        filled["orders"] = _converted(narrowed, book, unit)
    elif isinstance(inline := stated.get("orders"), list):
        filled["orders"] = [
            _with_free_slabs(order, lambda name: name not in held) for order in inline
        ]
    gone = {*held, *used} - available
    if isinstance(rules := stated.get("rules"), dict):
        refuse_any(matching_fields.pins_on_ended_copies(rules, used, gone))
        filled["rules"] = rules | _open_rules(session, books, rules, unit, held, covered)
    if "casts" in stated:
        filled["casts"] = matching_fields.with_unused_numbers(stated["casts"], {*held, *used})
    if gone and "baseline" in stated:
        filled["baseline"] = matching_fields.without_slabs(stated["baseline"], gone)
    lengths, warnings = matching_fields.in_one_length_unit(books, stated | filled)
    warnings += matching_fields.unconverted_costs(books, stated | filled)
    return Netted(filled | lengths, warnings)


def _weight_unit(books: Books, stated: Data) -> str:
    """Return the problem's own unit, or else the unit that its two books share, or else t."""
    units = {book.weight_unit for book in books.values()}
    agreed = units.pop() if len(books) == 2 and len(units) == 1 else None
    unit: str = stated.get("weight_unit") or agreed or DEFAULT_UNIT
    if unit not in get_args(WeightUnit):
        raise InvalidInput([Fault(("weight_unit",), "must be 't', 'kg' or 'lb'")])
    cause = f"the problem's weight_unit is {unit}; lb does not convert exactly to t or kg"
    refuse_any(
        Fault((BOOK_KINDS[name].field,), f"is in {book.weight_unit}, and {cause}")
        for name, book in books.items()
        if not convertible(book.weight_unit, unit)
    )
    return unit


def _converted(records: list[Data], book: BookRow, unit: str) -> list[Data]:
    other = "kg" if unit == "t" else "t"
    return in_unit(records, book.weight_unit, unit, f"set weight_unit to {other}")


def _open_orders(session: Session, book: BookRow) -> tuple[list[Data], set[str]]:
    """Return the open part of each order, and the ids of the orders that are fully covered."""
    reserved = matching.reserved_weights(session, book, book.weight_unit)
    left, covered = [], set()
    for order in repository.records(session, book, "orders"):
        weight = reserved.get(order["id"])
        if rest := matching.remainder(order, weight) if weight else order:
            left.append(rest)
        else:
            covered.add(order["id"])
    return left, covered


def _with_free_slabs(order: Any, is_free: Callable[[str | None], bool]) -> Any:
    """Remove from an order's `slab_ids` the slabs that the problem does not have."""
    if not isinstance(order, dict) or not isinstance(listed := order.get("slab_ids"), list):
        return order
    return order | {"slab_ids": [name for name in listed if is_free(raw_id(name))]}


def _open_rules(
    session: Session,
    books: Books,
    rules: Data,
    unit: str,
    held: Collection[str],
    covered: Collection[str],
) -> Data:
    """Drop the pins and forbidden pairs that reservations settle, so old rules stay usable."""

    def is_reserved(pair: object) -> bool:
        if not isinstance(pair, dict):
            return False
        return raw_id(pair.get("slab_id")) in held or raw_id(pair.get("order_id")) in covered

    changed = {}
    if isinstance(bans := rules.get("forbidden"), list):
        changed["forbidden"] = [ban for ban in bans if not is_reserved(ban)]
    if isinstance(pins := rules.get("pinned"), list):
        changed["pinned"] = _open_pins(pins, _held_cuts(session, books, rules, unit), is_reserved)
    return changed


def _open_pins(
    pins: list[Any], cuts: list[Data], is_reserved: Callable[[object], bool]
) -> list[Any]:
    done = set(filter(None, map(_terms, cuts)))
    left = {at: pin for at, pin in enumerate(pins) if _terms(pin) not in done}
    message = "names a slab or an order that is reserved for something else"
    refuse_any(Fault(("rules", "pinned", at), message) for at in left if is_reserved(left[at]))
    return list(left.values())


def _held_cuts(session: Session, books: Books, rules: Data, unit: str) -> list[Data]:
    pinned = stated_ids(rules, "pinned", "slab_id")
    return [
        converted(cut, hold.basis["weight_unit"], unit)
        for book in books.values()
        for hold in holds.held_on(session, book, pinned)
        for cut in hold.terms["cuts"]
    ]


def _terms(cut: object) -> tuple[str, str, int, Decimal] | None:
    """Return None for an invalid pin, which the validation of the problem refuses later."""
    try:
        read = Assignment.read(cut)
    except InvalidInput:
        return None
    return read.slab_id, read.order_id, read.pieces, read.weight
