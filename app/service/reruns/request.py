"""The request for a rerun, how it alters a problem, and where in it a problem's fault arose."""

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from app.planning.matching.schema.limits import MOST_SLABS
from app.planning.matching.schema.records import Assignment, Pair
from app.planning.schema.documents import Document, raw_id
from app.planning.schema.faults import Fault, Path
from app.planning.schema.fields import Text, whole
from app.service.reruns.merge_patch import Data, patched, with_value
from app.sheets.export.rows import value_at

Names = tuple[str, ...]

PINNED, FORBIDDEN = ("rules", "pinned"), ("rules", "forbidden")
#: The firm lots of a scheduling problem, and those of a mill.
FIRM_LOTS = ("rules", "firm_lots"), ("plant", "rules", "firm_lots")

#: The fields of the request that can cause a fault in each list. A ban may contradict a pin.
_SOURCES: dict[Names, Names] = {PINNED: ("pin", "forbid"), FORBIDDEN: ("forbid",)}
_ID_FIELDS = ("order_id", "slab_id", "item_id", "line_id", "period_id")
_FIELDS_OF_A_CUT = ("pieces", "weight", "customer", "item")


def _pair_of(cut: Any) -> Any:
    """A plan's cut may be forbidden as it is."""
    if not isinstance(cut, dict):
        return cut
    return {name: value for name, value in cut.items() if name not in _FIELDS_OF_A_CUT}


class Rerun(Document):
    """How a new job differs from an earlier one."""

    plan: Annotated[int, whole(0)] | None = None
    """The index of the plan that becomes the baseline. The default is the recommended plan."""
    books: Literal["as_solved", "current"] = "as_solved"
    """`as_solved` uses the job's own snapshot, and `current` reads the stored books again."""
    change: dict[str, Any] = Field(default_factory=dict)
    """A JSON merge patch (RFC 7396) on the problem. A null `max_routes_per_slab` means no limit."""
    pin: list[Assignment] = Field(default_factory=list, max_length=10 * MOST_SLABS)
    """Cuts to add to `rules.pinned`. Each replaces an earlier pin of the same slab and order."""
    forbid: list[Annotated[Pair, BeforeValidator(_pair_of)]] = Field(
        default_factory=list, max_length=10 * MOST_SLABS
    )
    """Pairs to add to `rules.forbidden`."""
    name: Text | None = None
    """A name for the new job."""

    def applied(self, problem: Data, change: Data | None = None) -> Data:
        """Apply the patch, or another one in its place, and then add the pins and the bans."""
        new: Data = patched(problem, self.change if change is None else change)
        for path, added in ((PINNED, self.pin), (FORBIDDEN, self.forbid)):
            if added and isinstance(earlier := value_at(new, path) or [], list):
                entries = [each.clean() for each in added]
                replaced = set(map(key_of, entries))
                kept = [each for each in earlier if key_of(each) not in replaced]
                new = with_value(new, path, kept + entries)
        return new

    def states(self, path: Names) -> bool:
        """Tell whether the patch sets or removes exactly this field."""
        return value_at(self.change, path, ...) is not ...

    def chooses(self, key: Hashable) -> bool:
        """Tell whether this request pins or forbids a pair."""
        return any(key in places for places in self._choices.values())

    def located(self, fault: Fault, problem: Data) -> Fault:
        """Restate a fault of the new problem as a fault of this request."""
        if decision := decision_at(problem, fault.path):
            rule, key = decision
            rest = fault.path[len(rule) + 1 :]
            for field in _SOURCES.get(rule, ()):
                if (at := self._choices[field].get(key)) is not None:
                    return Fault((field, at, *rest), fault.message)
            for at, each in decisions(self.change, rule):
                if each == key:
                    return Fault(("change", *rule, at, *rest), fault.message)
        patch: Any = self.change
        depth = 0
        while isinstance(patch, dict) and fault.path[depth:] and fault.path[depth] in patch:
            patch, depth = patch[fault.path[depth]], depth + 1
        if depth == len(fault.path) or isinstance(patch, list):
            return Fault(("change", *fault.path), fault.message)
        if depth:
            return Fault(("change", *fault.path[:depth]), f"in the new problem, {fault}")
        causes = [name for name in ("change", "pin", "forbid") if getattr(self, name)]
        if self.books == "current" and (not causes or str(fault.path[0]).endswith("_id")):
            causes = ["books"]
        return Fault(tuple(causes[:1]), f"in the new problem, {fault}")

    @cached_property
    def _choices(self) -> dict[str, dict[Hashable, int]]:
        return {
            field: {key_of(each.clean()): at for at, each in enumerate(getattr(self, field))}
            for field in ("pin", "forbid")
        }


def key_of(decision: object) -> Names:
    """The ids of a raw pin, ban or firm lot."""
    values = map(decision.get, _ID_FIELDS) if isinstance(decision, dict) else ()
    return tuple(filter(None, map(raw_id, values)))


def decisions(problem: Data, rule: Names) -> Iterator[tuple[int, Names]]:
    """The index and the ids of each pin, ban or firm lot in one list of a raw problem."""
    listed = value_at(problem, rule)
    return enumerate(map(key_of, listed if isinstance(listed, list) else ()))


def unchanged(listed: list[Any], problem: Data, rule: Names) -> set[Names]:
    """The ids of those entries of a patch's list that a valid problem has in just the same form."""
    known = {key_of(each): each for each in value_at(problem, rule) or ()}
    return {key for each in listed if known.get(key := key_of(each)) == each}


def decision_at(problem: Data, path: Path) -> tuple[Names, Names] | None:
    """The list and the ids of the pin, ban or firm lot that a path leads into, if it does."""
    for rule in (PINNED, FORBIDDEN, *FIRM_LOTS):
        if path[: len(rule)] == rule and isinstance(listed := value_at(problem, rule), list):
            at = path[len(rule)] if path[len(rule) :] else None
            if isinstance(at, int) and at < len(listed):
                return rule, key_of(listed[at])
    return None
