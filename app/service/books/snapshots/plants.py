"""Turn a stored plant into a scheduling problem, in which the held lots are firm lots."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.scheduling.schema.plant import UNSPLIT_PLANT, Plant
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.scheduling.schema.records import FirmLot, SchedulingRules
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.hold_rules import risks
from app.service.books.kinds import PLANT
from app.service.books.production.firm_lots import FirmLots
from app.service.books.production.promised_hours import less_promised_hours
from app.service.books.production.promised_stock import less_promised_stock
from app.service.books.snapshots.netting import Netted
from app.service.books.storage import lots
from app.service.books.storage.lots import Place
from app.service.books.storage.repository import Books, Data


def net_scheduling(session: Session, books: Books, stated: Data) -> Netted:
    """Fill in the plant. The job's own rules and options override the plant's, field by field."""
    book = books[PLANT.name]
    refuse_any(_contradictions(book, stated))
    document = lots.plant_document(session, book)
    plant = Plant.model_validate(document)
    firm = FirmLots(plant, (each.terms for each in lots.held_lots(session, book)))
    document = less_promised_hours(session, book, firm, document)
    no_demand = [0] * len(plant.periods)
    netted = less_promised_stock(session, book, plant, only_covered=True)
    items = (item | {"demand": item.get("demand") or no_demand} for item in document["items"])
    fields = document | {"items": [item | netted.get(item["id"], {}) for item in items]}
    for name in PLANT.settings:
        if (own := stated.get(name)) is not None:
            is_merged = name != "baseline" and isinstance(own, dict)
            fields[name] = document.get(name, {}) | _without_nulls(own) if is_merged else own
    if isinstance(rules := fields.get("rules", {}), dict):
        listed = _firm_lots(firm, (stated.get("rules") or {}).get("firm_lots"))
        fields["rules"] = rules | {"split_lots": True, "firm_lots": listed}
    return Netted(fields, [*_risk_warnings(session, book), *_promised_warning(list(netted))])


def _promised_warning(items: Sequence[str]) -> Iterator[Finding]:
    if items:
        message = (
            f"Promises hold some of the stock or the lots of {some(items)}. So the job has less "
            "`initial_stock` than the plant states, or more `demand` in the periods of those lots."
        )
        yield warning("stock_promised", message, items)


def _contradictions(book: BookRow, stated: Data) -> Iterator[Fault]:
    if stated.get("weight_unit") not in (None, book.weight_unit):
        yield Fault(("weight_unit",), f"must be the plant's unit, {book.weight_unit}, or left out")
    if isinstance(rules := stated.get("rules"), dict):
        try:
            if SchedulingRules.read({"split_lots": rules.get("split_lots")}).split_lots is False:
                yield UNSPLIT_PLANT
        except InvalidInput as error:
            yield from (Fault(("rules", *fault.path), fault.message) for fault in error.faults)


def _without_nulls(stated: Data) -> Data:
    return {name: value for name, value in stated.items() if value is not None}


def _firm_lots(firm: FirmLots, stated: Any) -> Any:
    """Add the plant's firm lots to the job's raw ones. Of two in one place, the larger counts.

    The job's lots keep their positions, so that a fault in one of them has the right pointer.
    """
    if not isinstance(stated, list | None):
        return stated
    own = zip(firm.stated, firm.plant.rules.firm_lots, strict=True)
    metas = {place: (lot.meta or {}) | {lots.IN_PLANT: lot.quantity} for place, lot in own}
    sizes, listed = {place: firm.size(place) for place in firm.places()}, []
    for raw in stated or ():
        try:
            lot = FirmLot.read(raw)
        except InvalidInput:  # The validation of the whole problem reports it.
            listed.append(raw)
            continue
        place = firm.locate(Place(lot.item_id, lot.line_id, lot.period_id, None))
        if (size := sizes.pop(place, 0)) > lot.quantity:
            raw = raw | {"quantity": size}
        meta = {name: value for name, value in (lot.meta or {}).items() if name != lots.IN_PLANT}
        listed.append(_with_meta(raw, metas.get(place, {}) | meta))
    for place, size in sizes.items():
        ids = {"item_id": place.item_id, "line_id": place.line_id, "period_id": place.period_id}
        listed.append(_with_meta(ids | {"quantity": size}, metas.get(place, {})))
    return listed


def _with_meta(lot: Data, meta: Data) -> Data:
    rest = {name: value for name, value in lot.items() if name != "meta"}
    return rest | {"meta": meta} if meta else rest


def _risk_warnings(session: Session, book: BookRow) -> Iterator[Finding]:
    found = [risk for risk in risks.on_book(session, book) if risk.code != "lot_lost"]

    def ids_of(are_short_of_hours: bool) -> Sequence[str]:
        own = (each for each in found if (each.code == "max_overtime") == are_short_of_hours)
        return list(dict.fromkeys(each.ids[0] for each in own))

    if ids := ids_of(False):
        message = (
            "The job leaves out these held lots, because the plant no longer has their period, "
            f"item or line: {some(ids)}. Fulfil those that were made, and release the others."
        )
        yield warning("lots_left_out", message, ids)
    if ids := ids_of(True):
        message = (
            f"The plant has too few hours for these held lots: {some(ids)}. No plan is possible "
            "until you release them or add hours."
        )
        yield warning("lots_at_risk", message, ids)


def ended_periods(problem: SchedulingProblem) -> Iterator[Finding]:
    """A problem has no `today`, so a period that has ended is still planned unless it is frozen."""
    open_periods = problem.periods[problem.rules.frozen_periods :]
    if ids := [period.id for period in open_periods if period.end and period.end < date.today()]:
        message = (
            f"These periods ended before today, but the plan may still add lots to them: "
            f"{some(ids)}. Remove them from the plant, or set `frozen_periods`."
        )
        yield warning("period_ended", message, ids)
