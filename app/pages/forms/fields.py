"""The fields of forms, each with its place in a document. The document's model checks them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal

from app.pages.views.formatting import shown
from app.planning.common.faults import Fault, InvalidInput, Path
from app.planning.common.problem import Options
from app.planning.kinds import KINDS
from app.planning.matching.records import Rules

_NO_LIMIT = "no limit"
_IN_THE_UNIT = "In the books' unit, or t if they differ."


@dataclass(frozen=True)
class Field:
    name: str
    """Its path in the document, with dots between."""
    label: str
    hint: str = ""
    control: Literal["number", "text", "date", "lines", "choice"] = "number"
    choices: tuple[str, ...] = ()
    default: object = ""
    """What applies if it is left blank. It is shown, never sent."""
    read: Callable[[str], object] = str
    write: Callable[[Any], str] = str

    @property
    def path(self) -> tuple[str, ...]:
        return tuple(self.name.split("."))


def filled_in(fields: Iterable[Field], values: Mapping[str, str]) -> dict[tuple[str, ...], Any]:
    """By path: the value of each field that is not blank."""
    return {
        field.path: field.read(text)
        for field in fields
        if (text := values.get(field.name, "").strip())
    }


def as_entered(fields: Iterable[Field], document: Mapping[str, Any]) -> dict[str, str]:
    """The form from which `filled_in` would get what a document states."""
    values = {}
    for field in fields:
        *group, name = field.path
        stated = document.get(group[0], {}) if group else document
        if name in stated and (stated[name] is not None or field.control == "choice"):
            values[field.name] = field.write(stated[name])
    return values


def label_of(path: Path) -> str:
    """What a form calls a place in a document; else the path, with records counted from 1."""
    for field in chain(HINTS, *map(fields_of, KINDS)):
        if path[: len(field.path)] == field.path:
            return field.label
    return ", ".join(f"no. {key + 1}" if isinstance(key, int) else key for key in path)


def fields_of(kind: str) -> list[Field]:
    return [*options_of(kind), *_RULES[kind]]


def options_of(kind: str) -> list[Field]:
    usual, methods = Options(), tuple(KINDS[kind].problem.methods)
    return [
        Field("options.time_limit", "Time limit", "In seconds.", default=usual.time_limit),
        Field("options.method", "Method", "", "choice", methods, usual.method),
    ]


def _substitutes(text: str) -> dict[str, list[str]]:
    listed: dict[str, list[str]] = {}
    for line in filter(str.strip, text.splitlines()):
        grade, _, others = (part.strip() for part in line.partition(":"))
        if not others:
            message = f"the line {line!r} must be such as S235JR: S275JR, S355J2"
            raise InvalidInput([Fault(("rules", "grade_substitutes"), message)])
        listed.setdefault(grade, []).extend(filter(None, map(str.strip, others.split(","))))
    return listed


def _rule(name: str, label: str, hint: str, *more: Any, **others: Any) -> Field:
    others["default"] = getattr(Rules(), name) or "none"
    return Field(f"rules.{name}", label, hint, *more, **others)


_RULES: dict[str, list[Field]] = {
    "matching": [
        _rule(
            "max_routes_per_slab",
            "Routes on a slab",
            "The most that may share one.",
            "choice",
            (*"123456", _NO_LIMIT),
            read=lambda text: None if text == _NO_LIMIT else text,
            write=lambda most: str(most or _NO_LIMIT),
        ),
        _rule("waste_weight", "Cost of waste", "Against the same weight applied."),
        _rule("max_waste", "Most waste", _IN_THE_UNIT),
        _rule("min_remnant", "Smallest remnant", f"A smaller leftover is waste. {_IN_THE_UNIT}"),
        _rule("yield_rate", "Yield rate", "The share left after scale and crop loss."),
        _rule("piece_sizing", "Piece sizes", "Fixed: equal pieces.", "choice", ("free", "fixed")),
        _rule(
            "grade_substitutes",
            "Grade substitutes",
            "A line for each ordered grade, such as S235JR: S275JR, S355J2",
            "lines",
            read=_substitutes,
            write=lambda listed: "\n".join(f"{k}: {', '.join(v)}" for k, v in listed.items() if v),
        ),
    ],
    "scheduling": [],
    "promising": [
        Field("today", "Today", "For books, the server's date by default.", "date"),
        Field(
            "ignore_overdue_supply",
            "Ignore overdue supply",
            "Supply that is dated before today.",
            "choice",
            ("no", "yes"),
            "no",
            read=lambda text: text == "yes",
            write=shown,
        ),
    ],
}

HINTS = [
    Field("columns", "Column names", "Yours and ours: Gewicht:weight,Charge:id", "text"),
    Field("sheet", "Sheet", "", "text"),
    Field("weight_unit", "Weight unit", "", "choice", ("t", "kg", "lb")),
    Field("decimal", "Decimal mark", "", "choice", ("point", "comma")),
    Field("dates", "Order of dates", "Day, month and year.", "choice", ("dmy", "mdy", "ymd")),
    Field("encoding", "Encoding", "Of a CSV file, such as cp1250.", "text"),
]


def has_hints(values: Mapping[str, str], file_field: str) -> bool:
    return any(values.get(f"{file_field}.{hint.name}") for hint in HINTS)
