"""Make a bound that was computed in floating point safe against rounding.

A solver never reports an LP's objective as its bound. It computes the Lagrangian bound at the LP's
duals, which is true for any duals, and adds the margin below. See Neumaier and Shcherbina, "Safe
bounds in linear and mixed-integer linear programming". `Incumbent.tighten` then rounds the bound
down to the next value that the objective can take.
"""

#: One operation errs by at most 2**-53 of its result. This allows four operations per term.
_ERROR_PER_TERM = 2.0**-51
#: This covers the operations before and after the sum, such as converting an integer to a float.
_EXTRA_TERMS = 16


def rounding_margin(magnitude: float, terms: int) -> float:
    """The most that rounding can have changed a computed sum.

    `magnitude` is the sum of the absolute values of its terms. `terms` is the length of the longest
    chain of floating-point additions on the way to it. A sum by `math.fsum` counts as one addition.
    """
    return magnitude * (terms + _EXTRA_TERMS) * _ERROR_PER_TERM
