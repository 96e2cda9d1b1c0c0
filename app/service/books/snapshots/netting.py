"""Net the stored books against their reservations, to give what the next job may use."""

from collections.abc import Callable, Collection, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple, get_args

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.matching.schema.records import Assignment, WeightUnit
from app.planning.promising.schema.calendar import Calendar
from app.planning.promising.schema.stock import Shipment
from app.planning.promising.schema.units import ItemUnits, as_input, convert
from app.planning.schema.documents import raw_id
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.documents import RequestBook, SupplyPlan
from app.service.books.hold_rules import copies, matching, promise_warnings, promising
from app.service.books.kinds import (
    BOOK_KINDS,
    INVENTORY,
    ORDER_BOOK,
    PLANT,
    REQUEST_BOOK,
    SUPPLY_PLAN,
)
from app.service.books.production.plant_supply import named_plant
from app.service.books.snapshots import matching_fields
from app.service.books.storage import holds, repository
from app.service.books.storage.repository import Books, Data
from app.service.books.storage.supply import calendar_of, rows_in, units_in
from app.service.books.units import DEFAULT_UNIT, converted, convertible, in_unit


class Netted(NamedTuple):
    """The stored data for a problem, net of what is reserved."""

    fields: Data
    """These replace the fields of the same names in the problem as it was stated."""
    warnings: Sequence[Finding] = ()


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
    available = _ids((stated | filled).get("slabs")) | _ids(stated.get("casts"))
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


def net_promising(session: Session, books: Books, stated: Data) -> Netted:
    """Leave out the requests that are held, and add what is promised as commitments."""
    lists: Data = {"today": date.today()} if stated.get("today") is None else {}
    warnings: list[Finding] = []
    if book := books.get(REQUEST_BOOK.name):
        held = promising.held_requests(session, books)
        requests = repository.records(session, book, "requests")
        lists["requests"] = [request for request in requests if request["id"] not in held]
        warnings += promise_warnings.partly_held(session, books, held.keys() & _ids(requests))
    elif held := promising.held_requests(session, books, _ids(stated.get("requests"))):
        # Validated first, so that a fault points at the place that the request has in the body.
        RequestBook.read({"requests": (requests := stated["requests"])})
        lists["requests"] = [each for each in requests if raw_id(each["id"]) not in held]
        message = (
            f"The job leaves out {some(names := sorted(held))}, which the supply plan already "
            "holds. To change a promise, amend or release it."
        )
        warnings.append(warning("request_reserved", message, names))
    if book := books.get(SUPPLY_PLAN.name):
        promised = [Shipment(*draw) for draw in holds.drawn(session, book)]
        lists |= with_supply(session, book, stated | lists, promised)
        lists |= _calendar_of(book, stated)
    return Netted(lists, warnings)


def _calendar_of(plan: BookRow, stated: Data) -> Data:
    """Return a supply plan's settings. A job may state those that the plan has not, or the same."""
    own = calendar_of(plan)
    given = {name: stated[name] for name in own if stated.get(name) is not None}
    ours, theirs = (SupplyPlan.read({"supply": []} | each) for each in (own, given))
    refuse_any(
        Fault((name,), f"differs from that of {repository.title(plan)}; leave it out")
        for name in given
        if _in_any_order(getattr(ours, name)) != _in_any_order(getattr(theirs, name))
    )
    return own


def _in_any_order(setting: Calendar | int) -> object:
    return [set(days) for _, days in setting] if isinstance(setting, Calendar) else setting


def with_supply(
    session: Session, plan: BookRow, problem: Data, promised: Sequence[Shipment]
) -> Data:
    """Return the fields of a raw problem that change when it gets a supply plan's rows.

    The plant's rows and the `promised` ones are added. Each is written in its item's unit, or in kg
    where t would need more than six decimals.
    """
    lists = {part: repository.records(session, plan, part) for part in SUPPLY_PLAN.parts}
    added = [*_plant_rows(session, plan, lists), ("commitments", promised, {"reserved": True})]
    units = ItemUnits.of(*map(rows_in, lists.values()), *(rows for _, rows, _ in added))
    new, in_kg = [], set()
    for part, rows, meta in added:
        for item, day, quantity, stated_in in rows:
            target = units.get(item)
            quantity, unit = as_input(convert(quantity, stated_in, target), target)
            row = {"item": item, "date": day, "quantity": quantity, "meta": meta}
            new.append((part, row | {"unit": unit} if unit else row))
            if unit != target:
                in_kg.add(item)
    fields = _stating_tonnes(problem | lists, in_kg) if in_kg else {}
    for part, row in new:
        lists[part].append(row)
    return fields | lists


def _plant_rows(
    session: Session, plan: BookRow, lists: Data
) -> list[tuple[str, Sequence[Shipment], Data]]:
    """Return what a plant adds to each list, and give its unit to the rows that state none."""
    if not (plant := named_plant(session, plan)):
        return []
    for row in chain.from_iterable(lists.values()):
        if row["item"] in plant.firm.items and not row.get("unit"):
            row["unit"] = plant.unit
    own = (
        Shipment(x["item"], x.get("date"), x["quantity"], x.get("unit")) for x in lists["supply"]
    )
    supply, commitments = plant.rows(session, plant.firm.items.keys(), own)
    meta = {PLANT.field: plant.book.id}
    return [("supply", supply, meta), ("commitments", commitments, meta)]


def _stating_tonnes(problem: Data, items: set[str]) -> Data:
    """State t on the rows of these items that take it by default, before rows in kg join them."""
    stated: Any = problem.get("requests")
    requests = RequestBook.read({"requests": stated}).clean()["requests"]
    lists = [*(problem[part] for part in SUPPLY_PLAN.parts), *(each["lines"] for each in requests)]
    items = items - {item for item, units in units_in(*lists).items() if "kg" in units}
    for row in chain.from_iterable(lists):
        if row["item"] in items and not row.get("unit"):
            row["unit"] = "t"
    # The figures stay as they were stated, so that reading the problem reports any rounding.
    for request, raw in zip(requests, stated, strict=True):
        lines = zip(request["lines"], raw["lines"], strict=True)
        request |= raw | {"lines": [line | {"quantity": own["quantity"]} for line, own in lines]}
    return {"requests": requests}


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


def _objects(raw: object) -> list[Data]:
    return [each for each in raw if isinstance(each, dict)] if isinstance(raw, list) else []


def _ids(raw: object) -> set[str]:
    return {id for record in _objects(raw) if (id := raw_id(record.get("id")))}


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
        changed["pinned"] = _open_pins(pins, _held_cuts(session, books, pins, unit), is_reserved)
    return changed


def _open_pins(
    pins: list[Any], cuts: list[Data], is_reserved: Callable[[object], bool]
) -> list[Any]:
    done = set(filter(None, map(_terms, cuts)))
    left = {at: pin for at, pin in enumerate(pins) if _terms(pin) not in done}
    message = "names a slab or an order that is reserved for something else"
    refuse_any(Fault(("rules", "pinned", at), message) for at in left if is_reserved(left[at]))
    return list(left.values())


def _held_cuts(session: Session, books: Books, pins: list[Any], unit: str) -> list[Data]:
    pinned = {name for pin in _objects(pins) if (name := raw_id(pin.get("slab_id")))}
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
