"""The base classes of users' documents, which are validated whole and report all their faults."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from functools import cache, lru_cache
from types import NoneType
from typing import Annotated, Any, NoReturn, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails, InitErrorDetails

from app.planning.schema.faults import Fault, InvalidInput, Path, refuse_any
from app.planning.schema.fields import ANY_ROUNDED, Meta, read_text
from app.planning.schema.garbage import collector_paused
from app.planning.schema.result import Finding
from app.planning.schema.rounding import rounding_warnings

_ZERO_TEXT = re.compile(r"0+(\.0*)?")
_ZERO_DATE = re.compile(r"0000-?00-?00([T ]00:00:00)?")
_MESSAGES = {
    "missing": "is required",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be a list",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
}


class Document(BaseModel):
    """It refuses unknown fields. In a field that cannot be null, `null` means the default."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @classmethod
    def read(cls, data: object) -> Self:
        """Validate parsed JSON, or raise `InvalidInput`. A list that is too long is not read."""
        refuse_any(_long_lists(cls, data))
        faults = list(cls.id_faults(data)) if isinstance(data, Mapping) else []
        ANY_ROUNDED.set(False)
        try:
            with collector_paused():
                document = cls.model_validate(data)
        except ValidationError as error:
            details = error.errors(include_url=False, include_input=False)
            raise InvalidInput([*(_fault(cls, detail) for detail in details), *faults]) from None
        is_rounded = ANY_ROUNDED.get()
        if faults := faults or list(document.faults()):
            raise InvalidInput(faults)
        return document.with_rounding(rounding_warnings(document, data)) if is_rounded else document

    @property
    def rounding(self) -> Sequence[Finding]:
        """A warning for each field in which `read` rounded a figure. Pass these on to the user."""
        warnings: Sequence[Finding] = vars(self).get("_rounding", ())
        return warnings

    def with_rounding(self, warnings: Sequence[Finding]) -> Self:
        """A copy that has these warnings as its `rounding`."""
        # A private attribute of Pydantic's would slow down the reading of every record.
        vars(copy := self.model_copy())["_rounding"] = warnings
        return copy

    @classmethod
    def id_faults(cls, data: Mapping[str, Any]) -> Iterable[Fault]:
        """Find repeated and unknown ids in the raw data, so that invalid fields hide none."""
        return ()

    def faults(self) -> Iterable[Fault]:
        """Find the faults that involve several records. Each record and id is already valid."""
        return ()

    def clean(self) -> dict[str, Any]:
        """The fields that the user gave, with their validated values."""
        return self.model_dump(exclude_unset=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        if isinstance(data, dict):
            nulls = [name for name in _defaulted(cls) if data.get(name, ...) is None]
            for name, kind in _optional_values(cls):
                value = data.get(name)
                # This first test is quick, and few values pass it.
                if value is not None and (not value or (type(value) is str and value < "1")):
                    nulls += [name] if _is_blank(cls, name, kind, value) else []
            if nulls:
                return {name: value for name, value in data.items() if name not in nulls}
        return data


class Record(Document):
    """A document that may carry the user's own data in `meta`."""

    meta: Meta | None = None
    """Your own data. millplan stores it, and never uses it."""


def refuse(**messages: str) -> NoReturn:
    """In a record's validator: refuse the record, with a message for each faulty field."""
    faults: list[InitErrorDetails] = [
        {"type": "value_error", "loc": (field,), "input": None, "ctx": {"error": message}}
        for field, message in messages.items()
    ]
    raise ValidationError.from_exception_data("record", faults)


def most_entries(field: FieldInfo) -> int | None:
    """The limit on the length of a list field, if it has one."""
    return next((rule.max_length for rule in field.metadata if hasattr(rule, "max_length")), None)


def raw_records(data: object, name: str) -> Iterator[tuple[int, Mapping[str, Any]]]:
    """The objects in the raw list `name`, with their indices. Other entries are skipped."""
    records = data.get(name) if isinstance(data, Mapping) else None
    if isinstance(records, list):
        kinds = (dict, Mapping)  # The test for a dict is far quicker, and nearly always true.
        yield from ((at, row) for at, row in enumerate(records) if isinstance(row, kinds))


def raw_id(value: object) -> str | None:
    """A raw id as it will be read, or None where its own field is refused."""
    try:
        return read_text(value)
    except ValueError:
        return None


def repeated_ids(data: object, name: str, within: Path = ()) -> Iterator[Fault]:
    """A fault for each record of the raw list `name` that has the id of an earlier record."""
    seen: set[str] = set()
    for at, record in raw_records(data, name):
        if (key := raw_id(record.get("id"))) in seen:
            yield Fault((*within, name, at, "id"), f"the id {key!r} is used more than once")
        elif key is not None:
            seen.add(key)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the most similar known name, or all of them."""
    return _hint(name[:50].strip().lower(), tuple(known))


@lru_cache(maxsize=256)
def _hint(name: str, names: tuple[str, ...]) -> str:
    """The hint is cached, because a misspelling is often in every record."""
    nearest = get_close_matches(name, names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(names)}"


@cache
def _defaulted(model: type[BaseModel]) -> list[str]:
    fields = model.model_fields.items()
    return [
        name
        for name, field in fields
        if not field.is_required() and NoneType not in get_args(field.annotation)
    ]


@cache
def _optional_values(model: type[BaseModel]) -> list[tuple[str, type]]:
    """The texts, numbers and dates that may be left out of a record from an ERP system's list."""
    if {"id", "item"}.isdisjoint(model.model_fields):
        return []
    return [
        (name, kind)
        for name, field in model.model_fields.items()
        for option in get_args(field.annotation)
        if field.default is None and get_origin(option) is Annotated
        if (kind := get_args(option)[0]) in (str, Decimal, date)
    ]


@cache
def zero_means_blank(model: type[BaseModel]) -> frozenset[str]:
    """The optional figures that cannot be zero. ERP systems write 0 where they have no value."""

    def refuses_zero(name: str) -> bool:
        try:
            annotation: Any = model.model_fields[name].annotation
            TypeAdapter(annotation).validate_python(0)
        except ValidationError:
            return True
        return False

    figures = (name for name, kind in _optional_values(model) if kind is Decimal)
    return frozenset(filter(refuses_zero, figures))


def _is_blank(model: type[BaseModel], name: str, kind: type, value: object) -> bool:
    if isinstance(value, str) and (not value.strip() or (kind is date and _ZERO_DATE.match(value))):
        return True
    is_figure = type(value) in (int, float, Decimal, str)
    return is_figure and name in zero_means_blank(model) and bool(_ZERO_TEXT.fullmatch(str(value)))


def _long_lists(model: type[BaseModel], data: object) -> Iterator[Fault]:
    for name, given in data.items() if isinstance(data, Mapping) else ():
        if isinstance(given, list) and (field := model.model_fields.get(name)):
            most = most_entries(field)
            if most is not None and len(given) > most:
                yield _too_long((name,), most)


def _too_long(path: Path, most: int) -> Fault:
    return Fault(path, f"has more than the limit of {most:,} entries")


def _fault(root: type[BaseModel], detail: ErrorDetails) -> Fault:
    path, context = tuple(key for key in detail["loc"] if key != "[key]"), detail.get("ctx", {})
    match detail["type"]:
        case "value_error":
            return Fault(path, str(context["error"]))
        case "extra_forbidden":
            hint = did_you_mean(str(path[-1]), _model_at(root, path[:-1]).model_fields)
            return Fault(path, f"is not a known field; {hint}")
        case "literal_error":
            return Fault(path, f"must be {context['expected']}")
        case "too_long":
            return _too_long(path, context["max_length"])
        case "too_short" if context["min_length"] == 1:
            return Fault(path, "must not be empty")
    return Fault(path, _MESSAGES.get(detail["type"], detail["msg"]))


def _model_at(model: type[BaseModel], path: Path) -> type[BaseModel]:
    for key in path:
        if isinstance(key, str) and key in model.model_fields:
            model = next(_models_in(model.model_fields[key].annotation), model)
    return model


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    for part in get_args(annotation):
        yield from _models_in(part)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
