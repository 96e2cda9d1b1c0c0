"""Check a planner's own plan against a job's problem. It may be an edited workbook of a plan."""

from typing import Any

from pydantic import ConfigDict
from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.kinds import KINDS
from app.planning.matching.schema.plan import MatchingDraft
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.mill.schema.problem import MillProblem
from app.planning.promising.schema.plan import PromisingDraft
from app.planning.scheduling.schema.plan import DraftLot
from app.planning.scheduling.schema.problem import SchedulingProblem
from app.planning.schema.documents import Document
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.fields import Text
from app.planning.schema.problem import Problem
from app.planning.schema.result import Finding, Verdict
from app.service.jobs import results
from app.service.uploads import Upload
from app.sheets.hints import Hints

Data = dict[str, Any]


class _Lot(DraftLot):
    unit: Text | None = None
    """The reader takes it from the header or the cell of the quantity."""


class _Lots(Document):
    lots: list[_Lot]


class _Choice(Document):
    """An item that is given by demand has no `schedule_id`. Its lots are read instead."""

    model_config = ConfigDict(extra="ignore")

    item_id: Text
    schedule_id: Text | None = None


class _Choices(Document):
    choices: list[_Choice]


class _Promises(Document):
    """The reader joins the sheet of deliveries to the promises of a baseline."""

    baseline: PromisingDraft


def check_own_plan(session: Session, job: JobRow, upload: Upload) -> Verdict[Any]:
    """Score a plan on the problem that a job has solved, and list the rules that it breaks."""
    upload.offload_if_large(session)
    kind, problem = KINDS[job.kind], results.problem_of(session, job)
    if not (upload.is_workbook or upload.is_sent_as_file):
        return kind.verdict(problem, kind.draft.read(upload.json()))
    file = _PlanFile(upload)
    draft = kind.draft.read(file.plan_for(problem))
    return kind.verdict(problem, draft.with_rounding(file.rounding))


class _PlanFile:
    """Each table is read by itself, because a mill's cuts and lots may differ in their units."""

    def __init__(self, upload: Upload) -> None:
        self._upload = upload
        self.rounding: list[Finding] = []

    def plan_for(self, problem: Problem) -> Data:
        """Read the sheets that state a plan's decisions. The others only explain them."""
        match problem:
            case MillProblem():
                cuts = self._read(MatchingDraft, problem.weight_unit)
                return {"matching": cuts, "scheduling": self._lots(problem.plant_unit)}
            case MatchingProblem():
                return self._read(MatchingDraft, problem.weight_unit)
            case SchedulingProblem():
                choices = self._read(_Choices)["choices"] if problem.listed else []
                listed = [choice for choice in choices if choice.get("schedule_id")]
                return self._lots(problem.weight_unit) | {"choices": listed}
        promises: Data = self._read(_Promises)["baseline"]
        return promises

    def _lots(self, unit: str | None) -> Data:
        data = self._read(_Lots)
        others = {lot.get("unit") for lot in data["lots"]} - {None, unit} if unit else ()
        refuse_any(Fault(("lots",), f"must be in {unit}, but some are in {x}") for x in others)
        return data

    def _read(self, model: type[Document], unit: str | None = None) -> Data:
        document = self._upload.read(model, Hints.read({"weight_unit": unit})).document()
        self.rounding += document.rounding
        return document.clean()
