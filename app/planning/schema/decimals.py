"""Decimal arithmetic that never rounds."""

from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from functools import wraps
from typing import ParamSpec, TypeVar

#: Input is rounded to this many decimals.
DECIMALS = 6
#: A time per kilogram or per piece can be very small, so `unit_time` keeps more.
UNIT_TIME_DECIMALS = 9
#: Hours are a quantity times a `unit_time`, and their cost is that times a price.
HOUR_DECIMALS = DECIMALS + UNIT_TIME_DECIMALS
COST_DECIMALS = HOUR_DECIMALS + DECIMALS
FINEST = Decimal(1).scaleb(-DECIMALS)

#: This precision holds any sum of products of three input numbers. Python's 28 digits do not.
_WIDE = Context(prec=100)

A = ParamSpec("A")
R = TypeVar("R")


def exactly(function: Callable[A, R]) -> Callable[A, R]:
    """Run a function with so many digits that its sums and products of decimals never round."""

    @wraps(function)
    def wrapped(*args: A.args, **kwargs: A.kwargs) -> R:
        with localcontext(_WIDE):
            return function(*args, **kwargs)

    return wrapped


def tidy(number: Decimal) -> Decimal:
    """The same number, written with no exponent above zero and no trailing zeros."""
    whole = int(number)
    return Decimal(whole) if whole == number else number.normalize(_WIDE)
