"""Tell a planner why no plan exists, and how many more hours would give one."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from app.planning.scheduling.schema.records import Period
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Finding
from app.planning.schema.words import some


@exactly
def overtime_conflict(
    periods: Sequence[Period], caps: Sequence[str], extra: Mapping[str, Decimal], least: Decimal
) -> Finding:
    """The conflict between the `caps` on overtime of some periods.

    The `extra` hours, by period, make a plan possible. It is proved that `least` hours are needed.
    """
    total = sum(extra.values(), Decimal(0))
    additions = some([f"{_hours(hours)} in {name}" for name, hours in extra.items()], len(extra))
    message = f"No choice of schedules stays within max_overtime in {some(caps, len(caps))}. "
    message += f"Add {additions} to make a plan possible."
    if len(extra) > 1:
        message += f" That is {_hours(total)} in total."
    if least == total:
        message += " This is the minimum."
    elif least:
        message += f" The minimum is at least {_hours(least)}."
    ids = [period.id for period in periods if period.id in caps or period.id in extra]
    return Finding(code="max_overtime", message=message, ids=ids)


def _hours(hours: Decimal) -> str:
    return f"{tidy(hours):f} hour{'' if hours == 1 else 's'}"
