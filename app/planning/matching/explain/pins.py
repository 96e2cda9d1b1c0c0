"""Find pins that are each valid, but that break a rule together."""

from app.planning.matching.check import check
from app.planning.matching.schema.plan import MatchingDraft
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.schema.result import Finding

#: Further cuts may remove these violations, so they do not prove a conflict among the pins.
_FIXED_BY_MORE_CUTS = ("required", "complete", "max_waste", "producible_remainder")


def clashing_pins(problem: MatchingProblem) -> list[Finding]:
    """Report a conflict for each slab or order whose pins break one of its limits."""
    pins = problem.rules.pinned
    if not pins:
        return []
    conflicts = []
    for broken in check(problem, MatchingDraft(assignments=pins)).violations:
        if broken.code not in _FIXED_BY_MORE_CUTS:
            about = set(broken.ids if broken.code == "max_count" else broken.ids[:1])
            pairs = [(pin.slab_id, pin.order_id) for pin in pins]
            ids = dict.fromkeys(name for pair in pairs if about.intersection(pair) for name in pair)
            message = f"The pins cannot all hold: {broken.message}."
            conflicts.append(Finding(code="pins_clash", message=message, ids=list(ids)))
    return conflicts
