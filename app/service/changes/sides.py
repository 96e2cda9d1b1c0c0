"""One side of a comparison: a plan's totals, and what it does with each of its subjects.

Both sides are stated in the terms of the later job, so that equal states mean no change. All data
is raw, because validating two large plans would take longer than comparing them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from operator import itemgetter
from typing import Any, NamedTuple

from app.planning.matching.schema.casts import split_copy
from app.planning.promising.schema.units import ItemUnits, convert
from app.planning.schema.decimals import tidy
from app.service.books.storage.supply import rows_in
from app.service.books.units import DEFAULT_UNIT, size_of
from app.service.changes.responses import Subject

Data = dict[str, Any]


class Side(NamedTuple):
    """A plan's totals, and the state of each subject that it uses, by the subject's id."""

    totals: dict[str, Decimal | int]
    states: dict[Subject, dict[str, Data]]


def side_of(kind: str, plan: Data, problem: Data, later: Data) -> Side:
    """Describe a plan of `problem` in the units and the periods of the problem `later`."""
    return _SIDES[kind](plan, problem, later)


def weight_unit_of(problem: Data) -> str | None:
    """The unit of a problem's weights. Scheduling may have none, and promising has one per item."""
    unit: str | None = problem.get("weight_unit", DEFAULT_UNIT if "slabs" in problem else None)
    return unit


def plant_of(problem: Data) -> Data:
    """The plant of a mill with its unit stated, or else the problem itself."""
    if not (plant := problem.get("plant")):
        return problem
    return {**plant, "weight_unit": plant.get("weight_unit") or weight_unit_of(problem)}


def has_subject(problem: Data, subject: Subject) -> Callable[[str], bool]:
    """Return the test of whether a problem has a slab, an item, a request or an order."""
    holder = plant_of(problem) if subject == "item" else problem
    ids = {record["id"] for record in holder[f"{subject}s"]}
    casts = {cast["id"] for cast in problem.get("casts", ())} if subject == "slab" else set()
    return lambda id: id in ids or bool((copy := split_copy(id)) and copy[0] in casts)


def _converter(problem: Data, later: Data) -> Callable[[Decimal], Decimal]:
    unit, target = weight_unit_of(problem), weight_unit_of(later)
    if not (unit and target and unit != target):
        return lambda weight: weight
    return lambda weight: tidy(weight * size_of(unit) / size_of(target))


def _matching(plan: Data, problem: Data, later: Data) -> Side:
    converted = _converter(problem, later)
    slabs: dict[str, Data] = defaultdict(lambda: {"cuts": []})
    for cut in sorted(plan["assignments"], key=itemgetter("order_id")):
        weight = converted(cut["weight"])
        own = {"order_id": cut["order_id"], "pieces": cut["pieces"], "weight": weight}
        slabs[cut["slab_id"]]["cuts"].append(own)
    weights = {name: converted(plan[name]) for name in ("applied_weight", "waste", "remnant")}
    values = {name: plan.get(name, 0) for name in ("applied_value", "slab_cost", "change_cost")}
    totals = {"objective": plan["objective"], **weights, "slabs_cut": len(slabs), **values}
    return Side(totals, {"slab": dict(slabs)})


def _scheduling(plan: Data, problem: Data, later: Data) -> Side:
    converted = _converter(problem, later)
    ends, later_ends = ({p["id"]: p.get("end") for p in x["periods"]} for x in (problem, later))
    later_ids = {end: id for id, end in later_ends.items() if end}
    items: dict[str, Data] = defaultdict(lambda: {"schedule_id": None, "lots": []})
    for choice in plan["choices"]:
        if choice.get("schedule_id"):
            items[choice["item_id"]]["schedule_id"] = choice["schedule_id"]
    places = {id: at for at, id in enumerate(ends)}

    def by_time(lot: Data) -> tuple[int, str, str]:
        return places.get(lot["period_id"], -1), lot["period_id"], lot.get("line_id") or ""

    lots = sorted((lot for lot in _lots(plan, list(ends)) if lot["quantity"]), key=by_time)
    for lot in lots:
        id, end = lot["period_id"], ends.get(lot["period_id"])
        id, end = (later_ids.get(end, id), end) if end and later_ids else (id, later_ends.get(id))
        place = {"line_id": lot.get("line_id"), "period_id": id, "end": end}
        items[lot["item_id"]]["lots"].append(place | {"quantity": converted(lot["quantity"])})
    totals = {name: plan[name] for name in ("objective", "schedule_cost", "overtime_cost")}
    overtime = sum(period["overtime"] for period in plan["periods"])
    return Side(totals | {"overtime": overtime, "lots": len(lots)}, {"item": dict(items)})


def _lots(plan: Data, periods: list[str]) -> Iterator[Data]:
    """A plan whose lots are not split has only each item's production by period."""
    if plan.get("lots") is not None:
        yield from plan["lots"]
        return
    for choice in plan["choices"]:
        for period, made in zip(periods, choice.get("production") or (), strict=False):
            yield {"item_id": choice["item_id"], "period_id": period, "quantity": made}


def _promising(plan: Data, problem: Data, later: Data) -> Side:
    units = _item_units(problem)
    targets = units if later is problem else _item_units(later)
    requests = {request["id"]: request for request in problem["requests"]}
    promises, late = {}, 0
    for promise in plan["promises"]:
        request = requests.get(promise["request_id"], {"lines": [], "due": promise["date"]})
        stated = {line["item"]: line["unit"] for line in request["lines"] if line.get("unit")}
        deliveries = []
        for delivery in promise.get("deliveries") or [promise | {"lines": request["lines"]}]:
            amounts: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
            for line in filter(itemgetter("quantity"), delivery["lines"]):
                item = line["item"]
                unit = line.get("unit") or stated.get(item) or units.get(item)
                target = targets.get(item)
                if unit and target and not {unit, target} <= {"t", "kg"}:
                    target = unit  # It converts to no other unit.
                amounts[item, target or ""] += convert(line["quantity"], unit, target)
            lines = [
                {"item": item, "quantity": quantity, "unit": unit or None}
                for (item, unit), quantity in sorted(amounts.items())
            ]
            deliveries.append({"date": delivery["date"], "lines": lines})
        promises[promise["request_id"]] = {"date": promise["date"], "deliveries": deliveries}
        late += promise["date"] > request["due"]
    counts = {"promised": len(promises), "late": late, "declined": len(plan["declined"])}
    totals = {"objective": plan["objective"], **counts, "change_cost": plan.get("change_cost", 0)}
    return Side(totals, {"request": promises})


def _item_units(problem: Data) -> ItemUnits:
    lines = (line for request in problem["requests"] for line in request["lines"])
    return ItemUnits.of(*map(rows_in, (problem["supply"], problem.get("commitments", ()), lines)))


def _mill(plan: Data, problem: Data, later: Data) -> Side:
    plants = map(plant_of, (problem, later))
    cuts, lots = (
        _matching(plan["matching"], problem, later),
        _scheduling(plan["scheduling"], *plants),
    )
    converted = _converter(problem, later)
    orders = {
        order["order_id"]: {name: converted(order[name]) for name in ("from_stock", "to_make")}
        | {name: order[name] for name in ("date", "days_late")}
        for order in plan["orders"]
    }
    on_time = sum(bool(each["date"]) and not each["days_late"] for each in orders.values())
    totals = {
        "objective": plan["objective"],
        "orders_on_time": on_time,
        "orders_late": len(orders) - on_time,
        **{name: sum(x[name] for x in orders.values()) for name in ("from_stock", "to_make")},
        **{name: cuts.totals[name] for name in ("waste", "slabs_cut", "slab_cost", "change_cost")},
        **{name: total for name, total in lots.totals.items() if name != "objective"},
    }
    return Side(totals, {"order": orders, **cuts.states, **lots.states})


_SIDES = {"matching": _matching, "scheduling": _scheduling, "promising": _promising, "mill": _mill}
