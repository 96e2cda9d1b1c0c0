"""The job that is run again, and the plan from which the new job starts."""

from dataclasses import dataclass
from decimal import ROUND_UP, Decimal
from typing import Self

from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.kinds import KINDS
from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.result import Finding, warning
from app.service import jobs
from app.service.books.snapshots.stated import stated_by
from app.service.books.units import unit_of
from app.service.errors import Conflict, NotFound
from app.service.jobs import results
from app.service.jobs.baselines import Baseline, as_baseline, is_reference, with_named_plan
from app.service.reruns.merge_patch import Data, patched, with_value, without
from app.service.reruns.request import Rerun
from app.sheets.export.rows import value_at

MAX_WASTE = ("rules", "max_waste")


def waste_limit(waste: Decimal) -> Decimal:
    """The lowest `max_waste` that allows a plan. Its waste may have more decimals than input."""
    return tidy(Decimal(waste).quantize(FINEST, ROUND_UP))


@dataclass(frozen=True)
class Origin:
    """An ended job, with its documents as raw data."""

    job: JobRow
    snapshot: Data
    """The problem that it solved."""
    stated: Data
    baseline: Data | None
    """The chosen plan or, if the job has none, the job's own baseline."""
    earlier_plan: Data | None
    """The job and the index of that plan, if they are known."""
    waste: Decimal | None = None
    """The default `max_waste`, for a matching plan that is not the recommended one."""

    @classmethod
    def read(cls, session: Session, job_id: str, number: int | None) -> Self:
        """Read a job and one of its plans, by default the recommended one."""
        job = jobs.find(session, job_id)
        if job.finished_at is None:
            raise jobs.not_ended()
        documents = job, (snapshot := results.problem_data(session, job)), stated_by(session, job)
        result = jobs.find(session, job.id, documents=[JobRow.result]).result
        best = results.recommended_in(result)
        if number is None and (number := best) is None:
            return cls(*documents, snapshot.get("baseline"), job.earlier_plan)
        try:
            plan = results.plan_data(
                session, result or results.result_json(session, job.id), number
            )
        except (NotFound, Conflict) as error:
            message = f"names no plan of this job. {error.message}"
            raise InvalidInput([Fault(("plan",), message)]) from None
        waste = waste_limit(plan["waste"]) if job.kind == "matching" and number != best else None
        return cls(*documents, as_baseline(plan), {"job_id": str(job.id), "plan": number}, waste)

    def start(
        self, session: Session, problem: Data, asked: Rerun
    ) -> tuple[Baseline, list[Finding]]:
        """Give the new problem its baseline and its default `max_waste`, if its method takes them.

        A re-promise keeps the held promises as its baseline, because Accept moves those.
        """
        if self.job.is_repromise:
            return Baseline(problem, None, self.earlier_plan), []
        name = value_at(problem, ("options", "method")) or "auto"
        method = KINDS[self.job.kind].problem.methods.get(str(name))
        is_refused = bool(method and "baseline" in method.refuses)
        problem = without(problem, ("baseline",))
        if self.waste is not None and not is_refused and not asked.states(MAX_WASTE):
            problem = with_value(problem, MAX_WASTE, self.waste)
        if asked.states(("baseline",)):
            if (own := asked.change["baseline"]) is not None:
                problem = problem | {
                    "baseline": own if is_reference(own) else patched(self.baseline, own)
                }
            return with_named_plan(session, self.job.kind, problem), []
        if not self.baseline:
            return Baseline(problem), []
        if is_refused:
            message = f"The method {name} takes no baseline, so it does not start from the plan."
            return Baseline(problem, None, self.earlier_plan), [warning("baseline_unused", message)]
        has_cuts = "assignments" in self.baseline
        unit = unit_of(self.snapshot) if has_cuts else None
        return Baseline(problem | {"baseline": self.baseline}, unit, self.earlier_plan), []
