"""Knapsack data, read as promising and as scheduling problems."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

#: The number of each week's first instance in its file, counted from 1.
WEEK_STARTS = (1, 2, 3, 11, 12, 13, 21, 22, 23)
_DAYS = 7
_MONDAY = date(2027, 1, 4)


class _Knapsack(NamedTuple):
    profits: list[int]
    weights: list[list[int]]
    capacities: list[int]


def read_week(text: str, first: int) -> dict[str, Any]:
    """Read seven multidimensional knapsack instances as the seven days of a promising problem.

    The data is Chu and Beasley's (OR-Library), and the conversion follows Lau and Lim. A request
    may ship until the week ends, and each day of delay costs a tenth of its profit.
    """
    supply, requests = [], []
    for day, knapsack in enumerate(islice(_knapsacks(text), first - 1, first - 1 + _DAYS)):
        due = (_MONDAY + timedelta(day)).isoformat()
        supply += [line | {"date": due} for line in _lines(knapsack.capacities)]
        requests += [
            {
                "id": f"R{day + 1}-{at + 1}",
                "due": due,
                "profit": profit,
                "late_penalty_per_day": Decimal(profit) / 10,
                "max_days_late": _DAYS - 1 - day,
                "lines": _lines([row[at] for row in knapsack.weights]),
            }
            for at, profit in enumerate(knapsack.profits)
        ]
    return {"supply": supply, "requests": requests}


def _lines(quantities: list[int]) -> list[dict[str, Any]]:
    return [{"item": f"I{n}", "quantity": q} for n, q in enumerate(quantities, start=1) if q]


def _knapsacks(text: str) -> Iterator[_Knapsack]:
    numbers = map(int, text.split())
    for _ in range(next(numbers)):
        columns, rows, _optimum = islice(numbers, 3)
        profits, *weights = (list(islice(numbers, columns)) for _ in range(1 + rows))
        yield _Knapsack(profits, weights, list(islice(numbers, rows)))


def read_mmkp(text: str) -> dict[str, Any]:
    """Read an MMKP instance of Khan, Li, Manning and Akbar as a scheduling problem.

    Each resource is a period without overtime, and a schedule's cost is the negated profit.
    """
    numbers = map(Decimal, text.split())
    groups, choices, resources = map(int, islice(numbers, 3))
    periods = [
        {"id": f"R{number}", "capacity": capacity, "overtime_cost": 0, "max_overtime": 0}
        for number, capacity in enumerate(islice(numbers, resources), start=1)
    ]

    def schedule(number: int) -> dict[str, Any]:
        profit, *workload = islice(numbers, 1 + resources)
        return {"id": f"S{number}", "cost": -profit, "workload": workload}

    items = [
        {"id": f"P-{next(numbers)}", "schedules": [schedule(n + 1) for n in range(choices)]}
        for _ in range(groups)
    ]
    return {"periods": periods, "items": items}
