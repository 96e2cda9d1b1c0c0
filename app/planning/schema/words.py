"""Format names, counts and figures for messages."""

from collections.abc import Sequence
from decimal import Decimal

from app.planning.schema.decimals import tidy


def counted(count: int, noun: str) -> str:
    """'1 slab' or '1,200 slabs'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shown(figure: Decimal) -> str:
    """'1,234.57': a figure with two decimals at most, unless that would show it as zero."""
    return f"{tidy(figure.quantize(Decimal('0.01')) or figure):,f}"


def some(names: Sequence[str], most: int = 5) -> str:
    """'A', 'A and B', 'A, B and C', or the first few and a count of the others."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
