"""The size limits of a scheduling problem."""

from collections.abc import Iterator

from app.planning.schema.faults import Fault

MOST_PERIODS = 400
MOST_ITEMS = 20_000
MOST_LINES = 100
MOST_SCHEDULES = 250_000
MOST_FIGURES = 5_000_000
MOST_LOTS = 20_000_000
#: The compact model has a variable per possible lot.
MOST_CPSAT_LOTS = 300_000
#: With split lots, a setup is possible for each item, each line that can make it, and each period.
MOST_SETUPS = 1_000_000
MOST_CPSAT_SETUPS = 30_000


def oversize(periods: int, schedules: int, demanded: int, method: str) -> Iterator[Fault]:
    """The limits that a problem exceeds. `demanded` counts the items that give demand."""
    lots = demanded * periods * (periods + 1) // 2
    if method == "cpsat" and lots > MOST_CPSAT_LOTS:
        cause = f"cpsat takes {MOST_CPSAT_LOTS:,} possible lots at most, and there are {lots:,}"
        yield Fault(("options", "method"), f"{cause}; use auto")
    for count, most, what in (
        (schedules, MOST_SCHEDULES, "schedules"),
        ((schedules + demanded) * periods, MOST_FIGURES, "figures of workload and demand"),
        (lots, MOST_LOTS, "possible lots"),
    ):
        if count > most:
            yield Fault(("items",), f"hold {count:,} {what}; the limit is {most:,}")


def too_many_setups(setups: int, method: str) -> Iterator[Fault]:
    """The limits that a problem with split lots exceeds."""
    if setups > MOST_SETUPS:
        cause = f"hold {setups:,} combinations of item, line and period"
        yield Fault(("items",), f"{cause}; the limit is {MOST_SETUPS:,}")
    elif method == "cpsat" and setups > MOST_CPSAT_SETUPS:
        cause = f"cpsat takes {MOST_CPSAT_SETUPS:,} combinations of item, line and period at most"
        yield Fault(("options", "method"), f"{cause}, and there are {setups:,}; use auto")
