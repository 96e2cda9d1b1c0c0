"""The scheduling problem, as users state it."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import chain, pairwise
from typing import Any

from pydantic import Field

from app.planning.scheduling.schema.limits import (
    MOST_ITEMS,
    MOST_LINES,
    MOST_PERIODS,
    oversize,
    too_many_setups,
)
from app.planning.scheduling.schema.methods import METHODS
from app.planning.scheduling.schema.plan import SchedulingBaseline
from app.planning.scheduling.schema.records import (
    HOURS_FIELDS,
    SPLIT_LOT_FIELDS,
    Item,
    Period,
    ProductionLine,
    SchedulingRules,
)
from app.planning.scheduling.schema.references import reference_faults
from app.planning.schema.faults import Fault, Path
from app.planning.schema.problem import Problem
from app.planning.schema.weight_units import WeightUnit
from app.planning.schema.words import some


class SchedulingProblem(Problem):
    """The periods and production lines of a plant, and the items to make there."""

    methods = METHODS

    periods: list[Period] = Field(max_length=MOST_PERIODS)
    items: list[Item] = Field(max_length=MOST_ITEMS)
    lines: list[ProductionLine] = Field(default=[], max_length=MOST_LINES)
    """Parallel production lines. Without them there is one line, with the periods' hours."""
    rules: SchedulingRules = SchedulingRules()
    weight_unit: WeightUnit | None = None
    """The unit of the quantities, where they are weights."""
    baseline: SchedulingBaseline | None = None
    """An earlier plan. The search starts from what is still valid of it."""

    @property
    def listed(self) -> list[Item]:
        """The items that give schedules."""
        return [item for item in self.items if item.schedules]

    @property
    def demanded(self) -> list[Item]:
        """The items that give demand."""
        return [item for item in self.items if not item.schedules]

    @property
    def splits_lots(self) -> bool:
        """Whether lots may be split: `rules.split_lots`, or its default."""
        return bool(self.rules.split_lots or self._split_lot_fields())

    @property
    def possible_setups(self) -> int:
        """The combinations of an item that gives demand, a line that can make it, and a period."""
        return len(self.periods) * sum(len(i.made_on or self.lines) or 1 for i in self.demanded)

    def rules_in_use(self) -> set[str]:
        return {*self._split_lot_fields(), *(["split_lots"] if self.rules.split_lots else [])}

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        return reference_faults(data)

    def faults(self) -> Iterable[Fault]:
        """Firm lots that need too many hours are valid. They make the problem infeasible."""
        return chain(
            super().faults(),
            self._wrong_lengths(),
            self._end_faults(),
            self._rule_faults(),
            self._firm_lot_faults(),
            self._beyond_limits(),
        )

    def _split_lot_fields(self) -> list[str]:
        """The fields in use that need split lots."""
        in_use = {
            "lines": bool(self.lines),
            **{name: any(item.states(name) for item in self.items) for name in SPLIT_LOT_FIELDS},
            "firm_lots": bool(self.rules.firm_lots),
            "frozen_periods": bool(self.rules.frozen_periods),
        }
        return [name for name, used in in_use.items() if used]

    def _rows(self) -> Iterator[tuple[Path, str, Sized]]:
        """Every list that has a figure for each period, and the record that holds it."""
        for at, item in enumerate(self.items):
            owner = f"item {item.id!r}"
            if not item.schedules and item.demand is not None:
                yield ("items", at, "demand"), owner, item.demand
            for place, schedule in enumerate(item.schedules or ()):
                yield ("items", at, "schedules", place, "workload"), owner, schedule.workload
        for at, line in enumerate(self.lines):
            for name in HOURS_FIELDS:
                if isinstance(figures := getattr(line, name), list):
                    yield ("lines", at, name), f"line {line.id!r}", figures

    def _wrong_lengths(self) -> Iterator[Fault]:
        periods = len(self.periods)
        for path, owner, row in self._rows():
            if len(row) != periods:
                cause = f"must have one figure for each period ({periods})"
                yield Fault(path, f"{cause}, but {owner} gives {len(row)}")

    def _end_faults(self) -> Iterator[Fault]:
        dated = [
            (at, period.id, period.end) for at, period in enumerate(self.periods) if period.end
        ]
        for at, period in enumerate(self.periods):
            if dated and period.end is None:
                cause = f"is required, because period {dated[0][1]!r} has an end"
                yield Fault(("periods", at, "end"), cause)
        for (_, earlier, earlier_end), (at, _, end) in pairwise(dated):
            if end <= earlier_end:
                cause = f"must be after {earlier_end}, the end of period {earlier!r}"
                yield Fault(("periods", at, "end"), f"{cause}; list the periods in time order")

    def _rule_faults(self) -> Iterator[Fault]:
        if self.rules.split_lots is False and (fields := self._split_lot_fields()):
            names = some([f"`{name}`" for name in fields], len(fields))
            cause = f"cannot be false, because the problem uses {names}"
            yield Fault(("rules", "split_lots"), cause)
        if self.rules.frozen_periods > len(self.periods):
            cause = f"must be at most the number of periods ({len(self.periods)})"
            yield Fault(("rules", "frozen_periods"), cause)
        for at, item in enumerate(self.items) if self.lines else ():
            if item.schedules:
                cause = f"cannot be used with lines; give the demand of item {item.id!r} instead"
                yield Fault(("items", at, "schedules"), cause)

    def _firm_lot_faults(self) -> Iterator[Fault]:
        items, seen = {item.id: item for item in self.items}, set()
        for at, lot in enumerate(self.rules.firm_lots):
            path, item = ("rules", "firm_lots", at), items[lot.item_id]
            able = [entry.line_id for entry in item.made_on]
            if item.schedules:
                cause = f"item {item.id!r} gives schedules, so it cannot have firm lots"
                yield Fault((*path, "item_id"), cause)
            elif self.lines and lot.line_id is None:
                yield Fault((*path, "line_id"), "is required, because the problem has lines")
            elif able and lot.line_id not in able:
                cause = f"item {item.id!r} is not made on line {lot.line_id!r}"
                yield Fault((*path, "line_id"), f"{cause}; its made_on names {some(able)}")
            elif (key := (lot.item_id, lot.line_id, lot.period_id)) in seen:
                where = " on this line" if self.lines else ""
                cause = f"item {item.id!r} already has a firm lot{where} in {lot.period_id!r}"
                yield Fault(path, f"{cause}; give one lot with the total quantity")
            else:
                seen.add(key)

    def _beyond_limits(self) -> Iterator[Fault]:
        periods, demanded, method = len(self.periods), self.demanded, self.options.method
        schedules = sum(len(item.schedules or ()) for item in self.items)
        # With listed schedules, the solver for unsplit lots also runs where lots may be split.
        unsplit = len(demanded) if schedules or not self.splits_lots else 0
        yield from oversize(periods, schedules, unsplit, method)
        if self.splits_lots:
            yield from too_many_setups(self.possible_setups, method)
