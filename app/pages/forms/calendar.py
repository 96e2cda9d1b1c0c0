"""The calendar and the handling time that a planner enters for a supply plan."""

import re
from collections.abc import Mapping
from typing import Any

from app.planning.promising.schema.calendar import WEEKDAYS
from app.planning.schema.faults import Fault, InvalidInput
from app.service.books.documents import SupplyPlan


def read_calendar(values: Mapping[str, str]) -> dict[str, Any]:
    """Return the patch that gives a supply plan the form's settings."""
    dates = re.findall(r"[^\s,;]+", values.get("closed_dates", ""))
    calendar = {
        "closed_weekdays": [name for name in WEEKDAYS if f"closed.{name}" in values],
        "closed_dates": dates,
    }
    patch = {
        "calendar": {name: days for name, days in calendar.items() if days} or None,
        "handling_days": values.get("handling_days", "").strip() or None,
    }
    try:
        SupplyPlan.read({"supply": []} | patch)
    except InvalidInput as error:
        raise InvalidInput([_with_entry(fault, dates) for fault in error.faults]) from None
    return patch


def calendar_values(plan: Mapping[str, Any]) -> dict[str, str]:
    """Return the form's values for a stored supply plan. This is the inverse of `read_calendar`."""
    calendar = plan.get("calendar", {})
    return {f"closed.{name}": "on" for name in calendar.get("closed_weekdays", ())} | {
        "closed_dates": ", ".join(map(str, calendar.get("closed_dates", ()))),
        "handling_days": str(plan.get("handling_days", "")),
    }


def _with_entry(fault: Fault, dates: list[str]) -> Fault:
    """Quote the faulty date, because the form has all dates in one field."""
    entry = f"“{dates[at]}” " if isinstance(at := fault.path[-1], int) else ""
    return Fault(fault.path, entry + fault.message)
