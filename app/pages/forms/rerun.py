"""Solve a matching job again, with the cuts that the planner has pinned or forbidden."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from sqlalchemy.orm import Session

from app.pages.forms.fields import CHANGE_COST, filled_in, options_of
from app.pages.forms.posted import Form
from app.planning.matching.schema.methods import METHODS
from app.planning.matching.schema.plan import MatchingPlan
from app.planning.schema.jsonio import read_own_json, write_json
from app.service import jobs, results
from app.service.books.hold_rules.copies import casts_by_copy
from app.service.books.kinds import BOOK_KINDS
from app.service.errors import NotFound
from app.service.jobs import Job
from app.service.runner import offload_if_large
from app.service.submit import submit
from app.service.uploads import Upload
from app.settings import Settings

Data = dict[str, Any]


def solve_again(
    session: Session, job_id: str, number: int, form: Form, who: str, settings: Settings
) -> Job:
    """Submit the new job, with this plan as its baseline if the method takes one.

    The job reads the stored books again, so that its plan can be accepted. If the earlier job
    planned for the day on which it ran, so does the new one.
    """
    job = jobs.find(session, job_id)
    offload_if_large(session, len(stated := results.problem_json(session, job_id)))
    if not isinstance(plan := results.plan_of(session, job, number), MatchingPlan):
        raise NotFound("not_matching", "Only a matching plan has cuts to pin or forbid.")
    problem = read_own_json(stated)
    casts = casts_by_copy(problem, {cut.slab_id for cut in plan.assignments})
    problem = _with_book_ids(problem, job.sources)
    rules = _without_forbidden(problem.get("rules", {}), form.within("lift"))
    problem["rules"] = _with_choices(rules, plan, form.within("cut"), casts)
    fields = [*options_of(job.kind), CHANGE_COST]
    for (group, name), value in filled_in(fields, form.values).items():
        problem.setdefault(group, {})[name] = value
    method = METHODS.get(problem.get("options", {}).get("method", "auto"))
    problem.pop("baseline", None)
    if method and "baseline" not in method.refuses:
        problem["baseline"] = {"job_id": job_id, "plan": number}
    if job.sources and problem.get("today") == str(job.created_at.astimezone().date()):
        problem["today"] = date.today()
    return submit(session, job.kind, Upload(write_json(problem), settings), who)


def _with_book_ids(problem: Data, sources: Data) -> Data:
    books = {BOOK_KINDS[kind]: source["id"] for kind, source in sources.items()}
    stored = {part for book in books for part in book.parts}
    own = {name: value for name, value in problem.items() if name not in stored}
    return own | {book.field: book_id for book, book_id in books.items()}


def _without_forbidden(rules: Data, allowed: Mapping[str, str]) -> Data:
    forbidden = enumerate(rules.get("forbidden", ()))
    return rules | {"forbidden": [pair for at, pair in forbidden if str(at) not in allowed]}


def _with_choices(
    rules: Data, plan: MatchingPlan, choices: Mapping[str, str], casts: Mapping[str, Data]
) -> Data:
    """Apply the choice `free`, `pin` or `forbid` to each cut, by the cut's index.

    A cut with no choice keeps its setting. To forbid a cut on a copy forbids it on the whole cast.
    """
    pins = {(pin["slab_id"], pin["order_id"]): pin for pin in rules.get("pinned", ())}
    forbidden = list(rules["forbidden"])
    for at, cut in enumerate(plan.assignments):
        pair, choice = (cut.slab_id, cut.order_id), choices.get(str(at))
        if choice == "pin":
            pins.setdefault(pair, cut.model_dump())
        elif choice:
            pins.pop(pair, None)
        slab_id = casts[cut.slab_id]["id"] if cut.slab_id in casts else cut.slab_id
        if (
            choice == "forbid"
            and (ban := {"slab_id": slab_id, "order_id": pair[1]}) not in forbidden
        ):
            forbidden.append(ban)
    return rules | {"pinned": list(pins.values()), "forbidden": forbidden}
