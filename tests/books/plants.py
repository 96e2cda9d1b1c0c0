"""A small, made-up plant. Its best plan makes each week's demand in that week."""

from datetime import date, timedelta

from tests.books.erp import SCHEDULING, day

MAKE = {"make": True}


def week(number, id=None):
    """Week 1 ends in seven days."""
    return {"id": id or f"W{number}", "end": str(date.today() + timedelta(weeks=number))}


def line(id="L", capacity=10, **more):
    return {"id": id, "capacity": capacity, "overtime_cost": 100, "max_overtime": 0} | more


def item(id="A", demand=(4, 4, 4), **more):
    """A lot takes one hour for its setup, and one per unit."""
    terms = {"setup_time": 1, "setup_cost": 1, "holding_cost": 1}
    return {"id": id} | ({"demand": list(demand)} if demand else {}) | terms | more


def in_kg(record):
    per_kg = {"unit_time": 0.001, "holding_cost": 0.001}
    return record | per_kg | {"demand": [1000 * each for each in record["demand"]]}


def plant(*items, weeks=(1, 2, 3), **more):
    periods = list(map(week, weeks))
    return {"periods": periods, "lines": [line()], "items": list(items or [item()])} | more


def dated_plant(*items, **more):
    """Its weeks end on the days 7, 14 and 21. By default, it makes A and has no demand."""
    periods = [{"id": f"W{number}", "end": day(7 * number)} for number in (1, 2, 3)]
    return plant(*items or [item("A", None)], periods=periods) | more


def capacity(erp):
    """The regular hours of the first line that the next job would get."""
    hours = erp.next_problem(SCHEDULING)["lines"][0]["capacity"]
    return hours if isinstance(hours, list) else [hours] * 3


def lot(id, quantity):
    return dict(zip(("item_id", "line_id", "period_id"), id.split("/"), strict=True)) | {
        "quantity": quantity
    }


def by_id(lots):
    found = {"{item_id}/{line_id}/{period_id}".format(**each): each["quantity"] for each in lots}
    assert len(found) == len(lots)
    return found


def mill_order(id="O", weight=8, due=1, item="A", **more):
    """An order that is due at the end of a week. Any part of it can be cut from a slab."""
    pieces = {"piece_min": 1, "piece_max": weight}
    return {"id": id, "weight": weight, "item": item, "due": week(due)["end"]} | pieces | more


def mill_plant(**more):
    """It makes the items A and B, and has no demand of its own."""
    return plant(item("A", None), item("B", None), **more)


def firm_lots(erp, **stated):
    """The firm lots that the next job would get."""
    return by_id(erp.next_problem(SCHEDULING | stated)["rules"]["firm_lots"])
