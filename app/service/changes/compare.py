"""Compare a plan with its baseline, or with any other plan of its kind."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, NoReturn

from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.kinds import KINDS
from app.planning.schema.decimals import exactly
from app.planning.schema.faults import InvalidInput
from app.planning.schema.garbage import collector_paused
from app.planning.schema.jsonio import read_own_json, write_json
from app.planning.schema.result import Finding, warning
from app.service import jobs
from app.service.books.units import convertible
from app.service.changes.responses import ChangeType, PlanChange, PlanChanges, PlanTotals, Subject
from app.service.changes.sides import Data, Side, has_subject, plant_of, side_of, weight_unit_of
from app.service.errors import Conflict, NotFound, ParameterFault
from app.service.jobs import EarlierPlan, results
from app.service.jobs.baselines import as_baseline
from app.service.paging import Paging

_AGAINST = re.compile(r"([^:]+)(?::(\d{1,9}))?", re.ASCII)


class Difference(NamedTuple):
    """A `PlanChange` as raw data, which is much quicker to make."""

    type: Subject
    id: str
    change: ChangeType
    before: Data | None
    after: Data | None


class Comparison(NamedTuple):
    """Two plans' totals, and everything that differs between them."""

    against: EarlierPlan | None
    weight_unit: str | None
    lot_unit: str | None
    """The unit of the lots. A mill's plant may have another unit than its orders."""
    totals: PlanTotals
    differences: list[Difference]
    warnings: list[Finding]


class _Earlier(NamedTuple):
    plan: Data
    problem: Data
    origin: EarlierPlan | None = None


def changes_json(
    session: Session, job_id: str, number: int, against: str | None, paging: Paging
) -> bytes:
    """One page of a plan's changes, as a serialised `PlanChanges`."""
    found = compare(session, job_id, number, against)
    last = paging.after(int)
    first = 0 if last is None else last + 1
    rows = list(enumerate(found.differences[first : first + paging.limit + 1], first))
    page = paging.page(rows, lambda row: row[0], lambda row: PlanChange(**row[1]._asdict()))
    fields = found._asdict() | dict(page) | {"count": len(found.differences)}
    return write_json(PlanChanges(**fields))


@collector_paused()
@exactly
def compare(session: Session, job_id: str, number: int, against: str | None) -> Comparison:
    """Compare a plan with the one that `against` names as `JOB_ID:N`, or else with its baseline."""
    job = jobs.find(session, job_id)
    problem = results.problem_data(session, job)
    plan = results.plan_data(session, results.result_json(session, job.id), number)
    earlier = _named(session, job, against) if against else _baseline(session, job, problem)
    warnings = list(_unit_warnings(earlier.problem, problem))
    before = side_of(job.kind, earlier.plan, earlier.problem, problem)
    after = side_of(job.kind, plan, problem, problem)
    return Comparison(
        earlier.origin,
        weight_unit_of(problem),
        _units_of(problem)[1],
        PlanTotals.model_validate({"before": before.totals, "after": after.totals}),
        list(_differences(before, after, problem)),
        warnings,
    )


def _named(session: Session, job: JobRow, against: str) -> _Earlier:
    if not (parts := _AGAINST.fullmatch(against)):
        _refuse("must be a job's id, a colon and the index of a plan, as in JOB_ID:0")
    other = jobs.find(session, parts[1])
    if other.kind != job.kind:
        _refuse(f"names a {other.kind} job, but this is a {job.kind} plan")
    result = results.result_json(session, other.id)
    number = int(parts[2]) if parts[2] else results.recommended_in(result) or 0
    plan, problem = results.plan_data(session, result, number), results.problem_data(session, other)
    return _Earlier(plan, problem, EarlierPlan(job_id=other.id, plan=number))


def _baseline(session: Session, job: JobRow, problem: Data) -> _Earlier:
    """Prefer the plan that the baseline was copied from, because it has its own totals.

    That plan is not the baseline in a re-promise, or if the snapshot left out its reserved slabs.
    """
    baseline = problem.get("baseline")
    if job.earlier_plan and not job.is_repromise:
        with suppress(NotFound):
            earlier = _named(session, job, "{job_id}:{plan}".format(**job.earlier_plan))
            cuts = as_baseline(earlier.plan).get("assignments", ())
            if baseline is None or len(baseline.get("assignments") or ()) == len(cuts):
                return earlier
    if baseline is None:
        message = "The job started from no earlier plan. Name a plan to compare it with."
        raise Conflict("no_baseline", message)
    return _Earlier(_scored(job.kind, problem, baseline), problem)


def _scored(kind_name: str, problem: Data, baseline: Data) -> Data:
    """Give a baseline the totals that it has in this problem. Its invalid rows are still listed."""
    kind = KINDS[kind_name]
    draft = {"choices": []} | baseline if kind_name == "scheduling" else baseline
    if kind_name == "mill":
        cuts, lots = ({name: baseline.get(name, [])} for name in ("assignments", "lots"))
        draft = {"matching": cuts, "scheduling": lots}
    verdict = kind.check(kind.problem.model_validate(problem), kind.draft.model_validate(draft))
    plan: Data = read_own_json(write_json(verdict.plan))
    if kind_name == "mill":
        return plan | {part: plan[part] | rows for part, rows in draft.items()}
    return plan | {"lots": None} | draft


def _differences(before: Side, after: Side, problem: Data) -> Iterator[Difference]:
    for subject, new in after.states.items():
        old, is_known = before.states[subject], has_subject(problem, subject)
        for id in sorted(id for id in old.keys() | new.keys() if old.get(id) != new.get(id)):
            change: ChangeType
            if id in new:
                change = "changed" if id in old else "added"
            else:
                change = "removed" if is_known(id) else "gone"
            yield Difference(subject, id, change, old.get(id), new.get(id))


def _units_of(problem: Data) -> tuple[str | None, str | None]:
    return weight_unit_of(problem), weight_unit_of(plant_of(problem))


def _unit_warnings(earlier: Data, later: Data) -> Iterator[Finding]:
    for unit, target in dict.fromkeys(zip(_units_of(earlier), _units_of(later), strict=True)):
        if unit and target and unit != target:
            if not convertible(unit, target):
                _refuse(f"names a plan in {unit}, which does not convert exactly to {target}")
            message = (
                f"The weights of the earlier plan were converted from {unit} to {target}. "
                "Its objective, values and costs are as its own job calculated them."
            )
            yield warning("units_converted", message)


def _refuse(message: str) -> NoReturn:
    raise InvalidInput([ParameterFault(("against",), message)])
