"""The rules for holding a matching plan: a slab is held whole, and an order is held by weight.

A copy of a cast is in no inventory, so it is held on the order book only.

The plan checker always decides whether the data allows a cut. The records that it gets are
converted and reduced without rounding, so they are not validated again.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from sqlalchemy import and_, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import ReservationRow
from app.planning.matching.check import check
from app.planning.matching.schema.plan import MatchingDraft
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Cast, Order, Rules, Slab, Spec
from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.fields import read_day
from app.planning.schema.result import Finding, violation, warning
from app.planning.schema.words import some
from app.service.books.hold_rules import copies, duplicates
from app.service.books.kinds import INVENTORY, ORDER_BOOK, BookKind
from app.service.books.lengths import length_unit_of, with_lengths_in
from app.service.books.responses import Fulfilled
from app.service.books.storage import holds, repository
from app.service.books.storage.holds import Claim, Draw, Held, HoldKey, Risks
from app.service.books.storage.repository import Books, Data
from app.service.books.units import converted, convertible, size_of, unit_of

NOUN = "slab"

#: A held cut must continue to meet these rules. The other rules only steer the search for a plan.
_FEASIBILITY_RULES = ("grade_substitutes", "max_routes_per_slab", "yield_rate", "cut_loss")
#: The fields of a slab and of an order that change from day to day, and that must suit each other.
_OFFERED, _ASKED = ("available_from", "properties"), ("due", "specs")
_ANY_AMOUNT = {"complete": False, "required": False}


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
    if conflicts := list(_unit_conflicts(books, unit)):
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
    violations = _violations(open_orders, slabs.values(), problem.get("casts", ()), checked, terms)
    conflicts = [*_held_slab_conflicts(holders), *_explained(violations, reserved, unit)]
    return ([], conflicts) if conflicts else (list(_claims(cuts, slabs, casts, orders, unit)), [])


def _unit_conflicts(books: Books, unit: str) -> Iterator[Finding]:
    for book in books.values():
        if book.stored and not convertible(book.weight_unit, unit):
            message = (
                f"the plan is in {unit}, and {repository.title(book)} is now in {book.weight_unit}"
            )
            yield Finding(code="weight_unit", message=message, ids=[book.id])


def _current(
    session: Session, book: BookRow | None, stated: list[Data], ids: Collection[str], terms: Data
) -> dict[str, Data]:
    """Read records from the book or, if the job named no book, from the job's problem."""
    if book is None:
        return {record["id"]: record for record in stated if record["id"] in ids}
    found = repository.by_id(session, book, ids)
    return {name: _in_units(record, book, terms) for name, record in found.items()}


def _in_units(record: Data, book: BookRow, terms: Data) -> Data:
    """Convert a book's record to the units of a `basis`."""
    record = with_lengths_in(record, length_unit_of(book), terms.get("length_unit"))
    return converted(record, book.weight_unit, terms["weight_unit"])


def _open_part(order: Data, reserved: Decimal | None, in_part: bool) -> Data:
    """Return what is open of an order. An order in pieces is open up to its `weight_max`."""
    if in_part:
        order = order | {"required": False}
    if reserved is None:
        return order
    if rest := remainder(order, reserved):
        return rest
    room = max(_max_weight(order) - reserved, Decimal(0)) if order.get("piece_min") else Decimal(0)
    return _up_to(order, room)


def _max_weight(order: Data) -> Decimal:
    return Decimal(order.get("weight_max") or order["weight"])


def _held_slab_conflicts(holders: Mapping[str, str]) -> Iterator[Finding]:
    for slab, holder in holders.items():
        message = f"{slab} is held by the reservation {holder}"
        yield Finding(code="slab_reserved", message=message, ids=[slab])


def _explained(
    violations: list[Finding], reserved: Mapping[str, Decimal], unit: str
) -> Iterator[Finding]:
    """Add the reserved weight to the checker's messages, which only know an order's open part."""
    taken = {found.ids[0] for found in violations if found.code == "order_overfilled"} & {*reserved}
    for found in violations:
        if found.code == "order_overfilled" and found.ids[0] in taken:
            message = f"{found.message}, since {tidy(reserved[found.ids[0]])} {unit} are reserved"
            yield Finding(code="order_reserved", message=message, ids=found.ids)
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


def slab_risks(session: Session, book: BookRow) -> Risks:
    """Check each held slab as it is now against its orders as they were accepted."""
    held = holds.held_on(session, book)
    current = repository.by_id(session, book, (hold.key[1] for hold in held))
    changed = [h for h in held if _differ(current.get(h.key[1], {}), h.terms["slab"], _OFFERED)]
    orders_now, risks = _counterparts(session, ORDER_BOOK, changed), {}
    for key, terms, rules in held:
        slab, now = current.get(key[1]), orders_now.get(key, {})
        slabs = [_in_units(slab, book, rules)] if slab else []
        orders = [_updated(order, now.get(order["id"]), _ASKED) for order in terms["orders"]]
        orders = [_up_to(order, _max_weight(order)) for order in orders]
        risks[key] = _violations(orders, slabs, (), terms["cuts"], rules)
    return risks


def uncut_slabs(
    session: Session, book: BookRow, fulfilled: Mapping[int, Fulfilled]
) -> Iterator[Finding]:
    """Warn of slabs whose holds have just ended, though the inventory shows nothing cut off."""
    ended = {(number, name) for number, each in fulfilled.items() for name in each.ids}
    current = repository.by_id(session, book, (name for _, name in ended))
    whole = [
        key[1]
        for key, terms, rules in holds.held_on(session, book, current, "fulfilled")
        if key in ended
        and current[key[1]]["weight"] * size_of(book.weight_unit)
        >= terms["slab"]["weight"] * size_of(rules["weight_unit"])
    ]
    if whole:
        message = (
            f"This upload fulfils the hold on {some(whole)}, but still lists the full weight. "
            "The next job can therefore plan with that weight again."
        )
        yield Finding(code="slab_still_whole", message=message, ids=whole)


def order_risks(session: Session, book: BookRow) -> Risks:
    """Check each order as it is now against its slabs as they were. Older holds come first."""
    held = holds.held_on(session, book)
    ids = {cut["order_id"] for hold in held for cut in hold.terms["cuts"]}
    current = repository.by_id(session, book, ids)
    taken: dict[str, Decimal] = defaultdict(Decimal)
    changed = [
        hold
        for hold in held
        if "slab" in hold.terms
        if any(_differ(current.get(o["id"], {}), o, _ASKED) for o in hold.terms["orders"])
    ]
    slabs_now, risks = _counterparts(session, INVENTORY, changed), {}
    for key, terms, rules in held:
        unit, cuts = rules["weight_unit"], terms["cuts"]
        found = filter(None, (current.get(cut["order_id"]) for cut in cuts))
        orders = [_in_units(order, book, rules) for order in found]
        open_orders = [_up_to(o, _max_weight(o) - taken[o["id"]] / size_of(unit)) for o in orders]
        slab, now = terms.get("slab"), slabs_now.get(key, {}).get(key[1])
        stock, casts = ([_updated(slab, now, _OFFERED)], []) if slab else ([], [terms["cast"]])
        risks[key] = _violations(open_orders, stock, casts, cuts, rules)
        for cut in () if risks[key] else cuts:
            taken[cut["order_id"]] += cut["weight"] * size_of(unit)
    return risks


def _differ(record: Data, other: Data, names: Iterable[str]) -> bool:
    return any((record.get(name) or None) != (other.get(name) or None) for name in names)


def _updated(accepted: Data, now: Data | None, names: Iterable[str]) -> Data:
    return accepted if now is None else accepted | {name: now.get(name) for name in names}


def _counterparts(
    session: Session, kind: BookKind, held: Sequence[Held]
) -> dict[HoldKey, dict[str, Data]]:
    """For some holds, the current records of their other book, by id.

    A due date may move forward and an arrival back, so that only both together make a slab late.
    """
    field = "slab_id" if kind == INVENTORY else "order_id"
    numbers = among(ReservationRow.number, {hold.key[0] for hold in held})
    named = and_(BookRow.kind == kind.name, BookRow.id == ReservationRow.books[kind.name].astext)
    query = select(ReservationRow.number, BookRow).join(BookRow, named).where(numbers)
    found: dict[HoldKey, dict[str, Data]] = {}
    for number, book in session.execute(query).all() if held else ():
        own = [hold for hold in held if hold.key[0] == number]
        ids = {cut[field] for hold in own for cut in hold.terms["cuts"]}
        found |= dict.fromkeys((hold.key for hold in own), repository.by_id(session, book, ids))
    return found


def _up_to(order: Data, most: Decimal) -> Data:
    """Let an order take any weight up to a limit, so that a larger order puts nothing at risk."""
    most = tidy(most)
    return order | _ANY_AMOUNT | {"weight": most, "weight_min": FINEST, "weight_max": most}


def _violations(
    orders: Iterable[Data],
    slabs: Iterable[Data],
    casts: Iterable[Data],
    cuts: list[Data],
    terms: Data,
) -> list[Finding]:
    """Check cuts under a `basis`. One that version 0.1.0 stored has no `today`."""
    problem = MatchingProblem.model_construct(
        orders=[Order.model_construct(**_typed(order)) for order in orders],
        slabs=[Slab.model_construct(**_typed(slab)) for slab in slabs],
        casts=[Cast.model_construct(**_typed(cast)) for cast in casts],
        today=read_day(terms["today"]) if "today" in terms else date.today(),
        rules=Rules.model_construct(**terms["rules"]),
    )
    found = check(problem, MatchingDraft.model_validate({"assignments": cuts})).violations
    return list({finding.message: finding for finding in found}.values())


def _typed(record: Data) -> Data:
    """Stored JSON has dates as text and specs as plain objects. A null means the default."""
    typed = {name: value for name, value in record.items() if value is not None}
    for name in typed.keys() & {"due", "available_from"}:
        typed[name] = read_day(typed[name])
    if "specs" in typed:
        typed["specs"] = {
            name: Spec.model_construct(**ends) for name, ends in typed["specs"].items()
        }
    return typed
