"""Likely mistakes in a valid promising problem."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.stock import Dated, Stock, is_overdue
from app.planning.schema.decimals import tidy
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some

_MOST_SPELLINGS = 100
_LEADING_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)")


def warn(problem: PromisingProblem) -> list[Finding]:
    overdue = overdue_supply(problem.supply, problem.today, problem.ignore_overdue_supply)
    return [*overdue, *_overcommitted(problem), *_similar_items(problem)]


def overdue_supply(supply: Iterable[Dated], today: date | None, ignored: bool) -> Iterator[Finding]:
    if items := sorted({row.item for row in supply if is_overdue(row, today)}):
        fate = "is left out"
        if not ignored:
            fate = "counts as if it had arrived; ignore_overdue_supply leaves it out"
        message = f"Overdue supply of {some(items)}, dated before {today}, {fate}."
        yield warning("overdue_supply", message, items)


def _overcommitted(problem: PromisingProblem) -> Iterator[Finding]:
    stocks = problem.stocks() if problem.commitments else {}
    if items := sorted(item for item, stock in stocks.items() if min(stock.balances) < 0):
        lacks = some([f"{item} ({_first_shortage(stocks[item])})" for item in items])
        message = f"The commitments by themselves leave these items short: {lacks}."
        yield warning("overcommitted", message, items)


def _first_shortage(stock: Stock) -> str:
    at = next(at for at, balance in enumerate(stock.balances) if balance < 0)
    when = "from the start" if stock.dates[at] == date.min else f"on {stock.dates[at]}"
    return f"by {tidy(-stock.balances[at]):f} {when}"


def _similar_items(problem: PromisingProblem) -> Iterator[Finding]:
    supplied = {row.item for row in problem.supply}
    named = {line.item for request in problem.requests for line in request.lines}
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
