"""The steel mill slab design problem: CSPLib problem 38, by Ian Miguel (CC BY 4.0)."""

from collections.abc import Sequence
from typing import Any


def read_steel_mill(text: str, sizes: Sequence[int] = ()) -> dict[str, Any]:
    """Read a matching problem in which every order is required.

    There are as many slabs of each size as there are orders, so the supply never limits a plan.
    If `sizes` is given, it replaces the slab sizes in the file.
    """
    count, *numbers = map(int, text.split())
    own_sizes, (_colours, _orders, *pairs) = numbers[:count], numbers[count:]
    orders = [
        {"id": f"SO-{number:03}", "weight": weight, "route": f"R{colour}", "required": True}
        for number, (weight, colour) in enumerate(zip(pairs[::2], pairs[1::2], strict=True), 1)
    ]
    slabs = [
        {"id": f"SL-{size}-{copy + 1}", "weight": size}
        for size in sizes or own_sizes
        for copy in range(len(orders))
    ]
    return {"orders": orders, "slabs": slabs, "rules": {"max_routes_per_slab": 2}}
