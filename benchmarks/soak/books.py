"""The made-up books for which the clients compete, and an audit of what is held on them.

The audit adds up the API's answers itself, and so does not rely on the service's own accounts.
"""

from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from tests.books.erp import PLANT, REQUESTS, SUPPLY, Erp, lines, slab
from tests.books.plants import item, line, mill_order, plant, week

Data = dict[str, Any]

SETUP_HOURS, HOURS_PER_TONNE, HOURS_PER_WEEK = 1, Decimal("0.5"), 40
_ORDERS = [mill_order(f"SO-{n}", 12 + n, due=1 + n % 3, item="COIL") for n in range(12)]
_SLABS = [slab(f"SL-{n}", 5 + n % 7) for n in range(20)]
_BARS_ON_HAND, _BARS_TO_COME, _OWN_DEMAND = 50, 70, [10, 10, 10]
#: The most that may be held of each thing. Of anything else, such as a slab, one may be held.
_LIMITS = {
    **{f"order {each['id']}": each["weight"] for each in _ORDERS},
    **{f"hours of W{number}": HOURS_PER_WEEK for number in (1, 2, 3)},
    "promised BAR": _BARS_ON_HAND + _BARS_TO_COME,
    "promised WIRE": 0,  # A promise's own lots count against this.
    "lots of COIL": sum(each["weight"] for each in _ORDERS),
    "lots of PLATE": sum(_OWN_DEMAND),
}


def request(id: str, **quantities: int) -> Data:
    return {"id": id, "due": week(2)["end"], "lines": lines(**quantities), "max_deliveries": 2}


def upload(erp: Erp, is_late: bool) -> None:
    """Store the books. If the receipt of bars is late, some promises need a re-promise."""
    terms = {"setup_time": SETUP_HOURS, "unit_time": HOURS_PER_TONNE, "unit_cost": 400}
    demands = {"COIL": None, "WIRE": None, "PLATE": _OWN_DEMAND}
    items = [item(id, demand, backlog_cost=30, **terms) for id, demand in demands.items()]
    erp.stock_up(_ORDERS, _SLABS)
    erp.put(PLANT, plant(*items, lines=[line(capacity=HOURS_PER_WEEK)]))
    erp.put(REQUESTS, {"requests": [request(f"R-{n}", BAR=8 + n) for n in range(5)]})
    arrival = date.today() + timedelta(days=18 if is_late else 10)
    supply = [*lines(BAR=_BARS_ON_HAND), lines(BAR=_BARS_TO_COME)[0] | {"date": arrival}]
    erp.put(SUPPLY, {"supply": supply, "plant_id": "main"})


def held_twice(reservations: Iterable[Data]) -> dict[str, Decimal]:
    """Return each thing of which these reservations hold more than there is."""
    held: Counter[str] = Counter()
    setups = set()
    for reservation in reservations:
        cuts, promises, lots = (
            [each for each in reservation[part] if each["status"] == "held"]
            for part in ("assignments", "promises", "lots")
        )
        held.update({f"slab {cut['slab_id']}" for cut in cuts})
        held.update(f"request {promise['request_id']}" for promise in promises)
        for cut in cuts:
            held[f"order {cut['order_id']}"] += cut["weight"]
        for each in (each for promise in promises for each in promise["lines"]):
            held[f"promised {each['item']}"] += each["quantity"]
        for lot in lots:
            setups.add((lot["period_id"], lot["id"]))
            held[f"hours of {lot['period_id']}"] += HOURS_PER_TONNE * lot["quantity"]
            if "request_id" in lot:
                held[f"promised {lot['item_id']}"] -= lot["quantity"]
            else:
                held[f"lots of {lot['item_id']}"] += lot["quantity"]
    for period, _ in setups:
        held[f"hours of {period}"] += SETUP_HOURS
    return {name: amount for name, amount in held.items() if amount > _LIMITS.get(name, 1)}
