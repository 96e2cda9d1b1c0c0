"""Reduce a set of constraints that cannot all hold to an irreducible infeasible subset (IIS)."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from app.planning.search.budget import Budget

T = TypeVar("T")


def deletion_filter(
    constraints: Sequence[T], is_infeasible: Callable[[list[T], Budget], bool], budget: Budget
) -> list[T]:
    """Drop blocks of constraints, from the first on, while the rest are proved infeasible.

    The blocks halve in length down to one, so the result is irreducible if the budget suffices. See
    Chinneck and Dravnieks, "Locating Minimal Infeasible Constraint Sets in Linear Programs".
    """
    kept, block = list(constraints), len(constraints)
    while block > 1:
        block, at = (block + 1) // 2, 0
        while at < len(kept) and not budget.spent:
            rest = kept[:at] + kept[at + block :]
            kept, at = (rest, at) if is_infeasible(rest, budget.share(0.25)) else (kept, at + block)
    return kept
