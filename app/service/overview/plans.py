"""Where an order, a slab or a request stands in a job's recommended plan.

Only the few fields that this needs are parsed, which is quick even for a large job.
"""

import datetime as dt
from collections import defaultdict
from decimal import Decimal
from typing import Literal
from uuid import UUID

import msgspec
from msgspec import Raw, Struct
from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.schema.decimals import tidy
from app.planning.schema.result import Answer
from app.planning.schema.words import counted, some
from app.service.jobs import Job, results
from app.service.overview.latest import changed_books
from app.service.runner import offload_if_large

RecordType = Literal["order", "slab", "request"]
PlanStatus = Literal[
    "filled",
    "unfilled",
    "on_time",
    "late",
    "not_completed",
    "declined",
    "cut",
    "not_cut",
    "left_out",
]


class PlanStanding(Answer):
    """What the recommended plan of a job does with an order, a slab or a request."""

    job_id: UUID
    job_name: str | None
    kind: str
    plan: int
    status: PlanStatus
    """`left_out` means that the job's problem does not have it."""
    date: dt.date | None = None
    """The date that a promising plan or a mill plan gives to it."""
    message: str
    is_outdated: bool
    """Whether one of the job's books has changed since."""


class _Record(Struct):
    id: str
    customer: str | None = None
    weight: Decimal = Decimal(0)
    weight_min: Decimal | None = None


class _Problem(Struct):
    orders: list[_Record] = []
    slabs: list[_Record] = []
    requests: list[_Record] = []
    weight_unit: str = "t"


class _Cut(Struct):
    slab_id: str
    order_id: str
    weight: Decimal


class _Dated(Struct):
    """A mill's order, a promise or a declined request."""

    order_id: str = ""
    request_id: str = ""
    date: dt.date | None = None
    days_late: int | None = None
    to_make: Decimal = Decimal(0)
    message: str | None = None

    @property
    def status(self) -> PlanStatus:
        return "late" if self.days_late else "on_time"

    @property
    def when(self) -> str:
        late = f", {counted(self.days_late, 'day')} late" if self.days_late else ""
        return f"{self.date}{late}"


class _Plan(Struct):
    assignments: list[_Cut] = []
    matching: "_Plan | None" = None
    orders: list[_Dated] = []
    promises: list[_Dated] = []
    declined: list[_Dated] = []


class _Result(Struct):
    recommended: int
    plans: list[Raw]


class PlanIndex:
    """The records of a job's problem, and what its recommended plan does with them."""

    def __init__(self, session: Session, job: JobRow) -> None:
        offload_if_large(session, len(stated := results.problem_json(session, job.id)))
        problem = msgspec.json.decode(stated, type=_Problem)
        result = msgspec.json.decode(results.result_json(session, job.id), type=_Result)
        plan = msgspec.json.decode(result.plans[result.recommended], type=_Plan)
        self.job, self._number, self._unit = job, result.recommended, problem.weight_unit
        self._is_outdated = bool(changed_books(session, Job.of(job)))
        lists: dict[RecordType, list[_Record]] = {
            "order": problem.orders,
            "slab": problem.slabs,
            "request": problem.requests,
        }
        self.records = {(type, each.id): each for type, own in lists.items() for each in own}
        self._cuts: dict[tuple[str, str], list[_Cut]] = defaultdict(list)
        for cut in (plan.matching or plan).assignments:
            self._cuts["order", cut.order_id].append(cut)
            self._cuts["slab", cut.slab_id].append(cut)
            if ("slab", cut.slab_id) not in self.records:  # It is a copy of a cast.
                self.records["slab", cut.slab_id] = _Record(cut.slab_id)
        dated = (*plan.orders, *plan.promises, *plan.declined)
        self._dated = {each.order_id or each.request_id: each for each in dated}

    def standing(self, type: RecordType, id: str) -> PlanStanding:
        """Say what the plan does with one record."""
        dated = None if type == "slab" else self._dated.get(id)
        status: PlanStatus
        if (type, id) not in self.records:
            status, message = "left_out", "It was reserved, or not yet in its book."
        elif type == "slab":
            status, message = self._of_slab(id)
        elif type == "request" and dated:
            status, message = _of_request(dated)
        else:
            status, message = self._of_order(self.records[type, id], dated)
        return PlanStanding(
            job_id=self.job.id,
            job_name=self.job.name,
            kind=self.job.kind,
            plan=self._number,
            status=status,
            date=dated.date if dated else None,
            message=message,
            is_outdated=self._is_outdated,
        )

    def _of_slab(self, id: str) -> tuple[PlanStatus, str]:
        if cuts := [f"{self._text(c.weight)} of {c.order_id}" for c in self._cuts["slab", id]]:
            return "cut", f"It is cut for {some(cuts)}."
        return "not_cut", "It stays in stock."

    def _of_order(self, order: _Record, dated: _Dated | None) -> tuple[PlanStatus, str]:
        cuts = self._cuts["order", order.id]
        applied = sum((cut.weight for cut in cuts), Decimal(0))
        source = f"{self._text(applied)} from {some([cut.slab_id for cut in cuts])}"
        if not dated:
            is_filled = applied >= (order.weight_min or order.weight)
            rest = "" if is_filled else f", and lacks {self._text(order.weight - applied)}"
            message = f"It gets {source if cuts else 'no slab'}{rest}."
            return "filled" if is_filled else "unfilled", message
        made = f"{self._text(dated.to_make)} from the plant"
        parts = some([source] * bool(cuts) + [made] * bool(dated.to_make))
        if not dated.date:
            return "not_completed", f"It needs {parts}. The plant's periods do not complete it."
        return dated.status, f"It gets {parts}. Its date is {dated.when}."

    def _text(self, weight: Decimal) -> str:
        return f"{tidy(weight):f} {self._unit}"


def _of_request(dated: _Dated) -> tuple[PlanStatus, str]:
    if not dated.date:
        return "declined", dated.message or ""
    return dated.status, f"It ships on {dated.when}. {dated.message or ''}".strip()
