"""The totals and the rows of the pages that compare two plans."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from app.pages.views.formatting import phrase, rounded, shown
from app.planning.schema.result import Plan
from app.planning.schema.words import counted
from app.service.changes.compare import Comparison, Difference

#: What the plans of each kind are compared by.
SUBJECTS = {
    "matching": ["slab"],
    "scheduling": ["item"],
    "promising": ["request"],
    "mill": ["order", "slab", "item"],
}

_WEIGHTS = ("applied_weight", "waste", "remnant", "from_stock", "to_make")
_LABELS = {
    "applied_weight": "Applied",
    "overtime": "Overtime, h",
    "from_stock": "From surplus",
    "promised": "Requests promised",
    "late": "Promised late",
    "declined": "Requests declined",
}
#: These costs are left out where neither plan has them.
_OPTIONAL = ("slab_cost", "change_cost")
_UNUSED = {"slab": "Not cut", "item": "Not made", "request": "Not promised", "order": "No order"}


class Total(NamedTuple):
    """One total of both plans, as text."""

    label: str
    before: str
    after: str
    difference: str


class StateLine(NamedTuple):
    """One cut, lot or delivery, and whether the other plan lacks it."""

    text: str
    differs: bool


def totals_of(comparison: Comparison, kind: str) -> Iterator[Total]:
    """The rows of the table of totals."""
    return _totals(comparison.totals.before, comparison.totals.after, kind, comparison.weight_unit)


def own_totals(own: Plan, solved: Plan | None, kind: str) -> Iterator[Total]:
    """The totals of a planner's own plan, after those of a job's plan if there is one."""
    after = {name: total for name, total in own if isinstance(total, Decimal)}
    return _totals(dict(solved or own), after, kind, None)


def _totals(
    earlier: Mapping[str, Any], later: Mapping[str, Any], kind: str, unit: str | None
) -> Iterator[Total]:
    for name, after in later.items():
        before = earlier[name]
        if name in _OPTIONAL and not (before or after):
            continue
        label, write = _LABELS.get(name, phrase(name)), shown if name in _WEIGHTS else rounded
        if name in _WEIGHTS and unit:
            label += f", {unit}"
        elif name == "objective":
            label += f" ({'higher' if kind in ('matching', 'promising') else 'lower'} is better)"
        sign = "+" if after > before else "\N{MINUS SIGN}"
        difference = "" if after == before else sign + write(abs(after - before))
        yield Total(label, write(before), write(after), difference)


def lines_of(comparison: Comparison, row: Difference, side: str) -> list[StateLine]:
    """What one plan does with a subject. Of an item's lots, only those that differ are listed."""
    states = (row.before, row.after) if side == "before" else (row.after, row.before)
    own, other = (list(_texts(comparison, row.type, x)) if x else [] for x in states)
    if not own:
        is_gone = side == "after" and row.change == "gone"
        return [
            StateLine(
                "Not in this job: reserved or removed" if is_gone else _UNUSED[row.type], False
            )
        ]
    lines = [StateLine(text, text not in other) for text in own]
    if row.type == "item" and (same := sum(not line.differs for line in lines)):
        unchanged = StateLine(f"{counted(same, 'lot')} unchanged", False)
        return [*(line for line in lines if line.differs), unchanged]
    return lines


def _texts(comparison: Comparison, subject: str, state: dict[str, Any]) -> Iterator[str]:
    def amount(figure: Decimal, unit: str | None = comparison.weight_unit) -> str:
        return f"{shown(figure)} {unit or ''}".rstrip()

    for cut in state.get("cuts", ()):
        pieces = f" in {cut['pieces']} pieces" if cut["pieces"] > 1 else ""
        yield f"{cut['order_id']}: {amount(cut['weight'])}{pieces}"
    if state.get("schedule_id"):
        yield f"Schedule {state['schedule_id']}"
    for lot in state.get("lots", ()):
        end = f" (to {lot['end']})" if lot["end"] else ""
        line = f" on {lot['line_id']}" if lot["line_id"] else ""
        yield f"{lot['period_id']}{end}{line}: {amount(lot['quantity'], comparison.lot_unit)}"
    for delivery in state.get("deliveries", ()):
        lines = [f"{amount(x['quantity'], x['unit'])} of {x['item']}" for x in delivery["lines"]]
        yield f"{delivery['date']}: {shown(lines)}" if lines else delivery["date"]
    if subject == "order":
        late = f"{counted(state['days_late'], 'day')} late" if state["days_late"] else "on time"
        yield f"{state['date']}, {late}" if state["date"] else "Not completed"
        yield f"{amount(state['from_stock'])} from surplus, {amount(state['to_make'])} to make"
