"""What all the sheets of one file share while the file is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.sheets.cells.units import Units
from app.sheets.faults import Place
from app.sheets.hints import Hints
from app.sheets.report import FileReport

#: A header and the field that it is mapped to.
Pair = tuple[str, str]


class Question(NamedTuple):
    """Something about a column that only the caller can settle, and the answer that we suggest."""

    place: Place
    cause: str
    answer: Sequence[Pair]


@dataclass
class Reading:
    """The settings that a file is read with, and what has been found in it so far."""

    hints: Hints
    remembered: Hints
    report: FileReport
    notes: list[str]
    kept_aside: frozenset[tuple[str | None, str]] = frozenset()
    """The sheet and header of each column for a newer field whose values failed validation."""
    questions: list[Question] = field(default_factory=list)
    learned: dict[str, str] = field(default_factory=dict)
    """The parameters that the file showed by itself."""
    pairs: list[Pair] = field(default_factory=list)
    """The mappings to remember besides the caller's own."""
    outdated: set[Pair] = field(default_factory=set)
    """The remembered mappings that the caller's own have replaced."""
    periods_by_end: dict[str, str] = field(default_factory=dict)
    """The id of each period that has an end, by that date in ISO form."""
    units: Units = field(init=False)

    def __post_init__(self) -> None:
        self.units = Units(self.hints.weight_unit, self.remembered.weight_unit)

    def note(self, sheet: str | None, text: str) -> None:
        """Tell the caller about something that was assumed, skipped or set aside."""
        note = f"Sheet {sheet!r}: {text}" if sheet and len(self.report.tables) > 1 else text
        if note not in self.notes:
            self.notes.append(note)
