"""The scheduling problem, as users state it."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain
from typing import Any

from pydantic import Field

from app.planning.scheduling.schema.limits import MOST_ITEMS, MOST_PERIODS, oversize
from app.planning.scheduling.schema.methods import METHODS
from app.planning.scheduling.schema.records import Item, Period
from app.planning.schema.documents import raw_records, repeated_ids
from app.planning.schema.faults import Fault, Path
from app.planning.schema.problem import Problem


class SchedulingProblem(Problem):
    """The periods of a production line, and the items to make on it."""

    methods = METHODS

    periods: list[Period] = Field(max_length=MOST_PERIODS)
    items: list[Item] = Field(max_length=MOST_ITEMS)

    @property
    def listed(self) -> list[Item]:
        """The items that give schedules."""
        return [item for item in self.items if item.schedules]

    @property
    def demanded(self) -> list[Item]:
        """The items that give demand."""
        return [item for item in self.items if not item.schedules]

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        yield from chain(repeated_ids(data, "periods"), repeated_ids(data, "items"))
        for at, item in raw_records(data, "items"):
            yield from repeated_ids(item, "schedules", within=("items", at))

    def faults(self) -> Iterable[Fault]:
        return chain(super().faults(), self._wrong_lengths(), self._beyond_limits())

    def _rows(self) -> Iterator[tuple[Path, Item, list[Decimal]]]:
        """Every list that has a figure for each period."""
        for at, item in enumerate(self.items):
            if not item.schedules:
                yield ("items", at, "demand"), item, item.demand or []
            for place, schedule in enumerate(item.schedules or ()):
                yield ("items", at, "schedules", place, "workload"), item, schedule.workload

    def _wrong_lengths(self) -> Iterator[Fault]:
        periods = len(self.periods)
        for path, item, row in self._rows():
            if len(row) != periods:
                cause = f"must have one figure for each period ({periods})"
                yield Fault(path, f"{cause}, but item {item.id!r} gives {len(row)}")

    def _beyond_limits(self) -> Iterator[Fault]:
        schedules = sum(len(item.schedules or ()) for item in self.items)
        return oversize(len(self.periods), schedules, len(self.demanded), self.options.method)
