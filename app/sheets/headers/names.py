"""Headers and sheet names, as people spell them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache
from unicodedata import normalize

from app.planning.schema.fields import LONGEST_TEXT
from app.sheets.cells.units import measure_of, weight_unit
from app.sheets.layout import Column, Table, singular

_WORD = re.compile(r"[^\W_]+")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")
_BRACKETS = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]")
_SUFFIX = re.compile(r"(.+?)(?:[ _]in[ _]|[ _/,]+)([a-z]+)\.?", re.IGNORECASE)
_BARE_UNITS = ("mm", "cm", "m", "inch", "h", "hours", "pcs", "eur", "usd", "days", "ton", "tons")
_SIGNS_OF_UNITS = ("%", "#", '"')
_SYNONYMS = {"qty": "quantity", "minimum": "min", "from": "min", "maximum": "max"}
# In brackets, or after "in", this word is the German abbreviation for tonnes.
_UP_TO = re.compile(r"(?<=[^\W_])[ _-]?to$", re.IGNORECASE)
_ALIASES = {
    "due": ("due_date",),
    "weight_unit": ("unit", "uom", "unit_of_measure"),
    "substitutes": ("substitute",),
    "slab_id": ("slab",),
    "order_id": ("order",),
    "schedule_id": ("schedule",),
    "item": ("item_id",),
}


@lru_cache(maxsize=4096)
def _slug(text: str) -> str:
    return "_".join(_WORD.findall(_WORD_START.sub(" ", normalize("NFKC", text)).lower()))


def slug(text: str) -> str:
    """`Weight Min`, `weightMin` and `WEIGHT-MIN` are all `weight_min`."""
    return _slug(text[: 2 * LONGEST_TEXT])


def _key(text: str) -> str:
    """Also the same for `Min. weight` and `Weight from`."""
    words = slug(_UP_TO.sub(" max", text)).split("_")
    return "_".join(sorted(_SYNONYMS.get(word, word) for word in words))


def near_miss(text: str, names: Iterable[str]) -> str | None:
    """The name that this text is a slip of the keys away from."""
    typed, names = slug(text), list(names)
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
        """How its cells are read."""
        return self.column if self.entry is None else replace(self.column, shape="one")


class Names:
    """Tells which of a table's columns a header means."""

    def __init__(self, table: Table, renames: Mapping[str, str]) -> None:
        self.table = table
        self._renames = {slug(header) or header: name for header, name in renames.items()}
        self._columns = {
            key: column
            for column in table.columns
            for name in self._aliases(column)
            for key in (_key(name), name.replace("_", ""))
        }
        self._spread = [
            (re.compile(column.name.replace("_", "[ _]") + r"[ ._:]+(.+)", re.I | re.S), column)
            for column in table.columns
            if column.shape in ("named", "periods") and column.level != "file"
        ]

    def renamed(self, header: str) -> str | None:
        """The name that the caller gave to this header, with or without its unit."""
        spellings = (header, _split_unit(header)[0])
        return next(filter(None, (self._renames.get(slug(s) or s) for s in spellings)), None)

    def meaning(self, header: str) -> Meaning | None:
        if not header or len(header) > 2 * LONGEST_TEXT:
            return None
        if not (name := self.renamed(header)):
            return self._own_meaning(header)
        meaning = None if name == "meta" else self._own_meaning(name)
        unit = _split_unit(header)[1]
        return replace(meaning, unit=meaning.unit or unit) if meaning else None

    def meanings(self, headers: Sequence[str]) -> list[Meaning | None]:
        """Of a whole row: beside `id`, a column `Order No` is not the id."""
        names = [slug(self.renamed(header) or header) for header in headers]
        taken = {*names}
        outranked = {
            alias
            for column in self.table.columns
            if column.name in taken
            for alias in self._aliases(column)[1:]
        }
        pairs = zip(headers, names, strict=True)
        return [None if name in outranked else self.meaning(header) for header, name in pairs]

    def count_known(self, headers: Iterable[str]) -> int:
        meanings = filter(None, map(self.meaning, map(str.strip, headers)))
        return len({(meaning.column.name, meaning.entry) for meaning in meanings})

    def _own_meaning(self, header: str) -> Meaning | None:
        for pattern, column in self._spread:
            if spread := pattern.fullmatch(header):
                is_level = column.shape == "named" and column.type == "number"
                return Meaning(column, slug(spread[1]) if is_level else spread[1])
        name, unit = _split_unit(header)
        if whole := self._columns.get(_key(header)):
            return Meaning(whole, unit=unit if unit in _SIGNS_OF_UNITS else None)
        measured = self._columns.get(_key(name))
        if measured and measured.type in ("number", "date", "flag"):
            return Meaning(measured, unit=unit if measure_of(measured.field) else None)
        return None

    def _aliases(self, column: Column) -> tuple[str, ...]:
        if column.name == "id":
            record = singular(self.table.name)
            return ("id", f"{record}_id", record, f"{record}_no", f"{record}_number")
        return (column.name, *_ALIASES.get(column.name, ()))


def _split_unit(header: str) -> tuple[str, str | None]:
    """`Weight (kg)`, `weight_kg` and `Weight in kg` are all `Weight` and `kg`."""
    text = " ".join(normalize("NFKC", header).split())
    if found := _BRACKETS.fullmatch(text):
        return found[1], found[2].strip()
    if (found := _SUFFIX.fullmatch(text)) and (
        weight_unit(found[2]) or found[2].lower() in _BARE_UNITS
    ):
        return found[1], found[2]
    return header, None
