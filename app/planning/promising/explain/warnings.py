"""Likely mistakes in a valid promising problem."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain

from app.planning.promising.schema.problem import PromisingProblem, lines_of
from app.planning.promising.schema.stock import Dated, Stocks, is_overdue
from app.planning.promising.schema.units import ItemUnits, Measured, stated_units
from app.planning.schema.result import Finding, warning
from app.planning.schema.weight_units import WEIGHT_UNITS
from app.planning.schema.words import some

_MOST_SPELLINGS = 100
_LEADING_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)")


def warn(problem: PromisingProblem) -> list[Finding]:
    """List what is valid but probably not what the user means."""
    return [
        *overdue_supply(problem.supply, problem.today, problem.ignore_overdue_supply),
        *(_overcommitted(problem) if problem.commitments else ()),
        *_similar_items(problem),
        *_without_effect(problem),
        *doubtful_units(
            problem.units, problem.supply, problem.commitments, lines_of(problem.requests)
        ),
    ]


def doubtful_units(
    units: ItemUnits, supply: Sequence[Measured], *demand: Iterable[Measured]
) -> Iterator[Finding]:
    """Warn of units that cannot be converted, and of supply that takes its unit from demand."""
    if not units:
        return
    yield from mixed_units(stated_units(chain(supply, *demand)))
    without_unit = {row.item for row in supply} - stated_units(supply).keys()
    if items := sorted(item for item in without_unit if units.get(item) in WEIGHT_UNITS):
        listed = some([f"{item} ({units[item]})" for item in items])
        message = (
            f"The supply of these items states no unit, so it is read in the unit of their demand: "
            f"{listed}. State the unit of the supply to be sure."
        )
        yield warning("unit_assumed", message, items)


def mixed_units(stated: Mapping[str, set[str]]) -> Iterator[Finding]:
    """Warn of items that are stated in two units which cannot be converted."""
    if items := sorted(item for item in stated if _has_two_measures(stated[item])):
        listed = some([f"{item} ({', '.join(sorted(stated[item]))})" for item in items])
        message = (
            f"These items are stated in units that cannot be converted: {listed}. "
            "Their figures are compared as if the units were the same."
        )
        yield warning("mixed_units", message, items)


def _has_two_measures(units: Iterable[str]) -> bool:
    return len({"t" if unit == "kg" else unit.casefold() for unit in units}) > 1


def overdue_supply(supply: Iterable[Dated], today: date | None, ignored: bool) -> Iterator[Finding]:
    """Warn of supply that is dated before today."""
    if items := sorted({row.item for row in supply if is_overdue(row, today)}):
        effect = "is left out"
        if not ignored:
            effect = "counts as if it had arrived; ignore_overdue_supply leaves it out"
        message = f"Overdue supply of {some(items)}, dated before {today}, {effect}."
        yield warning("overdue_supply", message, items)


def _overcommitted(problem: PromisingProblem) -> Iterator[Finding]:
    stocks = problem.stocks()
    if items := sorted(item for item, stock in stocks.items() if min(stock.balances) < 0):
        lacks = some([f"{item} ({_first_shortage(stocks, item)})" for item in items])
        message = f"The commitments by themselves leave these items short: {lacks}."
        yield warning("overcommitted", message, items)


def _first_shortage(stocks: Stocks, item: str) -> str:
    stock = stocks[item]
    at = next(at for at, balance in enumerate(stock.balances) if balance < 0)
    when = "from the start" if stock.dates[at] == date.min else f"on {stock.dates[at]}"
    return f"by {stocks.units.text(item, -stock.balances[at])} {when}"


def _without_effect(problem: PromisingProblem) -> Iterator[Finding]:
    """Warn of fields that change nothing, because they lack what they refer to."""
    promises = problem.baseline.promises if problem.baseline else []
    if unknown := [x.request_id for x in promises if x.request_id not in problem.earlier_promises]:
        message = f"The baseline promises {some(unknown)}, but the problem has no such request."
        yield warning("unknown_in_baseline", message, unknown)
    if not problem.baseline and (problem.change_cost or problem.fewest_changes):
        name = "change_cost" if problem.change_cost else "fewest_changes"
        yield warning("no_baseline", f"{name} has no effect, because there is no baseline.")
    several = (request for request in problem.requests if request.max_deliveries > 1)
    if ids := [request.id for request in several if 2 * request.min_delivery > 1]:
        message = (
            f"max_deliveries has no effect on {some(ids)}. Their min_delivery is above 0.5, "
            "which leaves too little for a second delivery."
        )
        yield warning("cannot_split", message, ids)


def _similar_items(problem: PromisingProblem) -> Iterator[Finding]:
    supplied = {row.item for row in problem.supply}
    named = {line.item for line in lines_of(problem.requests)}
    unsupplied = named.union(row.item for row in problem.commitments) - supplied
    spellings = defaultdict(list)
    for item in sorted(supplied) if unsupplied else ():
        spellings[_plain(item)].append(item)
    misspelt = [item for item in sorted(unsupplied) if _plain(item) in spellings]
    for item in misspelt[:_MOST_SPELLINGS]:
        alike = spellings[_plain(item)]
        message = (
            f"{item!r} has no supply, but there is some of {some([repr(name) for name in alike])}, "
            "which differs only in case, spaces or leading zeros."
        )
        yield warning("similar_items", message, [item, *alike])


def _plain(item: str) -> str:
    return _LEADING_ZEROS.sub("", "".join(item.split()).casefold())
