"""The form of one record. Its controls follow from the record's model.

Only the controls whose text the planner has changed are read. So everything else in the record
stays exactly as it is, even what a control cannot show.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from app.pages.forms.fields import Field
from app.pages.views.formatting import phrase, shown
from app.planning.schema.faults import Fault, InvalidInput, Path
from app.planning.schema.words import some
from app.sheets.layout import Column, columns_of, record_model, singular

Data = dict[str, Any]

_CONTROLS: dict[str, Literal["number", "date", "text"]] = {"number": "number", "date": "date"}
_MORE = "more"
_ENDS = ("min", "max")


class Control(NamedTuple):
    """A field of the form, the place of its value in the record, and that value as text."""

    field: Field
    path: Path
    text: str


class RecordForm:
    """The controls of a record, in groups with a title. The fields in `fixed` get no control."""

    def __init__(
        self,
        model: type[BaseModel],
        record: Data,
        fixed: Sequence[str] = (),
        periods: Sequence[str] = (),
    ) -> None:
        self._record, self._periods = record, periods
        self._parts: dict[str, list[str]] = {}
        """For each list of parts, such as a request's lines: the fields that a part must have."""
        self._named: list[str] = []
        self.groups: dict[str, list[Control]] = {"": []}
        for column in columns_of(model):
            name, field = column.name, model.model_fields[column.name]
            if name in fixed:
                continue
            if part := record_model(field):
                self._add_parts(name, part)
            elif column.shape == "named":
                self._named.append(name)
                self.groups[_title(name)] = list(_entries(column, record.get(name) or {}))
            elif column.is_by_period:
                self.groups[f"{phrase(name)} by period"] = list(self._by_period(column))
            else:
                self.groups[""].append(_control(column, record, phrase(name), field.default))
        if self._parts and all(model.model_fields[name].is_required() for name in self._parts):
            self.groups["Terms"] = self.groups.pop("")  # A request's lines matter most.
        if self._named:
            self.groups["Add values"] = [Control(self._more_field(), (), "")]

    @property
    def values(self) -> dict[str, str]:
        """The text of each control, by its name."""
        return {control.field.name: control.text for control in self._controls()}

    def changed(self, posted: Mapping[str, str]) -> Data:
        """Return the record with the planner's changes. It is not validated."""
        record = deepcopy(self._record)
        for field, path, text in self._controls():
            entered = posted.get(field.name, text).replace("\r", "")
            if entered == text:
                continue
            if field.name == _MORE:
                self._add_values(record, entered)
            else:
                self._put(record, path, field.read(entered.strip()) if entered.strip() else None)
        for name, required in self._parts.items():
            if parts := record.get(name):
                record[name] = [part for part in parts if _is_filled(part, required)]
        return record

    def labelled(self, fault: Fault) -> Fault:
        """Name the control of a fault. Its path must start at the record."""
        labels = {control.path: control.field.label for control in self._controls()}
        path = fault.path
        starts = (path[:length] for length in range(len(path), 0, -1))
        label = next((labels[start] for start in starts if start in labels), None)
        return Fault((label,) if label else path, fault.message)

    def _controls(self) -> Iterator[Control]:
        return (control for group in self.groups.values() for control in group)

    def _add_parts(self, name: str, model: type[BaseModel]) -> None:
        """Each part has a group, and one more group is blank for a new part."""
        columns = [column for column in columns_of(model) if column.shape == "one"]
        self._parts[name] = [column.name for column in columns if column.required]
        parts: list[Data] = [*(self._record.get(name) or ()), {}]
        for at, part in enumerate(parts):
            title = f"{phrase(singular(name))} {at + 1}{'' if part else ' (new)'}"
            self.groups[title] = [
                _control(column, part, f"{phrase(column.name)} {at + 1}", within=(name, at))
                for column in columns
            ]

    def _by_period(self, column: Column) -> Iterator[Control]:
        name, stated = column.name, self._record.get(column.name)
        listed = stated if isinstance(stated, list) else [None] * len(self._periods)
        for_all = "" if stated is listed else _text(stated)
        if column.may_vary:
            hint = "A period may override it."
            yield Control(Field(name, f"{phrase(name)} in all periods", hint), (name,), for_all)
        for at, (period, figure) in enumerate(zip(self._periods, listed, strict=False)):
            field = Field(f"{name}.{at}", f"{phrase(name)} in {period}", default=for_all)
            yield Control(field, (name, at), _text(figure))

    def _more_field(self) -> Field:
        examples = {"quality": "surface: 2", "specs": "carbon.max: 0.17", "meta": "note: urgent"}
        lines = [f"“{name}.{examples.get(name, 'carbon: 0.12')}”" for name in self._named]
        return Field(_MORE, "Further values", f"One per line, such as {some(lines)}.", "lines")

    def _add_values(self, record: Data, text: str) -> None:
        for line in filter(str.strip, text.splitlines()):
            place, _, value = (part.strip() for part in line.partition(":"))
            name, _, key = place.partition(".")
            if name not in self._named or not (key and value):
                starts = " or ".join(f"“{each}.”" for each in self._named)
                message = f"“{line}” must start with {starts}, and have a name, a colon and a value"
                raise InvalidInput([Fault(("Further values",), message)])
            keys = key.rsplit(".", 1) if name == "specs" else [key]
            self._put(record, (name, *keys), value)

    def _put(self, record: Data, path: Path, value: object) -> None:
        """Set a value. None removes it, except from a list by period."""
        name = str(path[0])
        if name in self._parts:
            parts = record[name] = record.get(name) or []
            parts += [{}] * (path[1] == len(parts))
            _set(parts[int(path[1])], path[2:], value)
        elif isinstance(at := path[-1], int):
            blank = 0 if name == "demand" else None
            if not isinstance(stated := record.get(name), list):
                record[name] = [blank if stated is None else stated] * len(self._periods)
            record[name][at] = blank if value is None else value
        else:
            _set(record, path, value)


def _title(name: str) -> str:
    return "Your own columns" if name == "meta" else phrase(name)


def _control(
    column: Column, record: Data, label: str, default: object = None, within: Path = ()
) -> Control:
    path, value = (*within, column.name), record.get(column.name)
    name, hint = ".".join(map(str, path)), "" if within else column.about.replace("`", "")
    default = shown(default) if isinstance(default, bool | int | Decimal) else ""
    if column.shape == "list":
        field = Field(name, label, f"{hint} One per line.", "lines", read=_lines)
        return Control(field, path, "\n".join(map(_text, value or ())))
    if column.type == "flag":
        field = Field(name, label, hint, "choice", ("yes", "no"), default, read="yes".__eq__)
    else:
        field = Field(name, label, hint, _CONTROLS.get(column.type, "text"), default=default)
    return Control(field, path, _text(value))


def _entries(column: Column, entries: Data) -> Iterator[Control]:
    """An entry's name may be any text, so its control is named by its place."""
    name, control = column.name, _CONTROLS.get(column.type, "text")
    for at, (key, value) in enumerate(entries.items()):
        if name == "specs":
            for end in _ENDS:
                field = Field(f"{name}.{at}.{end}", f"{key}, {end}")
                yield Control(field, (name, key, end), _text(value.get(end)))
        elif not isinstance(value, dict | list):
            yield Control(Field(f"{name}.{at}", key, control=control), (name, key), _text(value))


def _text(value: object) -> str:
    """The text that a browser sends back for a value, if the planner leaves it alone."""
    text = f"{value:f}" if isinstance(value, Decimal) else shown(value, separator="")
    return text.replace("\r", "").replace("\n", "")


def _lines(text: str) -> list[str]:
    return list(filter(None, map(str.strip, text.splitlines())))


def _is_filled(part: Data, required: Sequence[str]) -> bool:
    return any(part.get(name) is not None for name in required)


def _set(holder: Any, path: Path, value: object) -> None:
    """An object that loses its last value is removed too: an empty spec would still be tested."""
    key = path[0]
    if path[1:]:
        inner = holder.get(key) or {}
        _set(inner, path[1:], value)
        value = inner if any(each is not None for each in inner.values()) else None
    if value is None:
        holder.pop(key, None)
    else:
        holder[key] = value
