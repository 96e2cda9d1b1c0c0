"""The rules for holding a matching plan: a slab is held whole, and an order is held by weight.

The plan checker always decides whether the data allows a cut. The records that it gets are
converted and reduced without rounding, so they are not validated again.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from decimal import Decimal

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.matching.check import check
from app.planning.matching.schema.plan import MatchingDraft
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Order, Rules, Slab
from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.result import Finding
from app.planning.schema.words import some
from app.service.books.hold_rules import duplicates
from app.service.books.kinds import INVENTORY, ORDER_BOOK
from app.service.books.responses import Fulfilled
from app.service.books.storage import holds, repository
from app.service.books.storage.holds import Claim, Draw, Risks
from app.service.books.storage.repository import Books, Data
from app.service.books.units import DEFAULT_UNIT, converted, convertible, size_of

NOUN = "slab"

#: A held cut must continue to meet these rules. The other rules only steer the search for a plan.
_FEASIBILITY_RULES = ("grade_substitutes", "max_routes_per_slab", "yield_rate")
_ANY_AMOUNT = {"complete": False, "required": False}


def subjects(plan: Data) -> list[str]:
    """Return the ids of the slabs that a plan cuts."""
    return list(dict.fromkeys(cut["slab_id"] for cut in plan["assignments"]))


def basis(problem: Data) -> Data:
    """Return the rules and the unit by which held cuts are checked later."""
    rules = problem.get("rules", {})
    kept = {name: rules[name] for name in _FEASIBILITY_RULES if name in rules}
    return {"rules": kept, "weight_unit": problem.get("weight_unit", DEFAULT_UNIT)}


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
    slabs = _current(session, books.get(INVENTORY.name), problem["slabs"], chosen, unit)
    orders = _current(session, book := books.get(ORDER_BOOK.name), problem["orders"], served, unit)
    reserved = reserved_weights(session, book, unit, served) if book else {}
    in_part = {cut["order_id"] for cut in plan["assignments"] if cut["slab_id"] not in chosen}
    open_orders = [
        _open_part(order, reserved.get(name), name in in_part) for name, order in orders.items()
    ]
    conflicts = [
        *_held_slab_conflicts(holds.holders(session, books.get(INVENTORY.name), chosen)),
        *_explained(_violations(open_orders, slabs.values(), cuts, terms), reserved, unit),
    ]
    return ([], conflicts) if conflicts else (list(_claims(cuts, slabs, orders, unit)), [])


def _unit_conflicts(books: Books, unit: str) -> Iterator[Finding]:
    for book in books.values():
        if book.stored and not convertible(book.weight_unit, unit):
            message = (
                f"the plan is in {unit}, and {repository.title(book)} is now in {book.weight_unit}"
            )
            yield Finding(code="weight_unit", message=message, ids=[book.id])


def _current(
    session: Session, book: BookRow | None, stated: list[Data], ids: Collection[str], unit: str
) -> dict[str, Data]:
    """Read records from the book or, if the job named no book, from the job's problem."""
    if book is None:
        return {record["id"]: record for record in stated if record["id"] in ids}
    found = repository.by_id(session, book, ids)
    return {name: converted(record, book.weight_unit, unit) for name, record in found.items()}


def _open_part(order: Data, reserved: Decimal | None, in_part: bool) -> Data:
    """Return what is open of an order. An order in pieces is open up to its `weight_max`."""
    if in_part:
        order = order | {"required": False}
    if reserved is None:
        return order
    if rest := remainder(order, reserved):
        return rest
    room = max(_max_weight(order) - reserved, Decimal(0)) if order.get("piece_min") else Decimal(0)
    return order | _ANY_AMOUNT | dict.fromkeys(("weight", "weight_min", "weight_max"), room)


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
    cuts: list[Data], slabs: Mapping[str, Data], orders: Mapping[str, Data], unit: str
) -> Iterator[Claim]:
    by_slab: dict[str, list[Data]] = defaultdict(list)
    for cut in cuts:
        by_slab[cut["slab_id"]].append(cut)
    for name, own in by_slab.items():
        served = [orders[cut["order_id"]] | {"slab_ids": None, "meta": None} for cut in own]
        terms = {"slab": slabs[name] | {"meta": None}, "orders": served, "cuts": own}
        draws = [Draw(cut["order_id"], None, cut["weight"] * size_of(unit)) for cut in own]
        yield Claim(name, terms, {ORDER_BOOK.name: draws})


def accept_warnings(
    session: Session, books: Books, problem: Data, claims: Sequence[Claim], age: timedelta
) -> Iterator[Finding]:
    """Warn of the slabs and orders that are about to be held."""
    slabs = {claim.subject: claim.terms["slab"]["weight"] for claim in claims}
    orders = {order["id"]: order["weight"] for claim in claims for order in claim.terms["orders"]}
    return duplicates.in_matching(session, books, slabs, orders, basis(problem)["weight_unit"])


def slab_risks(session: Session, book: BookRow) -> Risks:
    """Check each held slab as it is now against its orders as they were accepted."""
    held = holds.held_on(session, book)
    current = repository.by_id(session, book, (hold.key[1] for hold in held))
    risks = {}
    for key, terms, rules in held:
        slab = current.get(key[1])
        slabs = [converted(slab, book.weight_unit, rules["weight_unit"])] if slab else []
        orders = [_up_to(order, _max_weight(order)) for order in terms["orders"]]
        risks[key] = _violations(orders, slabs, terms["cuts"], rules)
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
    risks = {}
    for key, terms, rules in held:
        unit, cuts = rules["weight_unit"], terms["cuts"]
        found = filter(None, (current.get(cut["order_id"]) for cut in cuts))
        orders = [converted(order, book.weight_unit, unit) for order in found]
        open_orders = [_up_to(o, _max_weight(o) - taken[o["id"]] / size_of(unit)) for o in orders]
        risks[key] = _violations(open_orders, [terms["slab"]], cuts, rules)
        for cut in () if risks[key] else cuts:
            taken[cut["order_id"]] += cut["weight"] * size_of(unit)
    return risks


def _up_to(order: Data, most: Decimal) -> Data:
    """Let an order take any weight up to a limit, so that a larger order puts nothing at risk."""
    most = tidy(most)
    return order | _ANY_AMOUNT | {"weight": most, "weight_min": FINEST, "weight_max": most}


def _violations(
    orders: Iterable[Data], slabs: Iterable[Data], cuts: list[Data], terms: Data
) -> list[Finding]:
    problem = MatchingProblem.model_construct(
        orders=[Order.model_construct(**order) for order in orders],
        slabs=[Slab.model_construct(**slab) for slab in slabs],
        rules=Rules.model_construct(**terms["rules"]),
    )
    found = check(problem, MatchingDraft.model_validate({"assignments": cuts})).violations
    return list({finding.message: finding for finding in found}.values())
