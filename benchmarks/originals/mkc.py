"""`mkc` and `mkc7`: steel plant data of Kalagnanam, Dawande, Forrest and Ladanyi, in MPS files.

A `z` column is a slab, an `x` column a fitting pair, and a `y` column a route on a slab.
"""

from collections import defaultdict
from decimal import Decimal
from typing import Any

import numpy as np

from app.planning.search.decomposition import components

Columns = dict[str, dict[str, Decimal]]


def read_mkc(text: str, *, finished: bool = False) -> dict[str, Any]:
    """Read a matching problem. With `finished`, all slabs are finished and no order has a route."""
    columns, limits = _read_mps(text)
    slab_of_row, slabs = {}, []
    for number, column in enumerate(_named(columns, "z"), start=1):
        ((row, weight),) = ((row, -entry) for row, entry in column.items() if entry < 0)
        slab_of_row[row] = f"SL-{number:03}"
        slabs.append({"id": slab_of_row[row], "weight": weight})
    y_of_row = {row: y for y, column in enumerate(_named(columns, "y")) for row in column}
    orders: dict[str, dict[str, Any]] = {}
    links = []
    for column in _named(columns, "x"):
        (order_row,) = (row for row in column if limits.get(row) == 1)
        (capacity,) = column.keys() & slab_of_row.keys()
        (link,) = (row for row in column if row in y_of_row)
        new = {"id": f"SO-{len(orders) + 1:04}", "weight": column[capacity], "slab_ids": []}
        orders.setdefault(order_row, new)["slab_ids"].append(slab_of_row[capacity])
        links.append((order_row, y_of_row[link]))
    if finished:
        slabs = [slab | {"finished": True} for slab in slabs]
    else:
        _add_routes(orders, links)
    return {"orders": list(orders.values()), "slabs": slabs, "rules": {"max_routes_per_slab": 2}}


def _add_routes(orders: dict[str, dict[str, Any]], links: list[tuple[str, int]]) -> None:
    """Recover the routes: all `y` columns that share an order belong to the same route."""
    place, records = {row: at for at, row in enumerate(orders)}, list(orders.values())
    order, y = np.array([(place[row], y) for row, y in links]).T
    for number, (members, _) in enumerate(components(order, y, len(orders), y.max() + 1), start=1):
        for at in members:
            records[at]["route"] = f"R{number}"


def _named(columns: Columns, letter: str) -> list[dict[str, Decimal]]:
    return [column for name, column in columns.items() if name.startswith(letter)]


def _read_mps(text: str) -> tuple[Columns, dict[str, Decimal]]:
    """Read each column's coefficients and the right-hand sides, both by the name of the row."""
    columns: Columns = defaultdict(dict)
    limits: dict[str, Decimal] = {}
    section = ""
    for line in filter(str.strip, text.splitlines()):
        name, *entries = line.split()
        if not line[0].isspace():
            section = name
        elif section in ("COLUMNS", "RHS") and "'MARKER'" not in entries:
            into = limits if section == "RHS" else columns[name]
            into.update(zip(entries[::2], map(Decimal, entries[1::2]), strict=True))
    return columns, limits
