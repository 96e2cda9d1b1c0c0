"""The made-up examples, with dates that are about the coming weeks.

A job on stored books plans from the server's date, so a book with fixed dates would become overdue.
"""

from datetime import date, timedelta
from typing import Any

#: The `today` of the example problems.
EXAMPLE_DAY = date(2027, 1, 4)

_DATES = ("due", "date", "available_from", "end")


def as_of_today(example: dict[str, Any]) -> dict[str, Any]:
    """Move the dates of an example's records, and leave out its `today`."""
    days = date.today() - EXAMPLE_DAY
    return {name: _moved(value, days) for name, value in example.items() if name != "today"}


def _moved(data: Any, days: timedelta) -> Any:
    if isinstance(data, list):
        return [_moved(each, days) for each in data]
    if not isinstance(data, dict):
        return data
    return {
        name: date.fromisoformat(value) + days if name in _DATES else _moved(value, days)
        for name, value in data.items()
    }
