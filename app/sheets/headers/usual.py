"""The usual headers of our fields. The headers themselves are in `usual_headers.toml`."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from app.sheets.cells.text import slug
from app.sheets.layout import Column, Table

Certainty = Literal["read", "if_unit", "ask"]

_DATA: dict[str, Any] = tomllib.loads(
    files(__package__).joinpath("usual_headers.toml").read_text("utf-8")
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"})
_NUMBER = re.compile(r"(nummer|number|num|nr)$")
_CERTAINTIES: tuple[Certainty, ...] = ("read", "if_unit", "ask")


@dataclass(frozen=True)
class Usual:
    """What a usual header stands for."""

    column: Column
    certainty: Certainty
    tier: int
    """A header of a lower tier outranks this one."""
    rank: int
    """Within a tier, the header with the lowest rank is suggested."""


def folded(text: str) -> str:
    """The words of a text in lower case, with each umlaut as two letters."""
    return slug(text).translate(_UMLAUTS)


def usual_key(text: str) -> str:
    """The same text for `Chargen-Nr.` and `Chargennummer`, or for `Open Qty` and `OpenQuantity`."""
    words = ("quantity" if word == "qty" else word for word in folded(text).split("_"))
    return _NUMBER.sub("no", "".join(words))


@cache
def words(name: str) -> frozenset[str]:
    """The keys of one of the lists in the section `words`."""
    return frozenset(map(usual_key, _split(_DATA["words"][name])))


def contains_word(name: str, header: str) -> bool:
    """Whether a word of the header starts with an entry of one of the lists in `words`."""
    return bool(_word_starts(name).search(f"_{folded(header)}"))


@cache
def _word_starts(name: str) -> re.Pattern[str]:
    return re.compile(f"_(?:{'|'.join(map(folded, _split(_DATA['words'][name])))})")


def field_words(table: Table, column: Column, name: Literal["within", "warn"]) -> set[str]:
    """The keys of a field's list `within` or `warn`."""
    lists = (section.get(name, "") for section in _sections(table.name, column.name))
    return {usual_key(entry) for entries in lists for entry in _split(entries)}


@cache
def usual_headers(table: Table) -> dict[str, list[Usual]]:
    """For each key, the fields of a table that it is a usual header of."""
    found: dict[str, list[Usual]] = {}
    for column in table.columns:
        for tier, (certainty, headers) in enumerate(_tiers(table.name, column.name)):
            for rank, header in enumerate(headers):
                usual = Usual(column, certainty, tier, rank)
                known = found.setdefault(usual_key(header), [])
                known += [usual] if all(each.column != column for each in known) else []
    return found


def _tiers(table: str, field: str) -> Iterator[tuple[Certainty, list[str]]]:
    for certainty in _CERTAINTIES:
        for section in _sections(table, field):
            lists = section.get(certainty, [])
            for headers in [lists] if isinstance(lists, str) else lists:
                yield certainty, _split(headers)
    whole, _, end = field.rpartition("_")
    if end in ("min", "max"):
        names = [name for sure, names in _tiers(table, whole) if sure == "read" for name in names]
        ends = _split(_DATA["words"][end])
        yield "read", [text for n in names for e in ends for text in (f"{n} {e}", f"{e} {n}")]


def _sections(table: str, field: str) -> list[dict[str, Any]]:
    return [own[field] for tables, own in _DATA.items() if table in tables.split() and field in own]


@cache
def _split(entries: str) -> list[str]:
    return [entry.strip() for entry in entries.split(",") if entry.strip()]
