"""The form of a what-if: one record of a job's snapshot, and the job's rules."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pydantic import BaseModel
from sqlalchemy.orm import Session

from app.pages.forms.posted import Form
from app.pages.forms.records import RecordForm
from app.pages.forms.rerun import RuleForm, name_in, submit_form
from app.planning.matching.schema.records import Order, Slab
from app.planning.promising.schema.records import Movement, Request
from app.planning.scheduling.schema.records import Item, Period, ProductionLine
from app.planning.schema.faults import Fault, InvalidInput
from app.service.errors import NotFound
from app.service.jobs import Job
from app.service.reruns.merge_patch import Data, with_value
from app.service.reruns.origin import Origin
from app.settings import Settings
from app.sheets.export.rows import value_at

_LISTED_AT_FIRST, _MOST_FOUND = 8, 50


class Part(NamedTuple):
    """A list of a problem, whose records a what-if can change."""

    name: str
    noun: str
    model: type[BaseModel]
    facts: tuple[str, ...] = ()
    """The fields that help to recognise a record in the search."""
    key: str = "id"
    may_grow: bool = True
    """Whether a what-if may add and remove records."""


_PARTS = [
    Part("orders", "order", Order, ("weight", "grade", "customer")),
    Part("slabs", "slab", Slab, ("weight", "grade")),
    Part("lines", "line", ProductionLine, may_grow=False),
    Part("periods", "period", Period, ("end",), may_grow=False),
    Part("items", "item", Item, may_grow=False),
    Part("supply", "receipt", Movement, ("quantity", "unit", "date"), "item"),
    Part("requests", "request", Request, ("due", "customer")),
]


class Matches(NamedTuple):
    """The first records of a part that match a search, by their indices."""

    part: Part
    first: dict[int, Data]
    total: int


class WhatIf:
    """The form. The query chooses the record: a `part`, and its `id` or its index `at`."""

    def __init__(self, origin: Origin, query: Mapping[str, str]) -> None:
        self.job, self.problem = Job.of(origin.job), origin.snapshot
        self.rules = RuleForm(self.job, self.problem, origin.waste)
        self._plant = self.problem.get("plant", self.problem)
        # With lines, the periods have no hours.
        hidden = "periods" if self._plant.get("lines") else "lines"
        self.parts = [x for x in _PARTS if x.name != hidden and self._records(x) is not None]
        self.part = next((x for x in self.parts if x.name == query.get("part")), None)
        self.at, self.record = self._chosen(self.part, query) if self.part else (0, {})
        self.controls = self.part and RecordForm(
            self.part.model,
            self.record,
            ["schedules", "meta", *([self.part.key] if self.record else [])],
            [period["id"] for period in self._plant.get("periods", ())],
        )

    @property
    def values(self) -> dict[str, str]:
        """The text of each control. A record's controls are in the group `record`."""
        own = self.controls.values if self.controls else {}
        return self.rules.values | {f"record.{name}": text for name, text in own.items()}

    def search(self, text: str) -> Iterator[Matches]:
        """Find the records whose id and facts contain every word. An equal id comes first."""
        wanted = text.strip().casefold()
        words = wanted.split()
        for part in self.parts:
            records = self._records(part) or []
            found = [
                (record[part.key].casefold() != wanted, at)
                for at, record in enumerate(records)
                for own in [" ".join(str(record.get(x) or "") for x in (part.key, *part.facts))]
                if all(word in own.casefold() for word in words)
            ]
            first = sorted(found)[: _MOST_FOUND if words else _LISTED_AT_FIRST]
            yield Matches(part, {at: records[at] for _, at in first}, len(found))

    def submit(
        self, session: Session, number: int | None, form: Form, who: str, settings: Settings
    ) -> Job:
        """Submit the rerun. Its faults name the controls of this form."""
        change, words = self.rules.patch(form.values), list[str]()
        if self.part and self.controls:
            records, posted = list(self._records(self.part) or ()), form.within("record")
            is_removed = "remove" in form.values
            new = [] if is_removed else [self.controls.changed(posted)]
            if new != [self.record]:
                records[self.at : self.at + 1] = new
                change = with_value(change, self._path(self.part), records)
                words.append(self._described(self.part, self.controls, posted, is_removed))
        for field, text in self.rules.changes(form.values).items():
            words.append(_from_to(field.label, self.rules.values.get(field.name, ""), text))
        asked = {"plan": number, "change": change, "name": name_in(form, words)}
        try:
            return submit_form(session, str(self.job.id), asked, who, settings)
        except InvalidInput as error:
            raise InvalidInput(map(self._labelled, error.faults)) from None

    def _path(self, part: Part) -> tuple[str, ...]:
        return ("plant", part.name) if part.name in self.problem.get("plant", ()) else (part.name,)

    def _records(self, part: Part) -> list[Data] | None:
        records: list[Data] | None = value_at(self.problem, self._path(part))
        return records

    def _chosen(self, part: Part, query: Mapping[str, str]) -> tuple[int, Data]:
        """Without an `id` or an index, the record is a new one."""
        records = self._records(part) or []
        if not query.keys() & {"id", "at"} and part.may_grow:
            return len(records), {}
        for at, record in enumerate(records):
            if str(at) == query.get("at") or record[part.key] == query.get("id"):
                return at, record
        raise NotFound("record_not_found", f"This job has no such {part.noun}.")

    def _described(
        self, part: Part, controls: RecordForm, posted: Mapping[str, str], is_removed: bool
    ) -> str:
        id = self.record.get(part.key) or posted.get(part.key, "").strip()
        subject = f"{part.noun} {id}" if part.key == "id" else f"{part.noun} of {id}"
        if is_removed or not self.record:
            return f"{'Without' if is_removed else 'New'} {subject}"
        changes = [
            _from_to(
                field.label[0].lower() + field.label[1:],
                text or str(field.default),
                entered.strip(),
            )
            for group in controls.groups.values()
            for field, _, text in group
            if (entered := posted.get(field.name, text).replace("\r", "")) != text
        ]
        return f"{subject[0].upper()}{subject[1:]}: {', '.join(changes)}"

    def _labelled(self, fault: Fault) -> Fault:
        if not (self.part and self.controls):
            return fault
        start = (*self._path(self.part), self.at)
        if fault.path[: len(start)] != start:
            return fault
        return self.controls.labelled(Fault(fault.path[len(start) :], fault.message))


def _from_to(label: str, old: str, new: str) -> str:
    if "\n" in old + new:
        return label
    return f"{label} {old} → {new or 'none'}" if old else f"{label} {new}"
