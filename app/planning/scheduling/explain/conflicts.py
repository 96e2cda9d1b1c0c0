"""Tell a planner why no plan exists, and how many more hours would give one."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from app.planning.scheduling.check import ZERO, lot_hours, net_stocks, place_name
from app.planning.scheduling.schema.normal_form import NormalForm, Slot
from app.planning.scheduling.schema.records import Period
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some

#: The id of an item, the id of a period, and how much of the demand up to then is not covered.
Shortage = tuple[str, str, Decimal]


@exactly
def overtime_conflict(
    periods: Sequence[Period], caps: Sequence[str], extra: Mapping[str, Decimal], least: Decimal
) -> Finding:
    """The conflict between the `caps` on overtime of some periods, where lots are not split.

    The `extra` hours, by period, make a plan possible. It is proved that `least` hours are needed.
    """
    message = f"No choice of schedules stays within max_overtime in {some(caps, len(caps))}. "
    message += _remedy({f"in {name}": hours for name, hours in extra.items()}, least)
    ids = [period.id for period in periods if period.id in caps or period.id in extra]
    return Finding(code="max_overtime", message=message, ids=ids)


@exactly
def capacity_conflict(
    form: NormalForm,
    unmet: Sequence[Shortage] | None,
    extra: Mapping[Slot, Decimal],
    least: Decimal,
) -> Finding:
    """Why a problem with split lots has no plan.

    `unmet` is what one plan within the caps leaves uncovered. It is None where even a plan that
    makes nothing new exceeds them. The `extra` hours, by line and period, make a plan possible,
    and it is proved that `least` hours are needed. No hours help where demand is due in a frozen
    period, and then only that is reported.
    """
    if frozen := list(_frozen_shortages(form)):
        message = (
            "Demand is due in frozen periods, and the opening stock and the firm lots do not "
            f"cover it: {_shortages(form, frozen)}. Add firm lots, lower frozen_periods, or "
            "give the items a backlog_cost."
        )
        return Finding(code="frozen_periods", message=message, ids=_ids(frozen, []))
    sentences = ["No plan stays within the capacity and max_overtime."]
    if overloaded := [place_name(form, slot) for slot in _overloaded_by_firm_lots(form)]:
        sentences.append(f"The firm lots alone need too many hours {some(overloaded)}.")
    elif unmet is None:
        sentences.append("Even with no new lots, the listed schedules need too many hours.")
    if unmet:
        shortages = _shortages(form, unmet)
        sentences.append(f"The closest plan that was found leaves demand unmet: {shortages}.")
    if extra:
        sentences.append(_remedy({place_name(form, slot): extra[slot] for slot in extra}, least))
    ids = _ids(unmet or [], list(map(form.ids_of, extra)))
    return Finding(code="max_overtime", message=" ".join(sentences), ids=ids)


@exactly
def no_plan_found(form: NormalForm, extra: Mapping[Slot, Decimal]) -> Finding:
    """The warning where the time ended with neither a plan nor a proof that none exists."""
    message = "No plan within max_overtime was found in the time limit, but one may exist. "
    message += _remedy({place_name(form, slot): extra[slot] for slot in extra}, ZERO)
    return warning("no_plan_found", message, _ids([], list(map(form.ids_of, extra))))


def hours_text(hours: Decimal) -> str:
    """'1 hour' or '2.5 hours'."""
    return f"{tidy(hours):f} hour{'' if hours == 1 else 's'}"


def _remedy(extra: Mapping[str, Decimal], least: Decimal) -> str:
    total = sum(extra.values(), ZERO)
    additions = some([f"{hours_text(hours)} {place}" for place, hours in extra.items()], len(extra))
    message = f"Add {additions} to make a plan possible."
    if len(extra) > 1:
        message += f" That is {hours_text(total)} in total."
    if least == total:
        message += " This is the minimum."
    elif least:
        message += f" The minimum is at least {hours_text(least)}."
    return message


def _frozen_shortages(form: NormalForm) -> Iterator[Shortage]:
    frozen = form.problem.periods[: form.problem.rules.frozen_periods]
    for item in (item for item in form.items if frozen and item.backlog_cost is None):
        for period, stock in zip(frozen, net_stocks(item, item.firm_lots), strict=False):
            if stock < 0:
                yield item.id, period.id, -stock
                break


def _overloaded_by_firm_lots(form: NormalForm) -> list[Slot]:
    loads: dict[Slot, Decimal] = {}
    for item in form.items:
        for slot, quantity in item.firm_lots.items():
            loads[slot] = loads.get(slot, ZERO) + lot_hours(item, slot[0], quantity)
    return [
        (line, at)
        for (line, at), load in sorted(loads.items())
        if form.lines[line].hours[at].is_exceeded_by(load)
    ]


def _shortages(form: NormalForm, unmet: Sequence[Shortage]) -> str:
    unit = f" {form.problem.weight_unit}" if form.problem.weight_unit else ""
    return some([f"{tidy(short):f}{unit} of {item} in {period}" for item, period, short in unmet])


def _ids(unmet: Sequence[Shortage], places: Sequence[tuple[str | None, str]]) -> list[str]:
    pairs = [*((item, period) for item, period, _ in unmet), *places]
    names = (name for pair in pairs for name in pair)
    return list(dict.fromkeys(name for name in names if name is not None))
