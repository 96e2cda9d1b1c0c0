"""The fields of forms. Each maps to a path in a document, whose model validates the value."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Literal

from app.pages.forms.casts import read_casts, write_casts
from app.pages.views.formatting import shown
from app.planning.kinds import KINDS
from app.planning.matching.schema.records import Rules
from app.planning.schema.faults import Fault, InvalidInput, Path
from app.planning.schema.problem import Options
from app.service.reruns.merge_patch import with_value
from app.sheets.export.rows import value_at
from app.sheets.hints import Hints

_PLAN_ADDRESS = re.compile(r"/jobs/([^/?#]+)(?:/plans/(\d+))?")
_NO_LIMIT = "no limit"
REPLACES_CALENDAR = "This replaces the calendar of a stored supply plan."
_IN_THE_UNIT = "In the books' unit, or in t if their units differ."


@dataclass(frozen=True)
class Field:
    """One control of a form, and how its text converts to and from a document's value."""

    name: str
    """The field's path in the document, joined by dots."""
    label: str
    hint: str = ""
    control: Literal["number", "text", "date", "lines", "choice"] = "number"
    choices: tuple[str, ...] = ()
    default: object = ""
    """The value that applies if the field is left blank. It is shown, but never sent."""
    read: Callable[[str], object] = str
    write: Callable[[Any], str] = str

    @property
    def path(self) -> tuple[str, ...]:
        """The field's path in the document."""
        return tuple(self.name.split("."))


def filled_in(fields: Iterable[Field], values: Mapping[str, str]) -> dict[tuple[str, ...], Any]:
    """The value of each field that is not blank, by its path."""
    return {
        field.path: field.read(text)
        for field in fields
        if (text := values.get(field.name, "").strip())
    }


def document_from(fields: Iterable[Field], values: Mapping[str, str]) -> dict[str, Any]:
    """The raw document that has the value of each field that is not blank."""
    document: dict[str, Any] = {}
    for path, value in filled_in(fields, values).items():
        document = with_value(document, path, value)
    return document


def as_entered(fields: Iterable[Field], document: Mapping[str, Any]) -> dict[str, str]:
    """The form values for what a document states. This is the inverse of `filled_in`."""
    values = {}
    for field in fields:
        *group, name = field.path
        stated = value_at(document, group) or {}
        if name in stated and (stated[name] is not None or field.control == "choice"):
            values[field.name] = field.write(stated[name])
    return values


def label_of(path: Path) -> str:
    """The label of the field at this path, or else the path with records counted from 1."""
    for field in chain([NAME], HINTS, *map(fields_of, KINDS), QUOTE_FIELDS):
        if path[: len(field.path)] == field.path:
            return field.label
    return ", ".join(f"no. {key + 1}" if isinstance(key, int) else key for key in path)


def fields_of(kind: str) -> list[Field]:
    """The option and rule fields of a kind of problem."""
    return [*basic_of(kind), *advanced_of(kind)]


def basic_of(kind: str) -> list[Field]:
    """The fields for the time limit and the rules."""
    return [_TIME_LIMIT, *_RULES[kind]]


def advanced_of(kind: str) -> list[Field]:
    """The fields for the method and the solver's other options."""
    about = {
        "max_plans": ("Most plans", "How many points of the trade-off to keep."),
        "gap": ("Good enough within", "0.01 ends the search within 1% of the best possible."),
        "seed": ("Seed", "Another seed gives another search."),
        "threads": ("Threads", "By default, the worker's share of the cores."),
    }
    defaults = {name: shown(value) for name, value in Options()}
    others = (Field(f"options.{name}", *about[name], default=defaults[name]) for name in about)
    methods = tuple(KINDS[kind].problem.methods)
    return [Field("options.method", "Method", "", "choice", methods, defaults["method"]), *others]


def _substitutes(text: str) -> dict[str, list[str]]:
    listed: dict[str, list[str]] = {}
    for line in filter(str.strip, text.splitlines()):
        grade, _, others = (part.strip() for part in line.partition(":"))
        if not others:
            message = f"the line {line!r} must have the form S235JR: S275JR, S355J2"
            raise InvalidInput([Fault(("rules", "grade_substitutes"), message)])
        listed.setdefault(grade, []).extend(filter(None, map(str.strip, others.split(","))))
    return listed


def _rule(name: str, label: str, hint: str, *more: Any, **others: Any) -> Field:
    others["default"] = getattr(Rules(), name) or "none"
    return Field(f"rules.{name}", label, hint, *more, **others)


def _flag(name: str, label: str, hint: str) -> Field:
    return Field(name, label, hint, "choice", ("no", "yes"), "no", "yes".__eq__, shown)


def _plan_reference(text: str) -> dict[str, str | None]:
    found = _PLAN_ADDRESS.search(text)
    return {"job_id": found[1], "plan": found[2]} if found else {"job_id": text}


_TIME_LIMIT = Field("options.time_limit", "Time limit", "In seconds.", default=Options().time_limit)
_TODAY = Field("today", "Today", "For stored books, the default is the server's date.", "date")
_IGNORE_OVERDUE = _flag(
    "ignore_overdue_supply", "Ignore overdue supply", "It is dated before today."
)
_HANDLING_DAYS = Field(
    "handling_days", "Handling days", "Open days from an arrival until it can ship."
)
_BASELINE = Field(
    "baseline",
    "Earlier plan",
    "To start from a plan, paste the address of its page.",
    "text",
    read=_plan_reference,
    write=lambda _: "",
)


def _listed(name: str, label: str, hint: str) -> Field:
    def entries(text: str) -> list[str]:
        return text.replace(",", " ").replace(";", " ").split()

    return Field(
        name, label, hint, "text", read=entries, write=lambda own: ", ".join(map(str, own))
    )


_RULES: dict[str, list[Field]] = {
    "matching": [
        _rule(
            "max_routes_per_slab",
            "Routes on a slab",
            "The most routes that may share one slab.",
            "choice",
            (*"123456", _NO_LIMIT),
            read=lambda text: None if text == _NO_LIMIT else text,
            write=lambda most: str(most or _NO_LIMIT),
        ),
        _rule(
            "waste_weight",
            "Cost of waste",
            "1 means that a tonne of waste cancels a tonne applied.",
        ),
        _rule("max_waste", "Most waste", _IN_THE_UNIT),
        _rule("min_remnant", "Smallest remnant", f"A smaller leftover is waste. {_IN_THE_UNIT}"),
        _rule("yield_rate", "Yield rate", "The share of a slab left after scale and crop loss."),
        _rule(
            "piece_sizing",
            "Piece sizes",
            "Fixed means that an order's pieces are equal.",
            "choice",
            ("free", "fixed"),
        ),
        _rule(
            "grade_substitutes",
            "Grade substitutes",
            "One line per ordered grade, such as S235JR: S275JR, S355J2",
            "lines",
            read=_substitutes,
            write=lambda listed: "\n".join(f"{k}: {', '.join(v)}" for k, v in listed.items() if v),
        ),
        _rule("cut_loss", "Loss per cut", _IN_THE_UNIT),
        _flag(
            "rules.producible_remainder",
            "Producible rest",
            "What stays open of an order must be whole pieces.",
        ),
        _TODAY,
        Field("rules.urgency.within_days", "Urgent within", "In days from today to the due date."),
        Field(
            "rules.urgency.factor", "Urgency factor", "It multiplies an urgent order's priority."
        ),
        _rule("age_bonus", "Age bonus", "Per day in stock and per unit of weight that is used up."),
        Field(
            "length_unit",
            "Length unit",
            "Of the casts, and of books that state none.",
            "choice",
            ("mm", "in"),
        ),
        _BASELINE,
        _rule(
            "change_cost", "Cost of a change", "Per slab that is not cut as in the earlier plan."
        ),
        Field(
            "casts",
            "Slabs that can be cast",
            "A header and one line per type, such as id,weight,grade,use_cost,max_count",
            "lines",
            read=read_casts,
            write=write_casts,
        ),
    ],
    "scheduling": [
        Field(
            "rules.split_lots",
            "Split lots",
            "Yes allows any quantity in any period. No makes a lot only when stock is zero.",
            "choice",
            ("yes", "no"),
            read=lambda text: text == "yes",
            write=shown,
        ),
        Field(
            "rules.frozen_periods",
            "Frozen periods",
            "The first so many periods get no lots but the held and firm ones.",
        ),
    ],
    "promising": [
        _TODAY,
        _IGNORE_OVERDUE,
        _listed(
            "calendar.closed_weekdays", "Closed weekdays", f"Such as sat, sun. {REPLACES_CALENDAR}"
        ),
        _listed(
            "calendar.closed_dates", "Closed dates", f"Such as 2027-01-01. {REPLACES_CALENDAR}"
        ),
        _HANDLING_DAYS,
        _BASELINE,
        Field("change_cost", "Cost of a change", "Per promise of the earlier plan that is broken."),
        _flag("fewest_changes", "Fewest changes", "Break the fewest promises, whatever it costs."),
    ],
}

# Applied weight earns nothing by itself in a mill plan, so urgency does not raise its value.
_RULES["mill"] = [
    *(each for each in _RULES["matching"] if not each.name.startswith("rules.urgency")),
    replace(_RULES["scheduling"][1], name="plant.rules.frozen_periods"),
]

#: The options of a re-promise.
REPROMISE_FIELDS = [
    _TIME_LIMIT,
    _TODAY,
    _IGNORE_OVERDUE,
    Field(
        "change_cost",
        "Cost of a broken promise",
        "If it is blank, the fewest promises are broken, whatever that costs.",
    ),
    *advanced_of("promising"),
]

#: A supply plan's calendar. Its form also has a box for each weekday.
CALENDAR_FIELDS = [
    Field("closed_dates", "Closed dates", "Holidays, such as 2027-12-24, 2027-12-25.", "lines"),
    _HANDLING_DAYS,
]

#: The day for which a quote or the availability is calculated.
AS_OF_FIELDS = [replace(_TODAY, label="Plan as of", hint="By default, today."), _IGNORE_OVERDUE]

#: What a quote may state beside its due date and its lines.
QUOTE_FIELDS = [
    Field("max_deliveries", "Most deliveries", default=1),
    Field("min_delivery", "Smallest delivery", "A share of the request, from 0 to 1.", default=0),
    Field("max_days_late", "Most days late", default=_NO_LIMIT),
    _flag("partial", "A part may stay undelivered", ""),
    Field("profit", "Profit on time (optional)"),
    Field("late_penalty_per_day", "Penalty per day late"),
    *AS_OF_FIELDS,
]

NAME = Field("name", "Job name", "It is optional.", "text")

HINTS = [
    Field("weight_unit", "Weight unit", "", "choice", ("t", "kg", "lb")),
    Field("decimal", "Decimal mark", "", "choice", ("point", "comma")),
    Field("dates", "Order in dates", "d is the day, m the month.", "choice", ("dmy", "mdy", "ymd")),
    Field("sheet", "Sheet", "The sheet of a workbook to read.", "text"),
    Field("encoding", "Encoding", "For a CSV file, such as cp1250.", "text"),
    Field("columns", "Chosen columns", "Header and field: Gewicht:weight,Charge:id", "text"),
]


def hints_of(values: Mapping[str, str]) -> Hints:
    """The reader's settings from the form values of one file."""
    return Hints.read(document_from(HINTS, values))
