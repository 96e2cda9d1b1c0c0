"""Which field one header names: by our own name, by a usual name, or by the caller's mapping."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from app.planning.schema.fields import LONGEST_TEXT
from app.sheets.cells.text import slug
from app.sheets.cells.units import PERCENT, is_unit, is_weight, measure_of, weight_unit
from app.sheets.headers.properties import entry_in, holds_properties
from app.sheets.headers.usual import Usual, usual_headers, usual_key, words
from app.sheets.layout import Column, Table, singular

_BRACKETS = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]")
_SUFFIX = re.compile(r"(.+?)(?:[ _]in[ _]|[ _/,-]+)([a-z]+|%)\.?", re.IGNORECASE)
_JOINED_UNIT = re.compile(r"(.*[a-z])(?:In)?(Kgs?|KG|Lbs?|LBS?|Tonnes|Tonnen|Tons|MT|T|Mm|MM)")
_JOINED_TO_WEIGHT = re.compile(
    r"(.*(?:weight|gewicht|quantity|qty|menge))(?:in)?(kg|lbs?)", re.IGNORECASE
)
_FIGURE = re.compile(r"-?[0-9][0-9.,]*")
_BARE_UNITS = ("mm", "cm", "m", "inch", "h", "hours", "pcs", "eur", "usd", "days", "ton", "tons")
_SIGNS_OF_UNITS = (PERCENT, "#", '"')
_SYNONYMS = {"qty": "quantity", "minimum": "min", "from": "min", "maximum": "max"}
# In brackets, or after "in", this word is the German abbreviation for tonnes.
_UP_TO = re.compile(r"(?<=[^\W_])[ _-]?to$", re.IGNORECASE)
#: Other spellings that count as our own name, unless the file also has that name itself.
_ALIASES = {
    "due": ("due_date",),
    "weight_unit": ("unit", "uom", "unit_of_measure"),
    "substitutes": ("substitute",),
    "slab_id": ("slab",),
    "order_id": ("order",),
    "schedule_id": ("schedule",),
    "item": ("item_id",),
    "item_id": ("item",),
    "line_id": ("line",),
    "period_id": ("period",),
}


def _key(text: str) -> str:
    """Like `slug`, but also the same for `Min. weight` and `Weight from`."""
    parts = slug(_UP_TO.sub(" max", text)).split("_")
    return "_".join(sorted(_SYNONYMS.get(word, word) for word in parts))


def near_miss(text: str, names: Iterable[str]) -> str | None:
    """The name of which this text could be a misspelling."""
    return _nearest(slug(text), tuple(names))


@lru_cache(maxsize=8192)
def _nearest(typed: str, names: tuple[str, ...]) -> str | None:
    shuffled = [name for name in names if sorted(name) == sorted(typed)]
    return next(iter(shuffled or get_close_matches(typed, names, n=1, cutoff=0.8)), None)


@dataclass(frozen=True)
class Meaning:
    """What a header stands for: a column, or one entry of it such as a quality level."""

    column: Column
    entry: str | None = None
    unit: str | None = None

    @property
    def cells(self) -> Column:
        """The column as far as it decides how a cell is read."""
        return self.column if self.entry is None else replace(self.column, shape="one")

    @property
    def target(self) -> tuple[str, str | None]:
        """Two columns with the same target would fill the same field."""
        return self.column.name, self.entry

    @property
    def name(self) -> str:
        """The name that `columns` takes for it."""
        return self.column.name if self.entry is None else f"{self.column.name}.{self.entry}"


class Merit(NamedTuple):
    """What speaks for a row as the header, the weightiest first."""

    is_exact: bool
    """Whether each required field has our own name, or one that the caller has mapped."""
    fields: int
    is_complete: bool
    """Whether each required field has some name that we know."""


class Names:
    """Tells which of a table's fields a header names."""

    def __init__(self, table: Table, mapped: Sequence[tuple[str, str]] = ()) -> None:
        """`mapped` holds the caller's headers and fields, which help to find the header row."""
        self.table = table
        self._mapped = {slug(header) or header: name for header, name in mapped}
        self._usual = usual_headers(table)
        self._columns = {
            key: column
            for column in table.columns
            for name in self._spellings(column)
            for key in (_key(name), name.replace("_", ""))
        }
        self._spread = [
            (re.compile(column.name.replace("_", "[ _]") + r"[ ._:]+(.+)", re.I | re.S), column)
            for column in table.columns
            if (column.shape == "named" or column.is_by_period) and column.level != "file"
        ]
        self._targets: dict[str, tuple[Meaning | None, bool]] = {}

    def own(self, header: str) -> Meaning | None:
        """The meaning of a header that is one of our names, in any spelling and with any unit."""
        if not header or len(header) > 2 * LONGEST_TEXT:
            return None
        name, unit = split_header(header)
        for pattern, column in self._spread:
            if column.is_by_period and self._columns.get(_key(name)) is column:
                break  # `Capacity (h)` has a unit, and is not for a period called (h).
            if spread := pattern.fullmatch(header):
                if holds_properties(column):
                    is_exact = header.startswith(f"{column.name}.")
                    entry = entry_in(spread[1], column, keeps_spelling=is_exact)
                    return Meaning(column, entry) if entry else None
                is_level = column.shape == "named" and column.type == "number"
                return Meaning(column, slug(spread[1]) if is_level else spread[1])
        if whole := self._columns.get(_key(header)):
            return Meaning(whole, unit=unit if unit in _SIGNS_OF_UNITS else None)
        measured = self._columns.get(_key(name))
        if measured and measured.type in ("number", "date", "flag"):
            return Meaning(measured, unit=unit if measure_of(measured.field) else None)
        return None

    def is_alias(self, header: str, column: Column) -> bool:
        """Whether the header is a second spelling of our name, as `Order No` is of `id`."""
        return slug(header) in self._spellings(column)[1:]

    def usual(self, header: str) -> list[Usual]:
        """The fields of which this is a usual header."""
        if len(header) > LONGEST_TEXT:
            return []
        prefix, _, rest = header.partition("/")
        text = rest if rest and usual_key(prefix) in words("prefixes") else header
        if found := self._usual.get(usual_key(text)):
            return found
        name, unit = split_header(text)
        found = self._usual.get(usual_key(name), [])
        if (
            not found
            and unit is None
            and name != header
            and (own := self.own(name))
            and own.entry is None
        ):
            return [Usual(own.column, "read", 0, 0)]
        return [each for each in found if unit is None or each.column.type in ("number", "date")]

    def merit(self, headers: Iterable[str]) -> Merit:
        """How likely a row is to be the header."""
        texts = list(map(str.strip, headers))
        found = [(meaning, is_exact) for meaning, is_exact in map(self._target, texts) if meaning]
        exact = [meaning for meaning, is_exact in found if is_exact]
        meanings = [meaning for meaning, _ in found]
        # A record may hold words such as "Slab" and "kg". Unlike most headers, it has figures too.
        if any(map(_FIGURE.fullmatch, texts)):
            meanings = exact if len({meaning.target for meaning in exact}) > 1 else []
        required = {column.name for column in self.table.columns if column.required}
        return Merit(
            bool(meanings) and required <= {meaning.column.name for meaning in exact},
            len({meaning.target for meaning in meanings}),
            required <= {meaning.column.name for meaning in meanings},
        )

    def fields_in(self, headers: Iterable[str]) -> set[str]:
        """The fields that a row of headers names."""
        return {meaning.column.name for meaning, _ in map(self._target, headers) if meaning}

    def _target(self, header: str) -> tuple[Meaning | None, bool]:
        if header not in self._targets:
            spellings = (header, split_header(header)[0]) if self._mapped else ()
            name = next(filter(None, (self._mapped.get(slug(s) or s) for s in spellings)), header)
            own, usual = self.own(name), self.usual(header)
            self._targets[header] = own or (Meaning(usual[0].column) if usual else None), bool(own)
        return self._targets[header]

    def _spellings(self, column: Column) -> tuple[str, ...]:
        if column.name == "id":
            record = singular(self.table.name)
            return ("id", f"{record}_id", record, f"{record}_no", f"{record}_number")
        return (column.name, *_ALIASES.get(column.name, ()))


def split_header(header: str) -> tuple[str, str | None]:
    """`Weight (kg)`, `weight_kg`, `WeightKg` and `Weight in kg` are all `Weight` and `kg`."""
    text = " ".join(normalize("NFKC", header[: 2 * LONGEST_TEXT]).split())
    if found := _BRACKETS.fullmatch(text):
        parts = re.split("[, ]+", found[2].strip())
        unit = " ".join(part for part in parts if usual_key(part) not in words("qualifiers"))
        return (found[1], unit) if unit else split_header(found[1])
    if (found := _SUFFIX.fullmatch(text)) and (
        weight_unit(found[2]) or found[2].lower() in (*_BARE_UNITS, PERCENT)
    ):
        return found[1], found[2]
    if found := _JOINED_UNIT.fullmatch(text) or _JOINED_TO_WEIGHT.fullmatch(text):
        return found[1].removesuffix("In"), found[2]
    return text, None


def unit_in(header: str, column: Column) -> str | None:
    """The unit that a header states, if the header is not our own name for the column."""
    if not measure_of(column.field):
        return None
    parts = slug(header).split("_")
    if (unit := split_header(header)[1]) is not None:
        # Something like (1000 kg) or (kg/m) must not pass as no unit at all.
        is_doubtful = any(map(is_weight, slug(unit).split("_"))) or not unit.isalpha()
        return unit if is_unit(unit) or is_doubtful else None
    # Among other words, "to", "t" and "g" are seldom units.
    named = (word for word in parts if is_weight(word) and (len(word) > 2 or word in ("kg", "lb")))
    is_weighed = measure_of(column.field) in ("weight", "quantity") and "per" not in parts
    return next(named, None) if is_weighed else None
