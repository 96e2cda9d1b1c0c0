"""The form "Solve again", and what it shares with the form of a what-if."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, Self

from sqlalchemy.orm import Session

from app.pages.forms.fields import REPLACES_CALENDAR, REPROMISE_FIELDS, Field, as_entered, fields_of
from app.pages.forms.posted import Form
from app.pages.views.formatting import shown
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import LONGEST_TEXT
from app.planning.schema.problem import Problem
from app.planning.schema.words import counted
from app.service.books.hold_rules.copies import casts_by_copy
from app.service.jobs import Job
from app.service.reruns.merge_patch import (
    NULL_IS_A_VALUE,
    Data,
    patch_between,
    with_value,
    without,
)
from app.service.reruns.origin import MAX_WASTE, Origin, waste_limit
from app.service.reruns.request import FORBIDDEN, PINNED, key_of
from app.service.reruns.start import rerun
from app.settings import Settings
from app.sheets.export.rows import value_at

#: A rerun sets the baseline itself, and cannot convert the snapshot's lengths.
_FIXED = ("baseline", "length_unit")


class RuleForm:
    """The rules and options of a job. Only those that the planner changes become a patch."""

    def __init__(self, job: Job, problem: Data, waste: Decimal | None = None) -> None:
        """`waste` is the default `max_waste` of a rerun, if it has one."""
        fixed = (*_FIXED, "rules.split_lots") if job.sources else _FIXED
        fields = REPROMISE_FIELDS if job.is_repromise else fields_of(job.kind)
        self.fields = {
            field.name: replace(field, hint=field.hint.removesuffix(REPLACES_CALENDAR))
            for field in fields
            if field.name not in fixed
        }
        self._problem = problem if waste is None else with_value(problem, MAX_WASTE, waste)
        self.values = as_entered(self.fields.values(), self._problem)

    @classmethod
    def of(cls, job: Job, problem: Problem | None, waste: Decimal | None) -> Self:
        """The form "Solve again", which shows only a few fields.

        `waste` is that of a matching plan, unless it is the recommended one.
        """
        few: Any = {"change_cost": True, "rules": {"change_cost", "max_waste"}}
        stated = problem.model_dump(include=few, exclude_unset=True) if problem else {}
        waste = None if waste is None else waste_limit(waste)
        return cls(job, stated | {"options": {"time_limit": shown(job.time_limit, "")}}, waste)

    def changes(self, posted: Mapping[str, str]) -> dict[Field, str]:
        """The new text of each field that the planner has changed."""
        texts = {
            field: posted[name].replace("\r", "").strip()
            for name, field in self.fields.items()
            if name in posted
        }
        return {f: text for f, text in texts.items() if text != self.values.get(f.name, "").strip()}

    def patch(self, posted: Mapping[str, str]) -> Data:
        """The planner's changes as a merge patch. A blank field gets its default."""
        new = self._problem
        for field, text in self.changes(posted).items():
            if text:
                new = with_value(new, field.path, field.read(text))
            elif field.path == NULL_IS_A_VALUE:
                new = with_value(new, field.path, field.default)
            else:
                new = without(new, field.path)
                if field.path[2:] and not value_at(new, field.path[:-1]):
                    new = without(new, field.path[:-1])
        return patch_between(self._problem, new)


def solve_again(
    session: Session, job_id: str, number: int | None, form: Form, who: str, settings: Settings
) -> Job:
    """Submit a rerun with the form's options, and with the cuts that are pinned or forbidden."""
    origin = Origin.read(session, job_id, number)
    change = RuleForm(Job.of(origin.job), origin.snapshot, origin.waste).patch(form.values)
    pins, bans, freed = _choices(origin, form.within("cut"))
    lifted = form.within("lift")
    earlier_pins, earlier_bans = (value_at(origin.snapshot, x) or [] for x in (PINNED, FORBIDDEN))
    for path, earlier, kept in (
        (PINNED, earlier_pins, [pin for pin in earlier_pins if key_of(pin) not in freed]),
        (
            FORBIDDEN,
            earlier_bans,
            [x for at, x in enumerate(earlier_bans) if str(at) not in lifted],
        ),
    ):
        change = change if kept == earlier else with_value(change, path, kept)
    chosen = {"pinned": pins, "forbidden": bans}
    counts = [f"{counted(len(cuts), 'cut')} {word}" for word, cuts in chosen.items() if cuts]
    asked: Data = {"plan": number, "books": form.values.get("books"), "change": change}
    asked |= {"pin": pins, "forbid": bans, "name": name_in(form, counts)}
    return submit_form(session, job_id, asked, who, settings)


def name_in(form: Form, changes: Iterable[str]) -> str | None:
    """The name that the planner has entered, or else one that says what was changed."""
    if name := form.values.get("name", "").strip():
        return name
    text = "; ".join(changes)
    return (text if len(text) <= LONGEST_TEXT else f"{text[: LONGEST_TEXT - 1]}…") or None


def submit_form(session: Session, job_id: str, asked: Data, who: str, settings: Settings) -> Job:
    """Submit a raw `Rerun`. The paths of its faults are those of the problem, as in other forms."""
    try:
        return rerun(session, job_id, asked, who, settings)
    except InvalidInput as error:
        faults = (Fault(f.path[f.path[:1] == ("change",) :], f.message) for f in error.faults)
        raise InvalidInput(faults) from None


def _choices(origin: Origin, choices: Mapping[str, str]) -> tuple[list[Data], list[Data], set[Any]]:
    """Return the new pins, the new bans, and the ids of the cuts that are no longer pinned.

    A choice is `free`, `pin` or `forbid`, by the cut's index. To forbid a cut on a copy forbids it
    on the whole cast.
    """
    cuts = (origin.baseline or {}).get("assignments", ())
    chosen = [(cut, choices[str(at)]) for at, cut in enumerate(cuts) if str(at) in choices]
    pinned = set(map(key_of, value_at(origin.snapshot, PINNED) or ()))
    casts = casts_by_copy(origin.snapshot, {cut["slab_id"] for cut, _ in chosen})
    bans = {
        (casts.get(cut["slab_id"], {}).get("id", cut["slab_id"]), cut["order_id"]): None
        for cut, choice in chosen
        if choice == "forbid"
    }
    return (
        [cut for cut, choice in chosen if choice == "pin" and key_of(cut) not in pinned],
        [{"slab_id": slab, "order_id": order} for slab, order in bans],
        {key_of(cut) for cut, choice in chosen if choice != "pin"},
    )
