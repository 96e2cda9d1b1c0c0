"""A rerun on the books as they are now. It starts from what the user stated."""

from collections.abc import Iterator

from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.kinds import KINDS
from app.planning.schema.faults import InvalidInput
from app.planning.schema.problem import Problem
from app.planning.schema.result import Finding, warning
from app.planning.schema.words import some
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.snapshots.build import fill_in
from app.service.books.snapshots.stated import remember
from app.service.jobs.problems import validated
from app.service.jobs.submit import fill_repromise
from app.service.reruns.merge_patch import Data, with_value
from app.service.reruns.origin import Origin
from app.service.reruns.request import (
    FIRM_LOTS,
    Names,
    Rerun,
    decision_at,
    decisions,
    key_of,
    unchanged,
)
from app.settings import Settings
from app.sheets.export.rows import value_at

#: The figures that a job may state in its unit of weight, or per that unit.
_WEIGHED_RULES = "min_remnant max_waste cut_loss age_bonus change_cost pinned firm_lots"
_WEIGHED = [
    ("orders",),
    ("slabs",),
    ("casts",),
    ("plant", "items"),
    *(("rules", x) for x in _WEIGHED_RULES.split()),
]
_NOUNS = {"pinned": "pins", "forbidden": "forbidden pairs", "firm_lots": "firm lots"}

#: The cause for each pin, ban or firm lot that is left out, by its list and its ids.
_Outdated = dict[tuple[Names, Names], str]


def fill(
    session: Session, row: JobRow, origin: Origin, asked: Rerun, settings: Settings
) -> Problem:
    """Return the new problem, and complete the new job's row."""
    row.warnings = [each.model_dump() for each in _what_if_warnings(origin)]
    stated = _in_the_same_unit(origin, asked.applied(origin.stated))
    outdated: _Outdated = {}
    while True:
        document = stated
        try:
            if origin.job.is_repromise:
                row.earlier_plan = origin.earlier_plan
                plan_id = origin.job.sources[SUPPLY_PLAN.name]["id"]
                return fill_repromise(session, row, plan_id, stated, settings)
            baseline, warnings = origin.start(session, stated, asked)
            snapshot = fill_in(session, row.kind, baseline.document)
            document = snapshot.document
            problem = validated(KINDS[row.kind], document, baseline.weight_unit, settings)
            break
        except InvalidInput as error:
            found = _outdated(error, document, origin, asked)
            if not found.keys() - outdated.keys():
                raise InvalidInput(asked.located(x, document) for x in error.faults) from None
            outdated |= found
            stated = _without(stated, found)
    warnings += [*_outdated_warnings(outdated), *snapshot.warnings(session, problem)]
    row.warnings += [each.model_dump() for each in warnings]
    row.sources, row.earlier_plan = snapshot.sources, baseline.origin
    remember(row, stated)
    return problem


def _in_the_same_unit(origin: Origin, stated: Data) -> Data:
    """The job's own weights must keep their meaning, even if the books have changed their unit."""
    unit = origin.snapshot.get("weight_unit")
    has_weights = origin.waste is not None or any(value_at(stated, path) for path in _WEIGHED)
    if unit and has_weights and stated.get("weight_unit") is None:
        return stated | {"weight_unit": unit}
    return stated


def _outdated(error: InvalidInput, document: Data, origin: Origin, asked: Rerun) -> _Outdated:
    """Find the faults in the pins, bans and firm lots that earlier jobs have stated."""
    found: _Outdated = {}
    earlier: dict[Names, set[Names]] = {}
    for fault in error.faults:
        if decision := decision_at(document, fault.path):
            rule, key = decision
            if rule not in earlier:
                earlier[rule] = _inherited(origin, asked, rule)
            if key in earlier[rule]:
                found.setdefault(decision, fault.message)
    return found


def _inherited(origin: Origin, asked: Rerun, rule: Names) -> set[Names]:
    """The ids of the entries in one list that this request has neither added nor changed."""
    keys = {key for _, key in decisions(origin.stated, rule) if not asked.chooses(key)}
    if isinstance(listed := value_at(asked.change, rule), list):
        keys &= unchanged(listed, origin.stated, rule) | unchanged(listed, origin.snapshot, rule)
    return keys


def _without(stated: Data, outdated: _Outdated) -> Data:
    for rule in {rule for rule, _ in outdated}:
        kept = [x for x in value_at(stated, rule) or () if (rule, key_of(x)) not in outdated]
        stated = with_value(stated, rule, kept)
    return stated


def _outdated_warnings(outdated: _Outdated) -> Iterator[Finding]:
    for rule in dict.fromkeys(rule for rule, _ in outdated):
        own = {key: cause for (listed, key), cause in outdated.items() if listed == rule}
        joint = "/" if rule in FIRM_LOTS else " on "
        named = some([f"{joint.join(key)} ({cause})" for key, cause in own.items()])
        message = (
            f"The job leaves out these earlier {_NOUNS[rule[-1]]}, "
            f"because they no longer fit the books: {named}."
        )
        ids = list(dict.fromkeys(id for key in own for id in key))
        yield warning("decisions_left_out", message, ids)


def _what_if_warnings(origin: Origin) -> Iterator[Finding]:
    if parts := origin.job.what_if:
        message = (
            f"This job reads the books as they are now, so it leaves out the changes that an "
            f"earlier what-if made to the {some(parts)}."
        )
        yield warning("what_if_left_out", message, parts)
