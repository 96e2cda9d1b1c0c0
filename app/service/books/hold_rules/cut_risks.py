"""Find the held cuts that their inventory or their order book no longer allows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from sqlalchemy import and_, select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import ReservationRow
from app.planning.schema.result import Finding
from app.planning.schema.words import some
from app.service.books.hold_rules.cut_checks import cut_violations, in_units_of, max_weight, up_to
from app.service.books.kinds import INVENTORY, ORDER_BOOK, BookKind
from app.service.books.responses import Fulfilled
from app.service.books.storage import holds, repository
from app.service.books.storage.holds import Held, HoldKey, Risks
from app.service.books.storage.repository import Data
from app.service.books.units import size_of

#: The fields of a slab and of an order that change from day to day, and that must suit each other.
_OFFERED, _ASKED = ("available_from", "properties"), ("due", "specs")


def slab_risks(session: Session, book: BookRow) -> Risks:
    """Check each held slab as it is now against its orders as they were accepted."""
    held = holds.held_on(session, book)
    current = repository.by_id(session, book, (hold.key[1] for hold in held))
    changed = [h for h in held if _differ(current.get(h.key[1], {}), h.terms["slab"], _OFFERED)]
    orders_now, risks = _counterparts(session, ORDER_BOOK, changed), {}
    for key, terms, rules in held:
        slab, now = current.get(key[1]), orders_now.get(key, {})
        slabs = [in_units_of(slab, book, rules)] if slab else []
        orders = [_updated(order, now.get(order["id"]), _ASKED) for order in terms["orders"]]
        orders = [up_to(order, max_weight(order)) for order in orders]
        risks[key] = cut_violations(orders, slabs, (), terms["cuts"], rules)
    return risks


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
        orders = [in_units_of(order, book, rules) for order in found]
        open_orders = [up_to(o, max_weight(o) - taken[o["id"]] / size_of(unit)) for o in orders]
        slab, now = terms.get("slab"), slabs_now.get(key, {}).get(key[1])
        stock, casts = ([_updated(slab, now, _OFFERED)], []) if slab else ([], [terms["cast"]])
        risks[key] = cut_violations(open_orders, stock, casts, cuts, rules)
        for cut in () if risks[key] else cuts:
            taken[cut["order_id"]] += cut["weight"] * size_of(unit)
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
    books, by_book = dict(session.execute(query).all()) if held else {}, defaultdict(list)
    for hold in (hold for hold in held if hold.key[0] in books):
        by_book[books[hold.key[0]]].append(hold)
    found: dict[HoldKey, dict[str, Data]] = {}
    for book, own in by_book.items():
        ids = {cut[field] for hold in own for cut in hold.terms["cuts"]}
        found |= dict.fromkeys((hold.key for hold in own), repository.by_id(session, book, ids))
    return found
