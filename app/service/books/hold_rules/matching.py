"""The rules for holding a matching plan: a slab is held whole, and an order is held by weight.

A copy of a cast is in no inventory, so it is held on the order book only.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from decimal import Decimal

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.schema.decimals import tidy
from app.planning.schema.result import Finding, violation, warning
from app.service.books.hold_rules import copies, duplicates
from app.service.books.hold_rules.conflicts import already_held, inconvertible
from app.service.books.hold_rules.cut_checks import cut_violations, in_units_of, max_weight, up_to
from app.service.books.kinds import INVENTORY, ORDER_BOOK
from app.service.books.storage import holds, repository
from app.service.books.storage.holds import Claim, Draw
from app.service.books.storage.repository import Books, Data
from app.service.books.units import size_of, unit_of

NOUN = "slab"

#: A held cut must continue to meet these rules. The other rules only steer the search for a plan.
_FEASIBILITY_RULES = ("grade_substitutes", "max_routes_per_slab", "yield_rate", "cut_loss")


def subjects(plan: Data) -> list[str]:
    """Return the ids of the slabs that a plan cuts."""
    return list(dict.fromkeys(cut["slab_id"] for cut in plan["assignments"]))


def basis(problem: Data) -> Data:
    """Return the rules, the units and the date by which held cuts are checked later."""
    rules = problem.get("rules", {})
    kept = {name: rules[name] for name in _FEASIBILITY_RULES if name in rules}
    stated = {name: problem[name] for name in ("length_unit", "today") if problem.get(name)}
    return {"rules": kept, "weight_unit": unit_of(problem)} | stated


def reserved_weights(
    session: Session, book: BookRow, unit: str | None, ids: Iterable[str] | None = None
) -> dict[str, Decimal]:
    """Return the weight that is held of each order, in the given unit."""
    return {draw.key: draw.quantity / size_of(unit) for draw in holds.drawn(session, book, ids)}


def remainder(order: Data, reserved: Decimal) -> Data | None:
    """Return the order less a reserved weight, or None if that weight reaches its `weight_min`."""
    if reserved >= (order.get("weight_min") or order["weight"]):
        return None
    weights = (name for name in ("weight", "weight_min", "weight_max") if order.get(name))
    return order | {name: tidy(order[name] - reserved) for name in weights}


def claim(
    session: Session, books: Books, problem: Data, plan: Data, chosen: Collection[str]
) -> tuple[list[Claim], list[Finding]]:
    """Return the claims for some slabs of a plan, or else the conflicts with the current books."""
    terms = basis(problem)
    unit = terms["weight_unit"]
    if conflicts := list(inconvertible(books.values(), unit)):
        return [], conflicts
    cuts = [cut for cut in plan["assignments"] if cut["slab_id"] in chosen]
    served = {cut["order_id"] for cut in cuts}
    casts = copies.casts_by_copy(problem, subjects(plan))
    stock = set(chosen) - casts.keys()
    # Without an order book no copy can be held, but the copies still complete their orders.
    counted = chosen if ORDER_BOOK.name in books else stock | casts.keys()
    checked = [
        c for c in plan["assignments"] if c["slab_id"] in counted and c["order_id"] in served
    ]
    # Several plans may serve one order, and together they must leave a rest that can be made.
    terms["rules"]["producible_remainder"] = problem.get("rules", {}).get("producible_remainder")
    slabs = _current(session, books.get(INVENTORY.name), problem["slabs"], stock, terms)
    orders = _current(session, book := books.get(ORDER_BOOK.name), problem["orders"], served, terms)
    reserved = reserved_weights(session, book, unit, served) if book else {}
    in_part = {cut["order_id"] for cut in plan["assignments"] if cut["slab_id"] not in counted}
    open_orders = [
        _open_part(order, reserved.get(name), name in in_part) for name, order in orders.items()
    ]
    gone = sorted(stock - slabs.keys())
    if gone and problem.get("casts"):  # The checker may take such a slab for a copy.
        return [], [violation("unknown_slab", f"there is no slab {name}", name) for name in gone]
    # A copy that has been cast can be in the inventory under its own name.
    holders = holds.holders(session, books.get(INVENTORY.name), chosen)
    holders |= copies.holders(session, books, stock)
    violations = cut_violations(
        open_orders, slabs.values(), problem.get("casts", ()), checked, terms
    )
    conflicts = [*already_held(NOUN, holders), *_explained(violations, reserved, unit)]
    return ([], conflicts) if conflicts else (list(_claims(cuts, slabs, casts, orders, unit)), [])


def _current(
    session: Session, book: BookRow | None, stated: list[Data], ids: Collection[str], terms: Data
) -> dict[str, Data]:
    """Read records from the book or, if the job named no book, from the job's problem."""
    if book is None:
        return {record["id"]: record for record in stated if record["id"] in ids}
    found = repository.by_id(session, book, ids)
    return {name: in_units_of(record, book, terms) for name, record in found.items()}


def _open_part(order: Data, reserved: Decimal | None, in_part: bool) -> Data:
    """Return what is open of an order. An order in pieces is open up to its `weight_max`."""
    if in_part:
        order = order | {"required": False}
    if reserved is None:
        return order
    if rest := remainder(order, reserved):
        return rest
    room = max(max_weight(order) - reserved, Decimal(0)) if order.get("piece_min") else Decimal(0)
    return up_to(order, room)


def _explained(
    violations: list[Finding], reserved: Mapping[str, Decimal], unit: str
) -> Iterator[Finding]:
    """Add the reserved weight to the checker's messages, which only know an order's open part."""
    taken = {found.ids[0] for found in violations if found.code == "order_overfilled"} & {*reserved}
    for found in violations:
        if found.code == "order_overfilled" and found.ids[0] in taken:
            message = f"{found.message}, since {tidy(reserved[found.ids[0]])} {unit} are reserved"
            yield violation("order_reserved", message, *found.ids)
        elif not (found.code == "piece_weight" and found.ids[1] in taken):
            yield found


def _claims(
    cuts: list[Data],
    slabs: Mapping[str, Data],
    casts: Mapping[str, Data],
    orders: Mapping[str, Data],
    unit: str,
) -> Iterator[Claim]:
    by_slab: dict[str, list[Data]] = defaultdict(list)
    for cut in cuts:
        by_slab[cut["slab_id"]].append(cut)
    for name, own in by_slab.items():
        served = [orders[cut["order_id"]] | {"slab_ids": None, "meta": None} for cut in own]
        noun, record = ("cast", casts[name]) if name in casts else ("slab", slabs[name])
        terms = {noun: record | {"meta": None}, "orders": served, "cuts": own}
        draws = [Draw(cut["order_id"], None, cut["weight"] * size_of(unit)) for cut in own]
        only_on = [ORDER_BOOK.name] if name in casts else [ORDER_BOOK.name, INVENTORY.name]
        yield Claim(name, terms, {ORDER_BOOK.name: draws}, only_on)


def accept_warnings(
    session: Session, books: Books, problem: Data, claims: Sequence[Claim], age: timedelta
) -> Iterator[Finding]:
    """Warn of the slabs and orders that are about to be held."""
    slabs = {each.subject: each.terms["slab"]["weight"] for each in claims if "slab" in each.terms}
    orders = {order["id"]: order["weight"] for claim in claims for order in claim.terms["orders"]}
    yield from duplicates.in_matching(session, books, slabs, orders, basis(problem)["weight_unit"])
    if problem.get("casts") and ORDER_BOOK.name not in books:
        message = "The job names no order book, so this reservation holds no copy of a cast."
        yield warning("casts_not_held", message)
