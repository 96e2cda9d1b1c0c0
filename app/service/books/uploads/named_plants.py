"""Keep a supply plan and the plant that it names in agreement, when either of them changes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.promising.schema.units import convert, stated_units
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.result import Finding, warning
from app.planning.schema.weight_units import WEIGHT_UNITS
from app.planning.schema.words import some
from app.service.books.kinds import PLANT, SUPPLY_PLAN
from app.service.books.storage import holds, links, lots, promised_lots, promises, repository
from app.service.books.storage.repository import Data
from app.service.books.storage.supply import own_flows
from app.service.books.units import convertible
from app.service.errors import Conflict


def require_plant(plant: BookRow | None, plant_id: str) -> None:
    """Refuse a supply plan that names a plant which was not stored when the books were locked."""
    if not (plant and plant.stored):
        raise InvalidInput([Fault((PLANT.field,), f"there is no plant with the id {plant_id!r}")])


def check_upload(session: Session, book: BookRow, old_unit: str | None) -> None:
    """Refuse an upload after which the two do not agree. Call this once it is written."""
    if book.kind == SUPPLY_PLAN.name:
        _refuse_held_hours(session, book, plant_id := links.plant_id_of(book))
        if plant_id:
            _check_supply_plan(session, book, plant_id)
    plan = _named_by(session, book)
    if plan and (cause := _misfit(session, plan, book, old_unit != book.weight_unit)):
        message = f"The supply plan {plan.id!r} names this plant, but {cause}."
        raise Conflict("plant_named", message, supply_plan_id=plan.id)


def check_deletion(session: Session, book: BookRow) -> None:
    """Refuse to delete a plant that is named, or a supply plan whose promises hold hours."""
    if book.kind == SUPPLY_PLAN.name:
        _refuse_held_hours(session, book, None)
    elif plan := _named_by(session, book):
        message = f"The supply plan {plan.id!r} names this plant. Remove its `plant_id` first."
        raise Conflict("plant_named", message, supply_plan_id=plan.id)


def move_claims_to_stock(session: Session, book: BookRow, fulfilled: set[int]) -> None:
    """Let the promises of some reservations take from stock what their fulfilled lots gave them.

    The supply plan's next upload states that stock. Each promise keeps its rank for it.
    """
    if not (fulfilled and (plan := _named_by(session, book))):
        return
    still_held = defaultdict(set)
    for each in lots.promised_lots(session, book):
        still_held[each.key[0], each.request_id].add(each.terms.place)
    claims = []
    for key, terms in promises.with_lots(session, plan, fulfilled).items():
        made = [part for part in terms.made if part.lot in still_held[key]]
        if made != terms.made:
            claims.append((key[0], {plan.kind: plan}, replace(terms, made=made).claim()))
    holds.replace_claims(session, claims)


def lots_counted_twice(session: Session, plan: BookRow, upload: Data) -> Iterator[Finding]:
    """Warn of held lots that the uploaded supply may include. Call this before it is written.

    There are two signs. A lot's period has ended. Or the lot is its item's earliest, and the item's
    supply grows although none of its lots was fulfilled since the supply plan's last upload.

    This upload cannot fulfil the lots itself: until the plant's `initial_stock` rises too, the
    steel that they made for a mill plan's orders would look free.
    """
    if not (plan.stored and (plant_id := links.plant_id_of(plan))):
        return
    plant = repository.find(session, PLANT, plant_id)
    rows = [row for row in upload.get("supply", ()) if row["quantity"]]
    held = [
        (each.terms.place.item_id, each.terms.place.end or date.max, each.key[1])
        for each in lots.held_for_items(session, plant, {row["item"] for row in rows})
    ]
    if not held:
        return
    first_ends = {item: end for item, end, _ in sorted(held, reverse=True)}
    growth = dict.fromkeys(first_ends, Decimal(0))
    for row in (row for row in rows if row["item"] in growth):
        growth[row["item"]] += convert(row["quantity"], row.get("unit"), plant.weight_unit)
    for old in own_flows(session, plan, growth).supply:
        growth[old.item] -= convert(old.quantity, old.unit, plant.weight_unit)
    booked = lots.items_fulfilled_since(session, plant, plan.updated_at)
    grown = {
        (item, end) for item, end in first_ends.items() if growth[item] > 0 and item not in booked
    }
    if ids := sorted({id for item, end, id in held if end < date.today() or (item, end) in grown}):
        message = (
            f"This supply may already include {some(ids)}, which {repository.title(plant)} still "
            "holds. If so, that steel counts twice and can be promised twice. Upload the plant "
            "with `fulfils` now, and next time before the supply plan."
        )
        yield warning("lot_still_held", message, ids)


def _named_by(session: Session, book: BookRow) -> BookRow | None:
    plans = links.supply_plans_naming(session, [book.id] if book.kind == PLANT.name else [])
    return plans[0] if plans else None


def _refuse_held_hours(session: Session, plan: BookRow, plant_id: str | None) -> None:
    if holders := promised_lots.holders_beside(session, plan, plant_id):
        message = (
            f"Promises on {repository.title(plan)} hold lots on its plant, so it must keep its "
            "`plant_id`. Release those promises, or fulfil their lots with an upload of the plant."
        )
        raise Conflict("book_reserved", message, reservation_ids=holders[:100])


def _check_supply_plan(session: Session, plan: BookRow, plant_id: str) -> None:
    plant = repository.find(session, PLANT, plant_id)
    for other in links.supply_plans_naming(session, [plant_id]):
        if other is not plan:
            message = (
                f"The supply plan {other.id!r} already names {repository.title(plant)}. A second "
                "one could promise its lots again."
            )
            raise Conflict("plant_named", message, supply_plan_id=other.id)
    if cause := _misfit(session, plan, plant, has_new_unit=False):
        raise InvalidInput([Fault((PLANT.field,), f"names {repository.title(plant)}, but {cause}")])


def _misfit(session: Session, plan: BookRow, book: BookRow, has_new_unit: bool) -> str | None:
    """Say why a plant's lots cannot be counted in a supply plan, if that is so."""
    plant, unit = lots.read_plant(session, book), book.weight_unit
    if not all(period.end for period in plant.periods):
        return "the plant's periods have no `end`, so its lots would have no dates"
    found = own_flows(session, plan, [item.id for item in plant.items])
    rows = [*found.supply, *found.commitments, *found.reserved]
    others = [
        f"{item} ({other})"
        for item, units in sorted(stated_units(rows).items())
        for other in sorted(units)
        if other not in WEIGHT_UNITS or not convertible(other, unit)
    ]
    if others:
        return f"the plant is in {unit}, to which these items do not convert: {some(others)}"
    in_other_unit = {row.item for row in found.reserved if row.unit not in (None, unit)}
    unstated = {row.item for row in rows if row.quantity and not row.unit}
    if unclear := sorted(unstated if has_new_unit else unstated & in_other_unit):
        return (
            f"the plant is in {unit}, and the supply plan states no unit for {some(unclear)}, "
            "which had another unit so far; first state the unit in the supply plan"
        )
    return None
