"""A rerun on the job's own snapshot. It reads no book, so its patch may change any record.

The new job keeps the `sources`, and Accept checks its plans against those books as they are then.
"""

from collections.abc import Iterator

from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.kinds import KINDS
from app.planning.scheduling.schema.plant import Plant
from app.planning.schema.documents import raw_id, raw_records
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.planning.schema.problem import Problem
from app.service import jobs
from app.service.books.documents import Repromise
from app.service.books.kinds import BOOK_KINDS, PLANT, SUPPLY_PLAN
from app.service.books.snapshots.repromise import NOT_AS_HELD
from app.service.books.snapshots.stated import remember
from app.service.jobs.problems import validated
from app.service.reruns.merge_patch import Data, with_value, without
from app.service.reruns.origin import Origin
from app.service.reruns.request import FIRM_LOTS, Names, Rerun, key_of, unchanged
from app.settings import Settings
from app.sheets.export.rows import value_at

_UNITS = ("weight_unit",), ("length_unit",), ("plant", "weight_unit")
_SPLIT_LOTS = ("rules", "split_lots")
_AIMS = {"change_cost", "fewest_changes"}


def fill(
    session: Session, row: JobRow, origin: Origin, asked: Rerun, settings: Settings
) -> Problem:
    """Return the new problem, and complete the new job's row."""
    parent = origin.job
    refuse_any(_refused_changes(origin, asked))
    document = asked.applied(origin.snapshot)
    is_plant = parent.kind == PLANT.problem and bool(parent.sources)
    if is_plant and value_at(document, _SPLIT_LOTS) is None:
        document = with_value(document, _SPLIT_LOTS, True)
    if parent.is_repromise and asked.change.keys() & _AIMS == {"change_cost"}:
        document["fewest_changes"] = "change_cost" not in document
    try:
        baseline, warnings = origin.start(session, document, asked)
        if is_plant:  # Only lots can be held, so the problem must still be that of a plant.
            Plant.read(baseline.document)
        problem = validated(KINDS[parent.kind], baseline.document, baseline.weight_unit, settings)
    except InvalidInput as error:
        raise InvalidInput(asked.located(fault, document) for fault in error.faults) from None
    stored = _stored_parts(origin)
    changed = [p for p in stored if value_at(document, p) != value_at(origin.snapshot, p)]
    row.sources, row.earlier_plan = parent.sources, baseline.origin
    row.what_if = sorted({*parent.what_if, *(path[-1] for path in changed)})
    row.warnings = [each for each in parent.warnings if each["code"] != "baseline_unused"]
    row.warnings += [each.model_dump() for each in warnings]
    if not asked.states(("today",)):
        row.snapshot_at = parent.snapshot_at or parent.created_at
    if parent.is_repromise:
        row.repromised = _digests(session, origin, document)
    if parent.sources:
        remember(row, asked.applied(origin.stated, _lasting_change(origin, asked, stored)))
    return problem


def _refused_changes(origin: Origin, asked: Rerun) -> Iterator[Fault]:
    for kind in BOOK_KINDS.values():
        if asked.change.get(kind.field) is not None:
            yield Fault(("change", kind.field), "names a stored book, so `books` must be current")
    for path in _UNITS if origin.job.sources else ():
        if asked.states(path) and value_at(asked.change, path) != value_at(origin.snapshot, path):
            message = "would not convert the figures of the snapshot; set `books` to current"
            yield Fault(("change", *path), message)
    if origin.job.is_repromise and asked.states(("baseline",)):
        yield Fault(("change", "baseline"), "cannot change: in a re-promise, it is what is held")


def _stored_parts(origin: Origin) -> list[Names]:
    """The places in the snapshot that come from its books, or from the promises that they hold."""
    paths: list[Names] = [("requests",)] if origin.job.is_repromise else []
    for kind in map(BOOK_KINDS.__getitem__, origin.job.sources):
        within = ("plant",) if kind == PLANT and "plant" in origin.snapshot else ()
        paths += [(*within, part) for part in kind.parts]
        for name in kind.settings if kind == SUPPLY_PLAN else ():
            if origin.job.is_repromise or name in origin.snapshot.keys() - origin.stated.keys():
                paths.append((name,))
    return paths


def _lasting_change(origin: Origin, asked: Rerun, stored: list[Names]) -> Data:
    """The part of the patch that still applies when a later rerun reads the books again."""
    change = asked.change
    if origin.job.is_repromise:
        return {name: change[name] for name in Repromise.model_fields if name in change}
    for path in (*stored, *_UNITS):
        change = without(change, path)
    if PLANT.name in origin.job.sources and "plant" in change:
        change = change | {"plant": {"rules": change["plant"].get("rules", {})}}
    for path in FIRM_LOTS:
        if isinstance(lots := value_at(change, path), list):
            # The snapshot's own lots include those that are held, which the user did not state.
            same = unchanged(lots, origin.snapshot, path)
            own = [lot for lot in value_at(origin.stated, path) or () if key_of(lot) in same]
            change = with_value(
                change, path, own + [lot for lot in lots if key_of(lot) not in same]
            )
    return change


def _digests(session: Session, origin: Origin, document: Data) -> Data:
    """Mark the promises whose requests the patch has changed, so that Accept never moves them."""
    held, now = (
        {raw_id(request["id"]): request for _, request in raw_records(each, "requests")}
        for each in (origin.snapshot, document)
    )
    digests = jobs.find(session, origin.job.id, documents=[JobRow.repromised]).repromised or {}
    return {
        name: digest if held.get(name) == now.get(name) else NOT_AS_HELD
        for name, digest in digests.items()
    }
