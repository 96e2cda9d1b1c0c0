"""Fill a promising problem from a request book and a supply plan, net of what is promised."""

from collections.abc import Sequence
from datetime import date
from itertools import chain
from typing import Any

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.planning.promising.schema.calendar import Calendar
from app.planning.promising.schema.stock import Shipment
from app.planning.promising.schema.units import ItemUnits, as_input, convert
from app.planning.schema.documents import raw_id
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.documents import RequestBook, SupplyPlan
from app.service.books.hold_rules import promise_warnings, promising
from app.service.books.kinds import PLANT, REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.production.plant_supply import named_plant
from app.service.books.snapshots.netting import Netted, stated_ids
from app.service.books.storage import holds, repository
from app.service.books.storage.repository import Books, Data
from app.service.books.storage.supply import calendar_of, rows_in, units_in


def net_promising(session: Session, books: Books, stated: Data) -> Netted:
    """Leave out the requests that are held, and add what is promised as commitments."""
    lists: Data = {"today": date.today()} if stated.get("today") is None else {}
    warnings: list[Finding] = []
    if book := books.get(REQUEST_BOOK.name):
        held = promising.held_requests(session, books)
        requests = repository.records(session, book, "requests")
        lists["requests"] = [request for request in requests if request["id"] not in held]
        warnings += promise_warnings.partly_held(
            session, books, [x["id"] for x in requests if x["id"] in held]
        )
    elif held := promising.held_requests(session, books, stated_ids(stated, "requests")):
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
